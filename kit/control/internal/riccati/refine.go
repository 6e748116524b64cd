package riccati

import (
	"fmt"
	"math"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/wide"
)

// A lyapunovSolver solves a Lyapunov equation roughly, for any C.
type lyapunovSolver func(c dense.Wide) dense.Wide

// series reports whether A is stable. If so it returns the squared Smith
// iteration in double-double.
func (e lyapunov) series() (_ lyapunovSolver, stable bool) {
	// More squarings would let a pole within rounding of the circle pass.
	const maxSquarings, negligible = 54, 1e-20
	squarings := 0
	first, enter := e.a.Scaled(wideRoot(e.gamma)), func(c dense.Wide) dense.Wide { return c }
	if e.continuous {
		sigma, identity := e.shiftFor(e.rates()), wideIdentity(e.a.Hi.Rows, 1)
		t, ok := identity.Scaled(wide.Of(sigma)).Sub(e.a).Solve(identity)
		if !ok {
			return nil, false
		}
		ct := t.Scaled(wide.Of(2 * sigma))
		first, enter = ct.Sub(identity), func(c dense.Wide) dense.Wide { return t.TMul(c.Mul(ct)) }
	}
	for power := first; !(dense.MaxAbs(power.Hi) <= negligible); power = power.Mul(power) {
		if squarings++; squarings > maxSquarings || math.IsNaN(dense.MaxAbs(power.Hi)) {
			return nil, false
		}
	}
	return func(c dense.Wide) dense.Wide {
		x, power := enter(c), first
		for range squarings {
			x, power = x.Add(power.TMul(x.Mul(power))), power.Mul(power)
		}
		return x.Symmetrized()
	}, true
}

// refine corrects solve's answer until it is right to rounding.
func (e lyapunov) refine(solve lyapunovSolver) (dense.Wide, error) {
	const maxSteps = 30
	x := solve(e.c.Symmetrized())
	if !(dense.MaxAbs(x.Hi) <= math.MaxFloat64) {
		return dense.Wide{}, fmt.Errorf("the solution overflows float64: %w", check.ErrRange)
	}
	progress := refinement{previous: math.Inf(1)}
	if x.Hi.Rows <= maxExactOrder {
		progress.exact = !(dense.MaxAbs(solve(e.rounding(x.Hi)).Hi) <= eps*dense.MaxAbs(x.Hi))
	}
	for range maxSteps {
		step := solve(e.residual(x, progress.exact))
		x = x.Add(step)
		if progress.settled(dense.MaxAbs(step.Hi) / (dense.MaxAbs(x.Hi) + tiny)) {
			return x, nil
		}
	}
	return dense.Wide{}, fmt.Errorf("the Lyapunov equation is within rounding of a singular one: %w", check.ErrIllConditioned)
}

// rounding returns a C of the size of a residual's own errors. These repeat from step to step,
// so no correction shows them.
func (e lyapunov) rounding(x dense.Matrix) dense.Wide {
	n := x.Rows
	size, terms, c := make([]float64, n), make([]float64, n), dense.NewWide(n, n)
	for i := range size {
		size[i] = eps * math.Sqrt(math.Abs(x.At(i, i)))
	}
	addTermSizes(terms, &e.a.Hi, size)
	for i, own := range size {
		if c.Hi.Row(i)[i] = terms[i] + own*own; e.continuous {
			c.Hi.Row(i)[i] = 2 * own * math.Sqrt(terms[i])
		}
	}
	return c
}

// A refinement follows the relative changes that successive corrections make.
type refinement struct {
	rounds   int
	previous float64
	exact    bool // whether the residual needs more than double-double
}

// settled takes the latest change, and reports whether to stop: at rounding, or
// at twelve digits if even an exact residual brings no more.
func (r *refinement) settled(change float64) bool {
	stalled := r.exact && change > r.previous/2
	r.rounds, r.previous = r.rounds+1, change
	if change <= eps || stalled && change <= 1e-12 {
		return true
	}
	r.exact = r.exact || r.rounds >= 3
	return false
}
