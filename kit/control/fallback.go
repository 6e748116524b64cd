package control

import (
	"math"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/wide"
)

const (
	// wideNoise is a thousand times the relative rounding error of double-double.
	wideNoise = 1e-28
	// trusted is how far wideNoise may move an answer that is returned.
	trusted = 1e-9
	// maxWideDoublings bounds the work of one start.
	maxWideDoublings = 400
)

// A preciseSolver works in double-double throughout, for the problems on which
// a quickSolver gives up.
type preciseSolver struct {
	yardstick     yardstick
	a, b, q, r, s dense.Wide
	gamma         wide.Float
	doublingsLeft int
}

func newPreciseSolver(pr *problem) *preciseSolver {
	return &preciseSolver{yardstick: newYardstick(pr), a: dense.Widen(pr.a.Matrix), b: dense.Widen(pr.b.Matrix),
		q: dense.Widen(pr.q.Matrix), r: dense.Widen(pr.r.Matrix), s: dense.Widen(pr.s.Matrix), gamma: wide.Of(pr.gamma)}
}

// A backup is the best gain for one step with p to pay after it, and its loop.
type backup struct {
	p, f, loop  dense.Wide
	h, hInverse dense.Wide // H = R + γBᵀPB
}

// stageCost returns Q + SF + FᵀSᵀ + FᵀRF.
func (s *preciseSolver) stageCost(f dense.Wide) dense.Wide {
	cross := s.s.Mul(f)
	return s.q.Add(cross).Add(cross.T()).Add(f.TMul(s.r.Mul(f)))
}

// equation returns the equation for the cost of at's gain. Its residual at at.p
// is the Riccati equation's.
func (s *preciseSolver) equation(at *backup) stein {
	return stein{at.loop, s.stageCost(at.f), s.gamma.Hi}
}

// backUp finds the gain as a correction to guess, so that calling it again with
// its own result refines that result. It reports false if H is singular.
func (s *preciseSolver) backUp(p, guess dense.Wide) (*backup, bool) {
	gammaP := p.Scaled(s.gamma)
	h := s.r.Add(s.b.TMul(gammaP.Mul(s.b)))
	hInverse, ok := h.Solve(wideIdentity(h.Hi.Rows, 1))
	if !ok {
		return nil, false
	}
	slope := s.s.T().Add(s.r.Mul(guess)).Add(s.b.TMul(gammaP.Mul(s.a.Add(s.b.Mul(guess)))))
	step, _ := h.Solve(slope)
	f := guess.Sub(step)
	loop := s.a.Add(s.b.Mul(f))
	return &backup{p: p, f: f, loop: loop, h: h, hInverse: hInverse}, true
}

// solve runs the recursion from shift·I to its limit, then again from that
// limit until nothing changes.
func (s *preciseSolver) solve(shift float64) (*backup, bool) {
	const maxRounds = 12
	s.doublingsLeft = maxWideDoublings
	at, ok := s.backUp(wideIdentity(s.yardstick.n, shift), dense.NewWide(s.yardstick.m, s.yardstick.n))
	var progress refinement
	for round := 0; ok && round < maxRounds; round++ {
		var change float64
		at, change, ok = s.correct(at, s.equation(at).residual(at.p, progress.exact))
		if ok && progress.settled(change) {
			return at, s.wellPosed(at) && s.robust(at, progress.exact) && s.survivesRounding(at)
		}
	}
	return nil, false
}

// correct solves the Riccati equation for the X that at.p lacks, whose constant
// term is residual. It returns the backup at at.p + X and the relative change.
func (s *preciseSolver) correct(at *backup, residual dense.Wide) (_ *backup, change float64, ok bool) {
	g := s.b.Mul(at.hInverse.Mul(s.b.T())).Scaled(s.gamma).Symmetrized()
	x, ok := s.double(at.loop.Scaled(wideRoot(s.gamma.Hi)), g, residual)
	if !ok {
		return nil, 0, false
	}
	next, ok := s.backUp(at.p.Add(x), at.f)
	if !ok {
		return nil, 0, false
	}
	df := next.f.Sub(at.f)
	s.yardstick.fit(&next.p.Hi, &next.f.Hi, eps)
	return next, s.yardstick.change(&x.Hi, &df.Hi), true
}

// double is quickSolver.double in double-double.
func (s *preciseSolver) double(a, g, x dense.Wide) (dense.Wide, bool) {
	const negligible = 1e-12
	identity := wideIdentity(a.Hi.Rows, 1)
	for ; s.doublingsLeft > 0; s.doublingsLeft-- {
		if size := dense.MaxAbs(a.Hi); !(size > negligible && size < math.MaxFloat64) {
			return x, size <= negligible
		}
		w, ok := identity.Add(g.Mul(x)).Solve(identity)
		if !ok {
			break
		}
		wa := w.Mul(a)
		x = x.Add(a.TMul(x.Mul(wa))).Symmetrized()
		g = g.Add(a.Mul(w.Mul(g)).Mul(a.T())).Symmetrized()
		a = a.Mul(wa)
	}
	return x, false
}

// wellPosed reports whether H is invertible by more than its rounding errors.
func (s *preciseSolver) wellPosed(at *backup) bool {
	s.yardstick.fit(&at.p.Hi, &at.f.Hi, eps*eps)
	return s.yardstick.inputCondition(&at.hInverse.Hi)*wideNoise < 1
}

// robust reports whether the answer stays put when Q moves either way by far
// more than the rounding errors. A limit with a pole on the unit circle, which
// the recursion also reaches, does not: on one side there is no solution.
func (s *preciseSolver) robust(at *backup, exact bool) bool {
	n := s.yardstick.n
	s.yardstick.fit(&at.p.Hi, &at.f.Hi, eps*eps)
	nudge := dense.NewWide(n, n)
	for i, size := range s.yardstick.stateSize {
		nudge.Set(i, i, wide.Of(wideNoise*(size*size+math.Abs(s.q.Hi.At(i, i)))))
	}
	nudge = nudge.Add(at.loop.TMul(nudge.Mul(at.loop)).Scaled(s.gamma))
	s.doublingsLeft = maxWideDoublings / 2
	residual := s.equation(at).residual(at.p, exact)
	for _, nudged := range []dense.Wide{residual.Sub(nudge), residual.Add(nudge)} {
		if _, change, ok := s.correct(at, nudged); !ok || !(change <= trusted) {
			return false
		}
	}
	return true
}

// survivesRounding reports whether the gain still stabilises in float64.
func (s *preciseSolver) survivesRounding(at *backup) bool {
	loop, zero := s.a.Add(s.b.Mul(dense.Widen(at.f.Hi))), dense.NewWide(s.yardstick.n, s.yardstick.n)
	s.doublingsLeft = maxWideDoublings / 4
	_, stable := s.double(loop.Scaled(wideRoot(s.gamma.Hi)), zero, zero)
	return stable
}

func wideIdentity(n int, scale float64) dense.Wide {
	identity := dense.NewWide(n, n)
	dense.AddDiagonal(identity.Hi, scale)
	return identity
}

// wideRoot returns √x for a positive x.
func wideRoot(x float64) wide.Float {
	root := math.Sqrt(x)
	return wide.Sum(root, math.FMA(-root, root, x)/(2*root))
}
