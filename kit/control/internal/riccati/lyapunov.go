package riccati

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/wide"
)

// A lyapunov is the equation X = γAᵀXA + C, or in continuous time
// AᵀX + XA + C = 0, in double-double.
type lyapunov struct {
	a, c dense.Wide
	domain
}

// maxExactOrder keeps an exact step to about a second.
const maxExactOrder = 200

// step returns γAᵀXA + C.
func (e lyapunov) step(x dense.Wide) dense.Wide {
	carried := e.a.Congruence(x)
	carried.Scale(wide.Of(e.gamma))
	return e.c.Add(carried).Symmetrized()
}

// residual spends more than 32 digits if exact is set.
func (e lyapunov) residual(x dense.Wide, exact bool) dense.Wide {
	if e.continuous {
		return sumOfProducts(exact, e.c, [2]dense.Wide{e.a, x}, [2]dense.Wide{x, e.a}).Symmetrized()
	}
	if exact && x.Hi.Rows <= maxExactOrder {
		return dense.ExactStein(e.c.Symmetrized(), e.gamma, e.a, x)
	}
	return e.step(x).Sub(x)
}

// sumOfProducts returns c + Σ uᵀv over the pairs (u, v), with more than 32 digits
// if exact is set.
func sumOfProducts(exact bool, c dense.Wide, pairs ...[2]dense.Wide) dense.Wide {
	if exact && c.Hi.Cols <= maxExactOrder {
		return dense.ExactSum(c, pairs...)
	}
	for _, pair := range pairs {
		c = c.Add(pair[0].TMul(pair[1]))
	}
	return c
}

// sum solves the equation for a closed loop A, which must be stable.
func (e lyapunov) sum() (dense.Wide, error) {
	if x, ok := e.sumInFloat(); ok {
		return x, nil
	}
	solve, stable := e.series()
	if stable {
		return e.refine(solve)
	}
	pole := polesOf(e.a)[0]
	if e.growth(pole) < -nearBoundary {
		return dense.Wide{}, fmt.Errorf("the powers of A + BF grow too far before they decay: %w", check.ErrIllConditioned)
	}
	return dense.Wide{}, fmt.Errorf("the loop A + BF has the pole %s, which is not %s: %w", formatMode(pole), e.interior(), check.ErrUnstable)
}

// rates returns those of A, or 0 if it needs no Cayley transform.
func (e lyapunov) rates() rates {
	if !e.mayBeSlow(&e.a.Hi) {
		return rates{}
	}
	// The finder takes powers of its matrix, which must not overflow.
	f, unit := newShiftFinder(e.a.Hi.Rows), 1.0
	if dense.Copy(f.m.Matrix, e.a.Hi); e.continuous {
		unit = dense.MaxAbs(e.a.Hi) + tiny
		floats.Scale(1/unit, f.m.Data)
	} else {
		floats.Scale(math.Sqrt(e.gamma), f.m.Data)
		f.m.AddDiagonal(-1)
	}
	r := f.rates()
	return rates{unit * r.slowest, unit * r.fastest}
}

// smith returns a solver for A. The closed form for two states needs no rates.
func (e lyapunov) smith() smithSolver {
	s := newSmithSolver(e.a.Hi.Rows)
	if e.a.Hi.Rows > 2 {
		s.rates = e.rates()
	}
	return s
}

// sumInFloat solves a stable equation in float64, and corrects the answer from
// residuals in double-double. It gives up unless every digit is then certain.
func (e lyapunov) sumInFloat() (_ dense.Wide, ok bool) {
	const maxSteps, maxKept = 6, 1 << 25 // entries
	// A correction that underflowed would pass for none, so the rates and C are brought near 1.
	n, perTime, perCost := e.a.Hi.Rows, 1.0, rootOfExtreme(dense.MaxAbs(e.c.Hi))
	if e.continuous {
		perTime = rootOfExtreme(dense.MaxAbs(dense.Matrix{Rows: n, Cols: 1, Data: e.a.Hi.Data, Stride: e.a.Hi.Stride + 1}))
	}
	if perTime != 1 || perCost != 1 {
		return e.sumScaled(perTime, perCost)
	}
	s, size := e.smith(), slices.Repeat([]float64{math.Sqrt(dense.MaxAbs(e.c.Hi))}, n)
	s.room = maxKept / (n * n)
	if math.IsInf(s.sum(e.domain, e.a, &e.c.Hi, size, eps), 0) {
		return dense.Wide{}, false
	}
	x, previous, exact := dense.Widen(s.x.Matrix), 0.0, false
	for range maxSteps {
		floor := eps * eps * dense.MaxAbs(x.Hi)
		for i := range size {
			size[i] = math.Sqrt(math.Abs(x.Hi.At(i, i)) + floor)
		}
		residual := e.residual(x, exact)
		condition, change := s.sum(e.domain, e.a, &residual.Hi, size, eps/64), 0.0
		for i := range n {
			for j, step := range s.x.Row(i) {
				x.Set(i, j, x.At(i, j).Add(wide.Of(step)))
				change = worstRatio(change, step, size[i]*size[j]+math.Abs(x.Hi.At(i, j))+tiny)
			}
		}
		if !(condition*eps < 1.0/64) {
			break
		}
		// The residual's own rounding errors repeat from step to step, so no change shows them.
		if !exact && n <= maxExactOrder && condition*e.termSize(size)*eps > 1 {
			exact = true
			continue
		}
		// A step's relative error is about condition·eps, or up to condition²·eps if A is far from
		// normal. Two steps show which.
		growth := condition * condition
		if previous > 0 {
			growth = min(growth, max(condition, 1024*change/previous/eps))
		}
		if change*growth <= 0.125 && change*change <= eps/64 {
			return x, true
		}
		previous = change
	}
	return dense.Wide{}, false
}

// termSize returns by how much the terms of AᵀXA exceed X on its diagonal, whose roots are size.
// In continuous time the condition number counts the terms already.
func (e lyapunov) termSize(size []float64) float64 {
	worst, terms := 1.0, make([]float64, len(size))
	if !e.continuous {
		addTermSizes(terms, &e.a.Hi, size)
	}
	for i, x := range size {
		worst = larger(worst, terms[i]/(x*x+tiny))
	}
	return worst
}

// rootOfExtreme returns a power of two whose square takes size near 1, or 1 if it is not far from there.
func rootOfExtreme(size float64) float64 {
	if size < 0x1p-60 || size > 0x1p60 {
		return rootOfRatio(1, size)
	}
	return 1
}

// sumScaled is sumInFloat by way of A and C times the squares of the two factors, which may
// themselves be out of range. It gives up if that would round an entry.
func (e lyapunov) sumScaled(perTime, perCost float64) (dense.Wide, bool) {
	twice := func(w dense.Wide, root float64) dense.Wide { return w.Scaled(wide.Of(root)).Scaled(wide.Of(root)) }
	scaled := lyapunov{twice(e.a, perTime), twice(e.c, perCost), e.domain}
	if dense.MaxAbs(twice(scaled.a, 1/perTime).Sub(e.a).Hi) != 0 || dense.MaxAbs(twice(scaled.c, 1/perCost).Sub(e.c).Hi) != 0 {
		return dense.Wide{}, false
	}
	x, ok := scaled.sumInFloat()
	if ok {
		x = twice(x, perTime/perCost)
	}
	return x, ok && dense.MaxAbs(x.Hi) <= math.MaxFloat64
}

// decays reports whether the Smith iteration proves A stable in float64.
func (e lyapunov) decays() bool {
	n := e.a.Hi.Rows
	s, zero := e.smith(), dense.New(n, n)
	return s.sum(e.domain, e.a, &zero, slices.Repeat([]float64{1}, n), 1)*eps < 1e-3
}
