package control

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/wide"
)

// Schedule is the optimal policy over a finite horizon of T steps.
type Schedule struct {
	P []*mat.SymDense // P₀ … P_T: without noise, the cost from x at step k is ½ xᵀPₖx
	F []*mat.Dense    // F₀ … F_{T−1}: uₖ = Fₖ xₖ
}

// maxScheduleEntries keeps a Schedule within about a gigabyte.
const maxScheduleEntries = 1 << 27

// FiniteHorizon minimises the cost of T steps plus γ^T · ½ x_TᵀP_T x_T, by the
// Riccati recursion backwards from P_T = terminal:
//
//	Fₖ = −(R + γBᵀPₖ₊₁B)⁻¹(Sᵀ + γBᵀPₖ₊₁A)
//	Pₖ = Q + γAᵀPₖ₊₁A + (S + γAᵀPₖ₊₁B) Fₖ
//
// terminal is symmetric, or nil for 0. The plant need not be stabilisable. steps
// must be at least 1, and at most 2²⁷/(n² + nm + 32).
//
// If R + γBᵀPₖ₊₁B is not positive definite, the error is [ErrSingular] or, where
// the cost has no minimum, [ErrIndefinite].
func (p LQR) FiniteHorizon(steps int, terminal mat.Matrix) (*Schedule, error) {
	pr, err := p.checked()
	if err != nil {
		return nil, err
	}
	if err := check.Count("steps", steps, 1, maxScheduleEntries/(pr.n*(pr.n+pr.m)+32)); err != nil {
		return nil, err
	}
	cost, gain := dense.NewWide(pr.n, pr.n), dense.NewWide(pr.m, pr.n)
	if !check.IsNil(terminal) {
		if err := loadSymmetric(&cost.Hi, "terminal", terminal); err != nil {
			return nil, err
		}
	}
	s := newPreciseSolver(pr)
	schedule := &Schedule{P: make([]*mat.SymDense, steps+1), F: make([]*mat.Dense, steps)}
	schedule.P[steps] = symmetricView(cost.Hi)
	for k := steps - 1; k >= 0; k-- {
		if cost, gain, err = s.stepBack(cost, gain); err != nil {
			return nil, fmt.Errorf("at step %d, %w", k, err)
		}
		schedule.P[k], schedule.F[k] = symmetricView(cost.Hi), view(gain.Hi)
	}
	return schedule, nil
}

// stepBack returns Pₖ and Fₖ from Pₖ₊₁ and Fₖ₊₁.
func (s *preciseSolver) stepBack(p, f dense.Wide) (cost, gain dense.Wide, err error) {
	at, ok := s.backUp(p, f)
	if ok {
		cost = s.equation(at).step(p, false)
	}
	switch {
	case ok && !(dense.MaxAbs(cost.Hi)+dense.MaxAbs(at.f.Hi) <= math.MaxFloat64):
		return p, f, fmt.Errorf("the cost P overflows float64: %w", ErrRange)
	case !ok || !s.wellPosed(at):
		return p, f, fmt.Errorf("the matrix R + γBᵀPB has no inverse, so no one input is best: %w", ErrSingular)
	case !positiveDefinite(at.h):
		return p, f, fmt.Errorf("the cost has no minimum, since R + γBᵀPB is %w", ErrIndefinite)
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
