package control

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/wide"
)

// Lyapunov returns the solution X of the discrete Lyapunov equation
//
//	X = A X Aᵀ + Q,
//
// which for a stable A is Σₖ Aᵏ Q Aᵀᵏ. Pass Aᵀ for the cost form X = AᵀXA + Q.
//
// Q must be symmetric. A need not be stable, but if the product of two of its
// eigenvalues is 1 there is no unique solution, and the error is [ErrSingular].
// Close to that it may be [ErrIllConditioned].
func Lyapunov(a, q mat.Matrix) (*mat.SymDense, error) {
	ownA, err := check.Square("A", a, check.Any)
	if err != nil {
		return nil, err
	}
	ownQ, err := check.Symmetric("Q", q, ownA.RawMatrix().Rows)
	if err != nil {
		return nil, err
	}
	e := stein{dense.Widen(transposed(dense.Of(ownA))), dense.Widen(dense.Of(ownQ)), 1}
	solve, stable := e.series()
	if !stable {
		if solve, err = schurSolver(e.a.Hi); err != nil {
			return nil, err
		}
	}
	x, err := e.refine(solve)
	if err != nil {
		return nil, err
	}
	return symmetricView(x.Hi), nil
}

// Evaluate returns what the gain u = F x costs, optimal or not. The solution's
// P solves
//
//	P = Q + SF + FᵀSᵀ + FᵀRF + γ (A + BF)ᵀ P (A + BF).
//
// For the expected cost under noise, go on with [Solution.WithNoise] and
// [Solution.Cost].
//
// It returns [ErrUnstable] unless every pole of A + BF lies within 1/√γ, even
// if the cost does not see the offending mode.
func (p LQR) Evaluate(f mat.Matrix) (*Solution, error) {
	pr, err := p.checked()
	if err != nil {
		return nil, err
	}
	own, err := check.Matrix("F", f, pr.m, pr.n)
	if err != nil {
		return nil, err
	}
	s, gain := newPreciseSolver(pr), dense.Widen(dense.Of(own))
	e := stein{s.a.Add(s.b.Mul(gain)), s.stageCost(gain), pr.gamma}
	x, err := e.sum()
	if err != nil {
		return nil, err
	}
	residual := e.residual(dense.Widen(x.Hi))
	return pr.finish(pr.newSolution(), &x.Hi, &gain.Hi, &e.a.Hi, &residual.Hi)
}

// A stein is the equation X = γAᵀXA + C, in double-double.
type stein struct {
	a, c  dense.Wide
	gamma float64
}

// A steinSolver solves such an equation roughly, for any C.
type steinSolver func(c dense.Wide) dense.Wide

func (e stein) residual(x dense.Wide) dense.Wide {
	return e.c.Add(e.a.TMul(x.Mul(e.a)).Scaled(wide.Of(e.gamma))).Sub(x).Symmetrized()
}

// sum solves the equation for a closed loop A, which must be stable.
func (e stein) sum() (dense.Wide, error) {
	solve, stable := e.series()
	if stable {
		return e.refine(solve)
	}
	pole := eigenvalues(e.a.Hi)[0]
	if cmplx.Abs(pole)*math.Sqrt(e.gamma) < 1-nearCircle {
		return dense.Wide{}, fmt.Errorf("the powers of A + BF grow too far before they decay: %w", ErrIllConditioned)
	}
	return dense.Wide{}, fmt.Errorf("A + BF has the pole %s, which is not inside %s: %w", formatMode(pole), boundary(e.gamma), ErrUnstable)
}

// series reports whether the powers of √γ·A decay. If so it returns the solver
// that sums Σₖ γᵏ AᵀᵏCAᵏ by repeated squaring.
func (e stein) series() (_ steinSolver, stable bool) {
	// More squarings would let a pole within rounding of the circle pass.
	const maxSquarings, negligible = 54, 1e-20
	squarings := 0
	first := e.a.Scaled(wideRoot(e.gamma))
	for power := first; !(dense.MaxAbs(power.Hi) <= negligible); power = power.Mul(power) {
		if squarings++; squarings > maxSquarings || math.IsNaN(dense.MaxAbs(power.Hi)) {
			return nil, false
		}
	}
	return func(x dense.Wide) dense.Wide {
		power := first
		for range squarings {
			x, power = x.Add(power.TMul(x.Mul(power))), power.Mul(power)
		}
		return x.Symmetrized()
	}, true
}

// refine corrects solve's answer until it is right to rounding.
func (e stein) refine(solve steinSolver) (dense.Wide, error) {
	const maxSteps = 30
	x, previous := solve(e.c.Symmetrized()), math.Inf(1)
	for range maxSteps {
		if !(dense.MaxAbs(x.Hi) <= math.MaxFloat64) {
			return dense.Wide{}, fmt.Errorf("the solution overflows float64: %w", ErrRange)
		}
		step := solve(e.residual(x))
		x = x.Add(step)
		change := dense.MaxAbs(step.Hi) / (dense.MaxAbs(x.Hi) + tiny)
		if settled(change, previous) {
			return x, nil
		}
		previous = change
	}
	return dense.Wide{}, fmt.Errorf("the Lyapunov equation is within rounding of a singular one: %w", ErrIllConditioned)
}

func symmetricView(m dense.Matrix) *mat.SymDense { return mat.NewSymDense(m.Rows, m.Data) }
