package trajopt

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
)

// A unicycle that cannot reverse stands beside its goal. Every slope is 0, and its speed rests on a limit.
func TestASaddleAtALimitIsLeft(t *testing.T) {
	unicycle := control.Nonlinear{Period: 0.2, Dynamics: func(x, u []float64) []float64 {
		return []float64{u[0] * math.Cos(x[2]), u[0] * math.Sin(x[2]), u[1]}
	}}
	for _, aside := range []float64{1.5, 2, 3} {
		p := Problem{
			System: unicycle, Start: []float64{0, aside, 0}, Q: kit.Diag(5, 1, 1), R: kit.Diag(0.01, 0.01),
			Steps: 40, Min: []float64{0, -1}, Max: []float64{1, 1}, Guess: mat.NewDense(40, 2, nil),
		}
		if got, still := solved(t, p).Cost, 20*aside*aside; !(got < 0.9*still) {
			t.Errorf("%v aside: the cost is %v, and %v for standing still", aside, got, still)
		}
	}
}

// One Runge–Kutta step a period serves at the start, and overflows once the oscillation has grown.
func TestAFlowThatGrowsStiffIsFollowed(t *testing.T) {
	p := Problem{Start: []float64{0.5, 0}, Q: kit.Eye(2), R: kit.Diag(0.1), Steps: 40}
	p.System = control.Nonlinear{Period: 0.2, Dynamics: func(x, u []float64) []float64 {
		return []float64{x[1], 5*(1-x[0]*x[0])*x[1] - x[0] + u[0]}
	}}
	s := solved(t, p)
	wantClose(t, "the simulated path", kit.Must(control.Simulate(p.System, s.Policy(), p.Start, p.Steps, 0)).X, s.X, 1e-6)
	if middle := s.X.At(20, 0); !(math.Abs(middle) < 0.01) {
		t.Errorf("halfway it is at %v", middle)
	}
	if _, err := (PathIntegral{Problem: p, Samples: 16}).Solve(); err != nil {
		t.Error(err)
	}
}

// A mass on a spring can only be pushed, so the input goes on switching as the path fades. A limit
// just below 0 ends that, and changes the optimum by as little.
func TestAPlanThatFadesAtALimitOfZero(t *testing.T) {
	for _, steps := range []int{50, 100, 200} {
		for _, period := range []float64{0.2, 0.5} {
			p := Problem{Q: kit.Diag(1, 0.1), R: kit.Diag(0.001), Start: []float64{1, 0}, Steps: steps, Min: []float64{0}, Max: []float64{1}}
			p.System = kit.Must(control.Discretize(kit.Mat("0 1; -1 -0.2"), kit.Mat("0; 1"), nil, period))
			got := solved(t, p)
			if least := mat.Min(got.U); !(least >= 0) {
				t.Errorf("an input is %v", least)
			}
			p.Min = []float64{-1e-12}
			want := solved(t, p)
			wantClose(t, "the cost", got.Cost, want.Cost, 1e-11)
			wantClose(t, "the inputs", got.U, want.U, 1e-10)
		}
	}
}
