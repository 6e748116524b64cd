package trajopt

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/control"
	"github.com/onsager/onsager/kit/control/trajopt/internal/boxlq"
	"github.com/onsager/onsager/kit/control/trajopt/internal/ddp"
	"github.com/onsager/onsager/kit/internal/dense"
)

// A Status tells why a search ended.
type Status string

// The statuses. With any of them the plan is a true path, within the limits.
const (
	Converged       Status = "converged"         // at a local minimum; for a linear-quadratic problem, at the only one
	Stalled         Status = "stalled"           // no step lowers the cost, as at a kink or the edge of the Dynamics' domain
	OutOfIterations Status = "out of iterations" // still falling
	Sampled         Status = "sampled"           // by a [PathIntegral], which has no test of convergence
)

// A Solution is a plan: its states X, its inputs U, and what they cost.
type Solution struct {
	control.Trajectory

	// Gains correct the plan: u = Uₖ + Gains[k]·(x − Xₖ). An input that presses against its
	// limit has a row of zeros. They come from the last model, which has approximate second
	// derivatives and, unless the plan has converged, may be a step behind. A sampled plan has none.
	Gains []*mat.Dense

	Cost    float64
	Penalty float64 // the inputs' share of Cost

	Converged  bool // whether that is the Status
	Status     Status
	Iterations int // of all searches together

	// For a sampled plan: how many equally weighted samples its last round was
	// worth, and the states of up to 32 of them. Near 1, the plan is one lucky sample.
	Effective float64
	Samples   []*mat.Dense

	min, max []float64
}

// Solve returns the plan. For a [control.Plant] with no Cost or NoiseAt, it is the
// exact optimum of the quadratic program. Otherwise it is a local minimum, with
// derivatives by finite differences: look at Converged. With a Guess it is the one
// that descent reaches, and with none the best of a few; see Restarts.
// Time and memory are linear in Steps, for each iteration.
//
// The error wraps [control.ErrNotFinite] if the Dynamics or the Cost give NaN
// under the Guess; elsewhere the search steps back from it. It also fails as
// [control.Penalty] does. A plant's problem fails with [control.ErrSingular] if an
// input is free and changes nothing, and with [control.ErrIllConditioned] if its
// limits let it run away for so long that rounding hides the optimum.
func (p Problem) Solve() (*Solution, error) {
	c, err := p.Controller()
	if err != nil {
		return nil, err
	}
	return c.solveOnce()
}

// Policy follows the plan with its gains, within the limits. Past the plan's end
// it keeps to the last step's law.
func (s *Solution) Policy() control.Policy {
	return func(t int, x []float64) []float64 {
		steps, _ := s.U.Dims()
		t = min(max(t, 0), steps-1)
		u, planned := slices.Clone(s.U.RawRowView(t)), s.X.RawRowView(t)
		if len(x) != len(planned) {
			return nil
		}
		for j := range u {
			for i := 0; i < len(x) && s.Gains != nil; i++ {
				u[j] += s.Gains[t].At(j, i) * (x[i] - planned[i])
			}
			if s.min != nil {
				u[j] = min(max(u[j], s.min[j]), s.max[j])
			}
		}
		return u
	}
}

// solution copies a path, and the gains if there are any.
func (t *task) solution(p *ddp.Path, lq *boxlq.Problem, status Status, iterations int) *Solution {
	s := &Solution{
		Trajectory: control.Trajectory{X: p.X.Clone().Dense(), U: p.U.Clone().Dense()},
		Cost:       p.Cost, Penalty: p.Penalty, Converged: status == Converged, Status: status, Iterations: iterations, min: t.Min, max: t.Max,
	}
	if lq == nil {
		return s
	}
	gains, size := make([]mat.Dense, t.Steps), t.Inputs*t.States
	entries := make([]float64, t.Steps*size)
	s.Gains = make([]*mat.Dense, t.Steps)
	for k := range gains {
		data := entries[k*size:][:size:size]
		copy(data, lq.Stages[k].Gain.Data)
		gains[k].SetRawMatrix(blas64.General(dense.Over(t.Inputs, t.States, data)))
		s.Gains[k] = &gains[k]
	}
	return s
}

// A quadraticPlanner solves a plant's quadratic program.
type quadraticPlanner struct {
	*task
	lq         *boxlq.Problem
	path       *ddp.Path
	iterations int
}

func (t *task) quadraticPlanner() planner {
	n, m := t.States, t.Inputs
	h, g := dense.New(n+m, n+m), make([]float64, n+m)
	dense.Copy(h.Block(0, 0, n, n), t.Q.Matrix)
	dense.Copy(h.Block(n, n, m, m), t.R.Matrix)
	floats.AddScaled(g[:n], -1, dense.Apply(t.Q.Matrix, t.Goal))
	lq := boxlq.New(n, m, t.Steps)
	for k := range t.Steps {
		s := &lq.Stages[k]
		s.F, s.H, s.G, s.Min, s.Max = t.system.linear, h, g, t.Min, t.Max
	}
	dense.Copy(lq.Stages[t.Steps].V, t.Final.Matrix)
	floats.AddScaled(lq.Stages[t.Steps].Slope, -1, dense.Apply(t.Final.Matrix, t.Goal))
	return &quadraticPlanner{task: t, lq: lq, path: t.NewPath()}
}

func (q *quadraticPlanner) plan(x []float64, _ int, warm bool) (first []float64, err error) {
	if warm {
		q.lq.Shift()
	}
	copy(q.path.X.Row(0), x)
	q.iterations, err = q.lq.Solve(q.path.X, q.path.U)
	return q.path.U.Row(0), err
}

func (q *quadraticPlanner) last() *Solution {
	p := q.path
	p.Cost, p.Penalty = 0, 0
	for k := range q.Steps {
		penalty := q.R.Of(p.U.Row(k))
		p.Cost, p.Penalty = p.Cost+penalty+q.StateCost(k+1, p.X.Row(k+1)), p.Penalty+penalty
	}
	return q.solution(p, q.lq, Converged, q.iterations)
}
