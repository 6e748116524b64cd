package ddp

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/onsager/onsager/kit/internal/check"
)

// An Outcome is why a search ended.
type Outcome int

// The outcomes.
const (
	Converged Outcome = iota
	Stalled
	OutOfIterations
)

// What a predicted decrease means, by the share of the cost that it is below.
const (
	near       = 1e-3  // Newton's model pays, if Gauss–Newton's converges slowly
	settling   = 3e-4  // the cost is known well enough to compare minima
	closing    = 1e-4  // Newton's model pays
	slight     = 1e-5  // a rough model or a barrier cannot resolve it
	resolution = 1e-8  // the errors of finite differences may hide it
	tolerance  = 1e-11 // the search ends
)

// A rough model saves time at the price of iterations, so the last few that are allowed have none.
const scarce = 14

// Improve searches until the descent ends, or has taken so many iterations in all.
// It leaves the path an exact cost.
func (s *Solver) Improve(iterations int) (Outcome, error) {
	if s.gains != nil {
		for k := range s.Steps {
			copy(s.LQ.Stages[k].Gain.Data, s.gains[k*s.Inputs*s.States:])
			clear(s.LQ.Stages[k].Offset)
		}
		return Converged, nil
	}
	for s.Iterations < iterations {
		s.exact = s.exact || s.Iterations >= iterations-scarce
		if outcome, err := s.Iterate(); outcome != OutOfIterations || err != nil {
			return outcome, err
		}
	}
	return OutOfIterations, nil
}

// SetGains finds a policy along the path, and takes no step.
func (s *Solver) SetGains() error {
	s.exact = true
	_, err := s.solveGaussNewton()
	return err
}

// IsSettled reports whether the last iteration promised next to nothing.
func (d *Descent) IsSettled() bool { return d.settled }

// Promise returns the share of the cost that the last iteration expected to gain.
func (d *Descent) Promise() float64 { return d.promise / d.Path.size }

// Iterate takes one step. Its outcome is OutOfIterations if there is more to gain,
// and the path's cost may then be an estimate.
func (s *Solver) Iterate() (Outcome, error) {
	if i := s.Iterations; i&(i-1) == 0 && bits.TrailingZeros(uint(i))%2 == 0 && i >= s.calibrated { // 0, 1, 4, 16, …
		s.survey()
	}
	s.Iterations++
	before := s.promise
	if found, err := s.solveGaussNewton(); !found {
		return Stalled, err
	}
	s.gain = 0
	s.settled = s.barrier.mu == 0 && s.damped <= 1 && s.isSmall(settling)
	if s.rough && s.isWithinError() { // the next model is exact, and a race may not need it
		return OutOfIterations, nil
	}
	if slow := s.isSmall(near) && s.promise > before/10; (slow || s.barrier.mu == 0 && s.isSmall(closing)) && s.solveNewton() {
		s.settled, s.Moved = false, true
		return OutOfIterations, nil
	}
	s.settled = s.settled && s.damped <= 1 && s.isSmall(10*settling) // Newton's model may see further
	outcome := s.descend()
	switch {
	case outcome == OutOfIterations && s.short >= 3:
		s.short = 0
		s.raiseBarrier()
	case outcome != OutOfIterations && !s.confirmAffine(s.Path, true):
		s.curvature.owner, s.damping, s.idle, s.settled = nil, 0, 0, false
		return OutOfIterations, nil
	case outcome == Converged:
		s.settled, s.gains = true, make([]float64, 0, s.Steps*s.Inputs*s.States)
		for k := range s.Steps {
			s.gains = append(s.gains, s.LQ.Stages[k].Gain.Data...)
		}
	}
	return outcome, nil
}

// survey finds the variables' scales and kinds along the path.
func (s *Solver) survey() {
	before := slices.Clone(s.Scales)
	s.calibrate(s.Path)
	if !slices.EqualFunc(before, s.Scales, func(a, b float64) bool { return a < 100*b && b < 100*a }) {
		s.rate = 0 // it was measured in the wrong units, as a path at rest tells none
	}
	if s.findAffine(s.Path); !s.mayBeRough() {
		s.confirmAffine(s.Path, false)
	}
}

// solveGaussNewton reports whether it has found a policy. It tries a rough model first.
func (s *Solver) solveGaussNewton() (bool, error) {
	s.newton, s.modelled = false, s.Descent
	if s.rough = s.mayBeRough(); s.rough && s.solveRoughly() {
		return true, nil
	}
	s.rough = false
	s.reprice()
	if k := s.linearise(); k >= 0 {
		return false, fmt.Errorf("the Dynamics or the cost have no finite slope at step %d, near the state %.4g: %w", k, s.Path.X.Row(k), check.ErrNotFinite)
	}
	return s.solveModel(), nil
}

// solveModel finds a policy, under as low a barrier as the path is ready for.
func (s *Solver) solveModel() bool {
	found := s.backward(mostDamping)
	for found && s.isCentred() {
		s.lowerBarrier()
		found = s.backward(mostDamping)
	}
	if found && s.damping > 0 && s.barrier.mu == 0 && s.isSmall(resolution) { // damping alone can make a promise small
		s.damping = 0
		found = s.backward(mostDamping)
	}
	s.promise = s.predicted()
	return found
}

// solveNewton follows solveGaussNewton, and replaces its policy unless Newton's
// model is far from convex. It reports whether it has moved the path off a saddle.
func (s *Solver) solveNewton() bool {
	if s.barrier.mu == 0 && s.predicted() == 0 && s.LQ.IsHeld() { // nothing is free to follow a curvature
		return false
	}
	stationary := s.mayEnd()
	s.needNewton()
	found := s.backward(1e3)
	if found && s.promise > 0 {
		s.leverage = max(s.predicted()/s.promise, 1)
	}
	if stationary = stationary || found && s.mayEnd(); stationary && (!found || s.damped > 0) {
		if s.leaveSaddle() {
			return true
		}
		found = s.backward(1)
	}
	if !found {
		s.addCurvature(-1)
		s.backward(mostDamping)
	}
	return false
}

// mayEnd reports whether the policy promises no more than differences can resolve,
// and owes that to no barrier, damping or rough model.
func (s *Solver) mayEnd() bool {
	return s.barrier.mu == 0 && s.damped <= 1 && !s.rough && s.isSmall(resolution)
}

// descend takes a step along the policy, with more damping until one lowers the cost.
func (s *Solver) descend() Outcome {
	noise := s.mayEnd()
	if noise && s.isSmall(tolerance) || s.barrier.mu == 0 && !s.rough && s.isStill() {
		if !s.isSmall(1e-13) {
			s.try(1, s.Path.Cost+1e-14*s.Path.size)
		}
		return Converged
	}
	for s.damping <= mostDamping && s.idle < 10 {
		if s.tighten(); s.searchLine() {
			return OutOfIterations
		}
		switch {
		case noise:
			return Converged
		case s.rough:
			s.distrust()
			return OutOfIterations
		case s.barrier.mu > 0 && s.damping >= 1:
			s.lowerBarrier()
			return OutOfIterations
		}
		if s.damping = max(16*s.damping, 1); !s.backward(mostDamping) {
			break
		}
	}
	switch {
	case noise:
		return Converged
	case s.rough:
		s.exact, s.idle, s.damping = true, 0, 0
		return OutOfIterations
	}
	s.damping, s.barrier.mu = 0, 0
	s.backward(mostDamping) // for the gains
	return Stalled
}
