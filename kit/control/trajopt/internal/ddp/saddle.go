package ddp

import "math"

// leaveSaddle lowers the cost along a direction of negative curvature, if there is
// one. A pendulum that hangs at rest, under a cost that is symmetric, has no slope to follow.
//
// A direction may push inputs against the limits on which they rest, whichever way it is taken.
// Those are then held, and it looks again.
func (s *Solver) leaveSaddle() bool {
	const maxRounds = 200
	clear(s.dampings)
	defer s.restoreLimits()
	for round, blocked := 0, true; blocked && round < maxRounds; round++ {
		_, _, k := s.LQ.Backward(s.dampings, nil)
		if k < 0 || !s.LQ.Concave(k, s.Scales[s.States:]) {
			return false
		}
		// A trial costs far more than a round, and a blocked direction seldom serves.
		if blocked = s.holdBlocked(); (!blocked || round&(round-1) == 0) && s.tryEitherWay() {
			return true
		}
	}
	return false
}

// tryEitherWay takes a step along the policy or against it, if one lowers the cost.
func (s *Solver) tryEitherWay() bool {
	for share := 1.0; share > 1e-9; share /= 4 {
		ceiling := s.Path.Cost - 10*tolerance*s.Path.size
		if s.try(share, ceiling) || s.try(-share, ceiling) {
			return true
		}
	}
	return false
}

// holdBlocked holds the inputs that cannot follow the policy, taken the way in which more of it
// is allowed. It reports whether there are any.
func (s *Solver) holdBlocked() (found bool) {
	clear(s.trial.X.Row(0))
	s.LQ.Forward(s.trial.X, s.trial.U)
	// inward is positive for a step away from the limit on which an input rests, and 0 if it rests on none.
	inward := func(k, j int) float64 {
		switch stage, step := &s.LQ.Stages[k], s.trial.U.At(k, j)/s.Scales[s.States+j]; {
		case stage.Min[j] == stage.Max[j]:
		case stage.Min[j] == 0:
			return step
		case stage.Max[j] == 0:
			return -step
		}
		return 0
	}
	balance := 0.0
	for at := range s.trial.U.Data {
		balance += inward(at/s.Inputs, at%s.Inputs)
	}
	for at := range s.trial.U.Data {
		if k, j := at/s.Inputs, at%s.Inputs; inward(k, j)*math.Copysign(1, balance) < 0 {
			s.LQ.Stages[k].Min[j], s.LQ.Stages[k].Max[j], found = 0, 0, true
		}
	}
	return found
}

// restoreLimits undoes holdBlocked.
func (s *Solver) restoreLimits() {
	for k := range s.Steps {
		s.setLimits(&s.LQ.Stages[k], s.Path.U.Row(k))
	}
}
