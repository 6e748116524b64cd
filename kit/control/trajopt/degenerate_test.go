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
	if furthest := mat.Norm(s.X.ColView(0), math.Inf(1)); !(furthest <= 0.5) { // left alone, it swings to 2
		t.Errorf("it strays to %v from the start at 0.5", furthest)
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

// Holding this goal takes just the largest input. About the goal, that limit is 0.
func TestAPlanThatFadesAtItsGoal(t *testing.T) {
	p := Problem{Q: kit.Diag(1, 0.1), R: kit.Diag(1e-8), Start: []float64{0, 0}, Goal: []float64{1, 0}, Steps: 300, Min: []float64{-1}, Max: []float64{1}}
	p.System = kit.Must(control.Discretize(kit.Mat("0 1; -1 -0.1"), kit.Mat("0; 1"), nil, 0.1))
	got := solved(t, p).Cost
	p.Start, p.Goal, p.Min, p.Max = []float64{-1, 0}, nil, []float64{-2}, []float64{0}
	wantClose(t, "the cost", got, solved(t, p).Cost, 1e-6) // but for R's share
}

func TestAControllerSpeedsUpOnceItHasLeftARoughState(t *testing.T) {
	calls := 0
	p := Problem{Q: kit.Diag(1), R: kit.Diag(0.01), Goal: []float64{1}, Start: []float64{0}, Steps: 20, Min: []float64{0}, Max: []float64{1}}
	p.System = control.Nonlinear{Period: 0.3, Dynamics: func(x, u []float64) []float64 {
		calls++
		return []float64{u[0] - 0.3*math.Sqrt(max(x[0], 0))}
	}}
	c := kit.Must(p.Controller())
	kit.Must(c.Step(p.Start))
	for k := range 20 {
		calls = 0
		kit.Must(c.Step([]float64{1 + 0.01*math.Sin(float64(k))}))
	}
	if calls > 30_000 {
		t.Errorf("a step near the goal takes %d calls", calls)
	}
}

func TestTinyUnitsAreNotTakenForRest(t *testing.T) {
	in := func(unit, force float64) *Solution {
		p := Problem{Q: kit.Scale(1/unit/unit, kit.Eye(2)), R: kit.Diag(0.1 / force / force), Start: []float64{0, 0}, Goal: []float64{0.4 * unit, 0}, Steps: 15}
		p.System = control.Nonlinear{Period: 0.1, Dynamics: func(x, u []float64) []float64 {
			return kit.ScaleVec(unit, pendulum(kit.ScaleVec(1/unit, x), kit.ScaleVec(1/force, u)))
		}}
		return solved(t, p)
	}
	for _, units := range [][2]float64{{1e-12, 1e-12}, {1e-12, 1}, {1, 1e-15}} {
		wantClose(t, "the cost", in(units[0], units[1]).Cost, in(1, 1).Cost, 1e-8)
	}
}
