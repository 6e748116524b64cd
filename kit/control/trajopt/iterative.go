package trajopt

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/onsager/onsager/kit/control/trajopt/internal/ddp"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
)

// An iterativePlanner searches by iterative LQG.
type iterativePlanner struct {
	task       *task
	model      *instance
	solver     *ddp.Solver
	outcome    ddp.Outcome
	iterations int
}

func (t *task) iterativePlanner() planner {
	model := t.instance()
	return &iterativePlanner{task: t, model: model, solver: ddp.NewSolver(&model.Model)}
}

func (p *iterativePlanner) plan(x []float64, elapsed int, warm bool) ([]float64, error) {
	p.model.elapsed, p.model.refused, p.model.stepper.misshapen, p.iterations = elapsed, nil, nil, 0
	var err error
	if warm {
		p.model.stepper.coarsenAlong(p.solver.Path, p.solver.Scales, exactFlow)
	}
	if warm && p.solver.Resume(x, 1) {
		err = p.finish()
	} else {
		err = p.firstPlan(x)
	}
	if err := p.model.explain(err); err != nil {
		return nil, err
	}
	if !warm {
		p.restart(x)
	}
	return p.solver.Path.U.Row(0), p.task.price.checkFinite(p.solver.Path)
}

// firstPlan descends from the guess, and looks further if that proves hard.
func (p *iterativePlanner) firstPlan(x []float64) error {
	if err := p.start(x, p.task.guess); err != nil {
		return err
	}
	if p.task.restarts == 0 && p.task.guessed {
		return p.finish()
	}
	if err := p.explore(); err != nil {
		return err
	}
	if err := p.moveSwitches(); err != nil {
		return err
	}
	return p.refine()
}

// moveSwitches descends, and then goes from minimum to minimum while one beside it is lower.
func (p *iterativePlanner) moveSwitches() error {
	const maxMoves = 8
	for moves := 0; ; moves++ {
		if err := p.improve(p.task.iterations); err != nil || p.outcome != ddp.Converged || moves == maxMoves {
			return err
		}
		if !p.solver.MoveSwitch(p.task.iterations) {
			return p.improve(p.task.iterations) // for the gains
		}
	}
}

// start integrates a flow roughly. The user's own guess is worth following all the way. Any
// other only has to be finite, and its path may be far stiffer than the plan's.
func (p *iterativePlanner) start(x []float64, guess dense.Matrix) error {
	t, flow := p.task, p.model.stepper
	flow.substeps = 0
	if err := flow.refineAt(x, t.firstInput()); err != nil {
		return err
	}
	err := p.solver.Start(x, guess)
	if (err != nil || t.guessed) && flow.refineUnder(x, guess, t.Min, t.Max) {
		return p.solver.Start(x, guess)
	}
	return err
}

// improve descends until the search has taken so many iterations in all.
func (p *iterativePlanner) improve(iterations int) (err error) {
	before := p.solver.Iterations
	p.outcome, err = p.solver.Improve(iterations)
	p.iterations += p.solver.Iterations - before
	return err
}

func (p *iterativePlanner) finish() error {
	if err := p.improve(p.task.iterations); err != nil {
		return err
	}
	return p.refine()
}

// refine searches on each time that the path shows a need for shorter steps of the flow.
func (p *iterativePlanner) refine() error {
	solver, flow := p.solver, p.model.stepper
	for left := p.task.iterations; ; {
		substeps := flow.substeps
		refined, err := flow.refineAlong(solver.Path, solver.Scales, exactFlow)
		if errors.Is(err, check.ErrNotFinite) && p.leaveEdge(substeps) {
			p.outcome = ddp.Stalled // another step would lead back to the edge
			return solver.SetGains()
		}
		if err != nil || !refined {
			return err
		}
		if left -= solver.Iterations; !solver.Resume(solver.Path.X.Row(0), 0) {
			if !p.retreat(func() bool { return true }) {
				return fmt.Errorf("the plan gives NaN or Inf once its flow is integrated exactly; shorten the Period: %w", check.ErrNotFinite)
			}
			left = max(left, 1) // for gains that belong to the new path
		}
		if err := p.improve(left); err != nil {
			return err
		}
	}
}

// retreat moves the plan's inputs towards the guess until their path is finite and will
// do. A plan at the edge of the Dynamics' domain may cross it once the flow is more exact.
func (p *iterativePlanner) retreat(willDo func() bool) bool {
	x, inputs := slices.Clone(p.solver.Path.X.Row(0)), p.solver.Path.U.Clone()
	for _, share := range []float64{1e-4, 1e-3, 1e-2, 0.1, 0.5, 1} {
		for i, guess := range p.task.guess.Data {
			inputs.Data[i] += share * (guess - inputs.Data[i])
		}
		if p.solver.Start(x, inputs) == nil && willDo() {
			return true
		}
	}
	return false
}

// leaveEdge retreats, from a flow of so many substeps, to a path that can be integrated exactly.
func (p *iterativePlanner) leaveEdge(substeps int) bool {
	solver, flow := p.solver, p.model.stepper
	flow.substeps = substeps
	return p.retreat(func() bool {
		for {
			refined, err := flow.refineAlong(solver.Path, solver.Scales, exactFlow)
			if err == nil && !refined {
				return true
			}
			if err != nil || solver.Start(solver.Path.X.Row(0), solver.Path.U) != nil {
				flow.substeps = substeps
				return false
			}
		}
	})
}

// firstInput returns the guess for step 0, within the limits.
func (t *task) firstInput() []float64 { return clipped(t.guess.Row(0), t.Min, t.Max) }

func clipped(u, low, high []float64) []float64 {
	u = slices.Clone(u)
	for j := range u {
		u[j] = math.Min(max(u[j], low[j]), high[j])
	}
	return u
}

func (p *iterativePlanner) last() *Solution {
	status := []Status{ddp.Converged: Converged, ddp.Stalled: Stalled, ddp.OutOfIterations: OutOfIterations}[p.outcome]
	return p.task.solution(p.solver.Path, p.solver.LQ, status, p.iterations)
}
