package ddp

// MoveSwitch follows a descent that has converged, and leaves LQ changed. It reports whether it has found
// a cheaper path on which an input jumps between its limits a step sooner or later. The descent may
// then go on, and must have enough left of so many iterations.
//
// The cost is often concave in the input beside such a jump. Each step at which the jump might
// come then has a minimum of its own, and descent ends in any of them.
func (s *Solver) MoveSwitch(iterations int) bool {
	if s.Iterations+scarce > iterations || !s.hasSwitch() || s.modelled != s.Descent && s.SetGains() != nil {
		return false
	}
	s.needNewton()
	if _, _, failed := s.LQ.Backward(nil, nil); failed >= 0 {
		return false
	}
	for change, linear := range s.LQ.Neighbours(s.spare.X, s.spare.U) {
		// Over so long a step the model errs by a good part of the first-order change.
		if change < linear/2 && s.try(1, s.Path.Cost-resolution*s.Path.size) {
			s.gains, s.settled, s.exact = nil, false, true
			return true
		}
	}
	return false
}

// hasSwitch reports whether an input jumps from one limit to the other.
func (s *Solver) hasSwitch() bool {
	u, m := s.Path.U.Data, s.Inputs
	for j := range m {
		width := (s.Max[j] - s.Min[j]) * (1 - 1e-6)
		for at := j + m; at < len(u) && width > 0; at += m {
			if jump := u[at] - u[at-m]; jump > width || jump < -width {
				return true
			}
		}
	}
	return false
}
