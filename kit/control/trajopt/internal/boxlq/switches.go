package boxlq

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/onsager/onsager/kit/internal/dense"
)

// These bound the work, which so stays linear in the horizon.
const maxNeighbours, maxRevisions = 10, 12

// Neighbours follows a Backward at a local minimum. Where an input jumps from one limit to the
// other, it moves that switch by a stage, either way, and lets the other inputs answer. With each
// such policy in place it yields the change of cost, and the first-order change, by which they come
// in rising order. It leaves no policy. Its x and u are work space.
func (p *Problem) Neighbours(x, u dense.Matrix) iter.Seq2[float64, float64] {
	return func(yield func(change, linear float64) bool) {
		var moves []int
		base, linear, m := p.guess(), p.Multipliers(), p.m
		for at, side := range base {
			if side != 0 && (at >= m && base[at-m] == -side || at+m < len(base) && base[at+m] == -side) {
				moves, linear[at] = append(moves, at), linear[at]*p.Stages[at/m].width(at%m)
			}
		}
		slices.SortStableFunc(moves, func(a, b int) int { return cmp.Compare(linear[a], linear[b]) })
		p.valid = 0
		for _, at := range moves[:min(len(moves), maxNeighbours)] {
			held := slices.Clone(base)
			if held[at] = -held[at]; p.answer(held, at, x, u) && !yield(p.change(), linear[at]) {
				return
			}
		}
	}
}

func (s *Stage) width(j int) float64 { return s.Max[j] - s.Min[j] }

// answer revises a guess, which it overwrites, until the optimality conditions hold for all inputs
// but a pinned one. Changing every wrong guess at once would diverge, since the cost is not convex. So a
// round holds the inputs that pass a limit, or else frees the one that pulls hardest. If the cost is
// concave in that one, it goes to its other limit.
func (p *Problem) answer(held []int8, pinned int, x, u dense.Matrix) bool {
	clear(x.Row(0))
	for round, convex := 0, p.hold(held); convex && round < maxRevisions; round++ {
		p.Forward(x, u)
		if p.holdViolated(held, u) {
			convex = p.hold(held)
			continue
		}
		at := p.hardestPull(pinned, x, u)
		if at < 0 {
			return true
		}
		side := held[at]
		held[at] = 0
		if convex = p.hold(held); !convex && !math.IsInf(p.Stages[at/p.m].width(at%p.m), 1) {
			held[at] = -side
			convex = p.hold(held)
		}
	}
	return false
}

// holdViolated holds in a guess the free inputs that pass a limit, and reports whether there is one.
func (p *Problem) holdViolated(held []int8, u dense.Matrix) (found bool) {
	for k := range len(p.Stages) - 1 {
		for j, input := range u.Row(k) {
			if side := &held[k*p.m+j]; *side == 0 {
				*side = p.Stages[k].beyond(j, input)
				found = found || *side != 0
			}
		}
	}
	return found
}

// hardestPull returns the held input that would gain most, to first order, from crossing to its
// other limit. It returns −1 if none but the pinned one would gain.
func (p *Problem) hardestPull(pinned int, x, u dense.Matrix) (hardest int) {
	hardest, most := -1, 0.0
	for k := range len(p.Stages) - 1 {
		s := &p.Stages[k]
		for j, side := range s.Held {
			if at := k*p.m + j; side != 0 && at != pinned {
				slope, _ := s.slopeIn(j, x.Row(k), u.Row(k))
				if pull := float64(side) * slope * s.width(j); pull > most {
					hardest, most = at, pull
				}
			}
		}
	}
	return hardest
}
