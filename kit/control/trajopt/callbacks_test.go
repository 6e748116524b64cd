package trajopt

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
)

func TestCallbacksMayAppendToTheirArguments(t *testing.T) {
	plain := Problem{Geometry: kl, Start: []float64{1, 0}, Steps: 15, Min: []float64{-2}, Max: []float64{2}, Iterations: 5}
	plain.System = control.Nonlinear{Dynamics: func(x, u []float64) []float64 { return []float64{x[1], 1.8*x[1] - 0.9*math.Sin(x[0]) + u[0]} }}
	plain.Cost = func(_ int, x []float64) float64 { return kit.Dot(x, x) + 1 }
	plain.NoiseAt = func([]float64) mat.Matrix { return kit.Eye(2) }
	appending := plain
	appending.System = control.Nonlinear{Dynamics: func(x, u []float64) []float64 {
		z := append(u, x...)
		return append(x[1:], 1.8*z[2]-0.9*math.Sin(z[1])+z[0])
	}}
	appending.Cost = func(_ int, x []float64) float64 {
		z := append(x, 1)
		return kit.Dot(z, z)
	}
	appending.NoiseAt = func(x []float64) mat.Matrix { return kit.Diag(append(x, 1, 1)[2:]...) }
	wantClose(t, "the plan", kit.Must(appending.Solve()).X, kit.Must(plain.Solve()).X, 1e-6)
	wantClose(t, "the sampled plan", kit.Must(PathIntegral{Problem: appending}.Solve()).X, kit.Must(PathIntegral{Problem: plain}.Solve()).X, 1e-6)
}
