package control

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
)

func TestDiscretizeCases(t *testing.T) {
	eachPlantCase(t, "discretize", func(c referenceCase) (mat.Matrix, error) {
		p, err := Discretize(c.A.Matrix, c.B.Matrix, c.Noise.Matrix, c.Dt)
		return map[string]mat.Matrix{"A": p.A, "B": p.B, "noise": p.Noise}[c.Part], err
	})
}

// A chain of integrators has a covariance whose entries span 50 decades, and each
// of them counts in its inverse.
func TestDiscretizeKeepsSmallEntries(t *testing.T) {
	const n, dt = 8, 1e-3
	a, b := mat.NewDense(n, n, nil), mat.NewDense(n, 1, nil)
	for i := range n - 1 {
		a.Set(i+1, i, 1)
	}
	b.Set(0, 0, 1)
	p := kit.Must(Discretize(a, b, kit.Mul(b, b.T()), dt))
	for i := range n {
		for j := range n {
			power := float64(i + j + 1)
			want := math.Pow(dt, power) / (power * math.Gamma(float64(i+1)) * math.Gamma(float64(j+1)))
			if e := kit.RelErr(p.Noise.At(i, j), want); !(e <= 1e-14) || p.Noise.At(i, j) != p.Noise.At(j, i) {
				t.Errorf("Noise[%d,%d] is off by %g, or not symmetric", i, j, e)
			}
		}
	}
}

func TestDiscretizeExtremes(t *testing.T) {
	still := kit.Must(Discretize(kit.Diag(0), kit.Diag(3), nil, 2))
	expectClose(t, "a = 0", sideBySide(sideBySide(still.A, still.B), still.Noise), kit.Mat("1 6 0"), 0)

	stiff := kit.Must(Discretize(kit.Diag(-1e200, -1), kit.Diag(1e200, 1), kit.Diag(2e200, 2), 1))
	expectClose(t, "stiff A", stiff.A, kit.Diag(0, math.Exp(-1)), 1e-15)
	expectClose(t, "stiff B", stiff.B, kit.Diag(1, -math.Expm1(-1)), 1e-15)
	expectClose(t, "stiff Noise", stiff.Noise, kit.Diag(1, -math.Expm1(-2)), 1e-15)

	one := kit.Eye(1)
	for dt, cause := range map[float64]error{0: ErrRange, -1: ErrRange, math.Inf(1): ErrNotFinite, math.NaN(): ErrNotFinite, 1000: ErrRange, 1e308: ErrRange} {
		expectRefusal(t, "dt", errorOf(Discretize(kit.Diag(2), one, one, dt)), cause, "dt")
	}
}
