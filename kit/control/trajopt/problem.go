// Package trajopt plans inputs for nonlinear systems and under limits, with a
// divergence as the cost of control.
//
// [Problem.Solve] finds one plan by iterative LQG, and [PathIntegral.Solve] by
// sampling. Either makes a [Controller], which plans again at every step.
package trajopt

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/control"
	"github.com/onsager/onsager/kit/control/trajopt/internal/ddp"
	"github.com/onsager/onsager/kit/geom"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
)

// maxStored bounds the numbers that one call keeps in memory: 1 GiB of them.
const maxStored = 1 << 27

// Problem is to minimise, along the path that the system takes without noise,
//
//	Σₖ₌₁ᵀ ½ xₖᵀQxₖ + Σₖ₌₀ᵀ⁻¹ D(law of xₖ₊₁ under uₖ | law of xₖ₊₁ under no input),
//
// with both laws starting from xₖ. For a [control.Plant] the divergence is the
// ½ uᵀRu of [control.Penalty]. Any geometry serves that [geom.ShiftPenalty] takes.
type Problem struct {
	System   control.System
	Geometry geom.Geometry // may be nil if R is given
	Q        mat.Matrix    // may be nil if Cost or Terminal is given
	Start    []float64
	Steps    int       // T
	Min, Max []float64 // the inputs' limits; nil or an infinite entry for none

	// The other fields are optional.

	Goal     []float64  // Q and Terminal weigh x − Goal
	Terminal mat.Matrix // added to Q at the last state
	R        mat.Matrix // adds ½ uᵀRu to each step

	// Cost adds a cost of being at x after k steps, for k from 1. In a
	// [Controller], k counts from its first step. It must not change or keep x.
	Cost func(k int, x []float64) float64

	// NoiseAt gives the covariance of the noise in the step from x, in place of
	// the system's. It must not change or keep x.
	NoiseAt func(x []float64) mat.Matrix

	Guess mat.Matrix // Steps × m inputs to start from; nil for zeros

	// Inputs is m. If no other field tells it, it is taken to be the fewest for
	// which the Dynamics return a state.
	Inputs int

	Iterations int // the most that a search may take; 0 means 1,000

	// Restarts is the number of further searches for a first plan, from the Guess
	// plus ever faster waves of either sign. The best of the local minima is kept.
	// Other starts also come from a beam search over coarse inputs: in full with any
	// Restarts, and else only with no Guess and as far as other minima seem likely.
	Restarts int
}

// A task is a validated copy of a Problem. Its model lacks Step and Weight, which
// belong to one goroutine.
type task struct {
	ddp.Model
	system               system
	price                *price // nil if R covers all the cost of control
	start                []float64
	guess                dense.Matrix
	guessed              bool
	iterations, restarts int
}

func (p Problem) validated() (*task, error) {
	if err := cmp.Or(check.Vector("Start", p.Start, check.Any), check.Count("Iterations", p.Iterations, 0, math.MaxInt32), check.Count("Restarts", p.Restarts, 0, 1000)); err != nil {
		return nil, err
	}
	n := len(p.Start)
	s, err := p.system()
	if err != nil {
		return nil, err
	}
	m := s.inputs
	if err := check.Count("Steps", p.Steps, 1, maxStored/(ddp.Numbers(n, m)+64)); err != nil {
		return nil, err
	}
	t := &task{
		Model:  ddp.Model{States: n, Inputs: m, Steps: p.Steps, Cost: p.Cost, Goal: make([]float64, n)},
		system: s, start: slices.Clone(p.Start), guess: dense.New(p.Steps, m), iterations: cmp.Or(p.Iterations, 1000), restarts: p.Restarts,
	}
	if err := cmp.Or(t.setLimits(p.Min, p.Max), t.setWeights(p)); err != nil {
		return nil, err
	}
	if !check.IsNil(p.Guess) {
		guess, err := check.Matrix("Guess", p.Guess, p.Steps, m)
		if err != nil {
			return nil, err
		}
		t.guess, t.guessed = dense.Of(guess).Clone(), true
	}
	return t, t.setPrice(p)
}

func (t *task) setLimits(low, high []float64) error {
	if t.Min = slices.Clone(low); len(low) == 0 {
		t.Min = slices.Repeat([]float64{math.Inf(-1)}, t.Inputs)
	}
	if t.Max = slices.Clone(high); len(high) == 0 {
		t.Max = slices.Repeat([]float64{math.Inf(1)}, t.Inputs)
	}
	switch {
	case len(t.Min) != t.Inputs || len(t.Max) != t.Inputs:
		return fmt.Errorf("the limits Min and Max have %d and %d entries, want %d: %w", len(low), len(high), t.Inputs, check.ErrShape)
	case floats.HasNaN(low) || floats.HasNaN(high):
		return fmt.Errorf("the limit Min or Max holds NaN: %w", check.ErrNotFinite)
	}
	for j := range t.Min {
		if t.Min[j] > t.Max[j] || math.IsInf(t.Min[j], 1) || math.IsInf(t.Max[j], -1) {
			return fmt.Errorf("no input lies between Min[%d] = %v and Max[%[1]d] = %[3]v: %w", j, t.Min[j], t.Max[j], check.ErrRange)
		}
	}
	return nil
}

// hasLimits reports whether some input is bounded on both sides.
func (t *task) hasLimits() bool {
	return !slices.EqualFunc(t.Min, t.Max, func(low, high float64) bool { return math.IsInf(high-low, 0) })
}

func (t *task) setWeights(p Problem) error {
	if check.IsNil(p.Q) && check.IsNil(p.Terminal) && p.Cost == nil {
		return fmt.Errorf("the weight Q is nil, and there is no Cost or Terminal: %w", check.ErrShape)
	}
	q, err := weight("Q", p.Q, t.States)
	if err != nil {
		return err
	}
	final, err := weight("Terminal", p.Terminal, t.States)
	if err != nil {
		return err
	}
	floats.Add(final.Data, q.Data)
	t.Q, t.Final = ddp.NewForm(q), ddp.NewForm(final)
	if p.Goal != nil {
		if err := check.Vector("Goal", p.Goal, t.States); err != nil {
			return err
		}
		copy(t.Goal, p.Goal)
	}
	if check.IsNil(p.R) {
		return nil
	}
	r, err := weight("R", p.R, t.Inputs)
	t.R = ddp.NewForm(r)
	return err
}

// weight returns a copy of a positive semidefinite matrix, or zeros for nil.
func weight(name string, m mat.Matrix, n int) (dense.Matrix, error) {
	if check.IsNil(m) {
		return dense.New(n, n), nil
	}
	w, err := check.Symmetric(name, m, n)
	if err != nil {
		return dense.Matrix{}, err
	}
	if _, err := geom.NewGaussian(make([]float64, n), w); err != nil {
		return dense.Matrix{}, fmt.Errorf("%s: %w", name, check.ErrIndefinite)
	}
	return dense.Of(w).Clone(), nil
}

// An instance is a task with callbacks for one goroutine.
type instance struct {
	ddp.Model
	stepper *stepper
	elapsed int   // the steps that a controller has taken
	refused error // by the price of some state's noise
}

func (t *task) instance() *instance {
	in := &instance{Model: t.Model, stepper: t.system.stepper(t.States)}
	in.Step = in.stepper.method()
	if t.Cost != nil {
		in.Cost = func(k int, x []float64) float64 { return t.Cost(in.elapsed+k, slices.Clip(x)) }
	}
	switch in.Varying = t.price != nil && t.price.noiseAt != nil; {
	case in.Varying:
		in.Weight = func(x []float64) *ddp.Form {
			w, err := t.price.at(x)
			if err != nil {
				in.refused, w.form = err, ddp.NewForm(dense.Identity(t.States, math.NaN()))
			}
			return &w.form
		}
	case t.price != nil:
		in.Weight = func([]float64) *ddp.Form { return &t.price.fixed.form }
	}
	return in
}

// explain returns the fault of a callback, if that lies behind err.
func (in *instance) explain(err error) error {
	if err == nil {
		return in.stepper.misshapen
	}
	return cmp.Or(in.stepper.misshapen, in.refused, err)
}
