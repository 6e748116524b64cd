package trajopt

import (
	"math"
	"sync/atomic"
	"testing"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
)

// With the second input at 0, the cost is ½(u − 2)² + ½u².
func TestAnInputBeyondItsLimitDoesNotDiscountAnother(t *testing.T) {
	for _, high := range []float64{0, math.Inf(1)} {
		p := Problem{
			System: control.Plant{A: kit.Eye(2), B: kit.Eye(2)}, Q: kit.Eye(2), R: kit.Mat("1 0.9; 0.9 1"), Start: []float64{-2, 0}, Steps: 1,
			Min: []float64{-9, 0}, Max: []float64{9, high}, Iterations: 40,
		}
		wantClose(t, "the input", kit.Must(PathIntegral{Problem: p, Temperature: 0.01}.Solve()).Input(0), []float64{1}, 0.05)
	}
}

// The mean starts at rest, where one Runge–Kutta step is exact, and under drag that step loses the samples.
func TestSamplesAreIntegratedAsFinelyAsTheyNeed(t *testing.T) {
	p := Problem{Q: kit.Eye(2), R: kit.Diag(0.001), Start: []float64{3, 0}, Steps: 30}
	p.System = control.Nonlinear{Period: 0.2, Dynamics: func(x, u []float64) []float64 { return []float64{x[1], u[0] - 5*x[1]*math.Abs(x[1])} }}
	if s := kit.Must(PathIntegral{Problem: p, Samples: 128}.Solve()); !(s.Cost < 135) { // the cost of staying
		t.Errorf("the cost is %v", s.Cost)
	}
}

func TestASampledPlansPathIsExact(t *testing.T) {
	p := swingUp()
	p.Steps = 20
	s := kit.Must(PathIntegral{Problem: p, Samples: 64}.Solve())
	quiet := control.Nonlinear{Dynamics: pendulum, Period: 0.05}
	wantClose(t, "the path", s.X, kit.Must(control.Simulate(quiet, s.Policy(), p.Start, p.Steps, 0)).X, 1e-8)
}

// A few samples steer across the pole of the tangent.
func TestAStiffOutlierDoesNotSlowTheOtherSamples(t *testing.T) {
	var calls atomic.Int64
	p := Problem{Q: kit.Eye(2), R: kit.Diag(2), Start: []float64{1, 0}, Steps: 20}
	p.System = control.Nonlinear{Period: 0.1, Dynamics: func(x, u []float64) []float64 {
		calls.Add(1)
		return []float64{math.Sin(x[1]), math.Tan(u[0])}
	}}
	kit.Must(kit.Must(PathIntegral{Problem: p, Samples: 256}.Controller()).Simulate(p.System, 10, 1))
	if each := calls.Load() / (10 * 256 * 20); each > 12 {
		t.Errorf("a sample's step takes %d calls", each)
	}
}
