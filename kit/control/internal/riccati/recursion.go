package riccati

import (
	"fmt"
	"math"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/wide"
)

// Recur runs the Riccati recursion back from the terminal cost, and gives each Pₖ
// and Fₖ to keep, for k from steps − 1 down to 0.
func Recur(p *Problem, terminal dense.Matrix, steps int, keep func(k int, cost, gain dense.Matrix)) (err error) {
	s := newExtendedSolver(copyOf(p))
	cost, gain := dense.Widen(terminal), dense.NewWide(p.B.Cols, p.B.Rows)
	for k := steps - 1; k >= 0; k-- {
		if cost, gain, err = s.stepBack(cost, gain); err != nil {
			return fmt.Errorf("at step %d, %w", k, err)
		}
		keep(k, cost.Hi, gain.Hi)
	}
	return nil
}

// stepBack returns Pₖ and Fₖ from Pₖ₊₁ and Fₖ₊₁.
func (s *extendedSolver) stepBack(p, f dense.Wide) (cost, gain dense.Wide, err error) {
	at, ok := s.greedy(p, f)
	if ok {
		cost = s.equation(at).step(p)
	}
	switch {
	case ok && !(dense.MaxAbs(cost.Hi)+dense.MaxAbs(at.f.Hi) <= math.MaxFloat64):
		return p, f, fmt.Errorf("the cost P overflows float64: %w", check.ErrRange)
	case !ok || !s.wellPosed(at):
		return p, f, fmt.Errorf("the matrix R + γBᵀPB has no inverse, so no one input is best: %w", check.ErrSingular)
	case !positiveDefinite(at.h):
		return p, f, fmt.Errorf("the cost has no minimum, since R + γBᵀPB is %w", check.ErrIndefinite)
	}
	return cost, at.f, nil
}

func positiveDefinite(h dense.Wide) bool {
	lower := make(wide.Triangle, h.Hi.Rows)
	for i := range lower {
		for j := range i + 1 {
			lower[i] = append(lower[i], h.At(i, j))
		}
	}
	lower.Eliminate(len(lower))
	for i, row := range lower {
		if !(row[i].Hi > 0) {
			return false
		}
	}
	return true
}
