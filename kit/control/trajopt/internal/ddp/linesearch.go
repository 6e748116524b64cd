package ddp

import "github.com/onsager/onsager/kit/internal/dense"

// follow sets u by the policy of stage k, with a share of its step.
func (s *Solver) follow(k int, share float64, x, u []float64) {
	stage, planned, last := &s.LQ.Stages[k], s.Path.X.Row(k), s.Path.U.Row(k)
	gains := stage.Gain.Data
	for j, sum := range last {
		sum += share * stage.Offset[j]
		for i, at := range planned {
			sum += gains[j*len(planned)+i] * (x[i] - at)
		}
		u[j] = sum
	}
	if s.barrier.mu > 0 {
		s.keepInside(u, last)
	}
}

// reaches sets the trial path by a share of the step, and reports whether its cost
// is within ceiling.
func (s *Solver) reaches(share, ceiling float64) bool {
	copy(s.trial.X.Row(0), s.Path.X.Row(0))
	s.edge = -1
	if k := s.roll(s.trial, ceiling+5*s.gap(), s.trialPrices(), func(k int, x, u []float64) { s.follow(k, share, x, u) }); k >= 0 {
		if !dense.AllFinite(s.trial.X.Row(k+1)) || s.trial.size-s.trial.size != 0 {
			s.edge, s.metEdge = k, true
		}
		return false
	}
	s.trial.merit = s.trial.Cost + s.barrierRise(s.trial)
	return s.trial.merit <= ceiling
}

// try takes a share of the step, if that brings the cost to ceiling or below.
func (s *Solver) try(share, ceiling float64) bool {
	if !s.reaches(share, ceiling) {
		return false
	}
	s.Path, s.trial = s.trial, s.Path
	return true
}

// extend doubles a full step while the cost falls nearly as fast as it began to.
// Gauss–Newton takes short steps where the true cost is concave.
func (s *Solver) extend() {
	if s.Path.Cost-s.trial.merit < 1.2*s.predicted() {
		return
	}
	for share := 1.0; share < 100 && s.trial.merit-s.Path.Cost < 0.7*share*s.linear; share *= 2 {
		s.trial, s.spare = s.spare, s.trial
		if !s.reaches(2*share, s.spare.merit) {
			s.trial, s.spare = s.spare, s.trial
			return
		}
	}
}

// searchLine halves the step until it gains a tenth of its promise, and takes it.
func (s *Solver) searchLine() bool {
	least := 0.01
	if s.rough && s.stride > 1 { // a shorter stride does more good than a shorter step
		least = 0.1
	}
	for share, turns := 1.0, 0; share > least; share /= 2 {
		if !s.reaches(share, s.Path.Cost+0.1*share*(s.linear+share*s.quadratic)) {
			if s.edge >= 0 && turns < maxTurns && !s.isSmall(closing) && s.dampEdge(s.edge, share) {
				share, turns = 2*share, turns+1
			}
			continue
		}
		if share == 1 {
			s.extend()
			if s.damping /= 8; s.damping < leastDamping {
				s.damping = 0
			}
		} else if share < 0.2 {
			s.damping = max(4*s.damping, leastDamping)
		}
		if s.short++; share >= 0.5 || s.barrier.mu > 0 {
			s.short = 0
		}
		if s.idle++; s.Path.Cost-s.trial.merit > tolerance*s.Path.size {
			s.idle = 0
		}
		s.gain, s.Moved = s.Path.Cost-s.trial.merit, true
		s.updateDuals(share)
		s.Path, s.trial = s.trial, s.Path
		return true
	}
	return false
}
