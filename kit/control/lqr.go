package control

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
)

// LQR is the problem of choosing u = F x for x′ = A x + B u so as to minimise
//
//	Σₖ γᵏ · ½ (xₖᵀQxₖ + 2xₖᵀSuₖ + uₖᵀRuₖ).
type LQR struct {
	A, B, Q, R, S mat.Matrix // n×n, n×m, n×n, m×m, n×m; S may be nil
	Discount      float64    // γ in (0, 1]; 0 means none
}

// discountFactor returns the γ that a caller's discount stands for.
func discountFactor(discount float64) (float64, error) {
	if discount == 0 {
		return 1, nil
	}
	if err := check.Finite("discount", discount); err != nil {
		return 0, err
	}
	if discount < 0 || discount > 1 {
		return 0, fmt.Errorf("discount is %v, want 0 to 1: %w", discount, ErrRange)
	}
	return discount, nil
}

// Solve returns the stabilising solution P of the Riccati equation, and its gain:
//
//	P = Q + γAᵀPA − (S + γAᵀPB)(R + γBᵀPB)⁻¹(Sᵀ + γBᵀPA)
//	F = −(R + γBᵀPB)⁻¹(Sᵀ + γBᵀPA)
//
// Stabilising means that the poles of A + B F lie strictly within 1/√γ. There is
// at most one such solution, and no other is ever returned. P and F are refined
// until they are right to rounding for the data as given, whatever their units.
//
// Q and R must be symmetric, and may be singular or indefinite. F minimises the
// cost among stabilising gains if R + γBᵀPB is positive definite, and otherwise
// only makes it stationary.
//
// Besides the errors for bad arguments, Solve returns [ErrNotStabilizable] with
// the eigenvalue that B cannot reach, [ErrNoSolution] with the pole that would
// lie on the boundary, [ErrSingular] if the gain is not unique, and
// [ErrIllConditioned] if 32 digits do not settle the answer.
func (p LQR) Solve() (*Solution, error) {
	n, m, err := p.dims()
	if err != nil {
		return nil, err
	}
	s := quickSolverFor(n, m)
	if err := s.load(&p); err != nil {
		return nil, err
	}
	solution := s.newSolution()
	s.balance()
	if !s.solve(0) {
		// A failure may leave NaN in the padding, so the storage is not used again.
		if s = newQuickSolver(s.problem); !s.solve(s.shift()) {
			return s.solvePrecisely(solution)
		}
	}
	solution, err = s.finish(solution, &s.p.Matrix, &s.f.Matrix, &s.loop.Matrix, &s.residual.Matrix)
	quickSolvers.Put(s)
	return solution, err
}

func (pr *problem) solvePrecisely(solution *Solution) (*Solution, error) {
	if err := pr.obstacle(modeRounding(pr.n)); err != nil {
		return nil, err
	}
	s := newPreciseSolver(pr)
	for _, shift := range []float64{0, pr.shift(), dense.MaxAbs(pr.q.Matrix) / 3, -pr.shift()} {
		exact, ok := s.solve(shift)
		if !ok {
			continue
		}
		residual := s.equation(exact).residual(dense.Widen(exact.p.Hi), false)
		return pr.finish(solution, &exact.p.Hi, &exact.f.Hi, &exact.loop.Hi, &residual.Hi)
	}
	return nil, pr.explainFailure()
}
