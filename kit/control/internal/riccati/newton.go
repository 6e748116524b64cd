package riccati

import (
	"math"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/wide"
)

// refine corrects P and F together by Newton's method, and reports whether both
// are then right to rounding and the loop is proved stable. One step is the rule.
//
// F is corrected with the part of P's correction that P is too coarse to hold,
// which makes it as accurate as P even where it depends on P's last digits.
func (s *floatSolver) refine() bool {
	// Far from the solution a step only halves the error. Thirty steps still cost
	// less than the solver in double-double.
	const maxSteps, far = 30, 1e-3
	y, previous, earlier := &s.errorScale, math.Inf(1), 0.0
	var inputCondition float64
	for step := range maxSteps {
		// In discrete time H, and so its condition, can feel the last digits of P.
		if previous > far || !s.continuous {
			y.fit(&s.p.Matrix, &s.f.Matrix, eps)
			inputCondition = y.inputCondition(&s.hInverse.Matrix) * y.cancellation()
		}
		s.measureResidual()
		condition := inputCondition * s.correctCost(step > 0, eps/8/inputCondition)
		if !(condition*eps < 1) {
			return false
		}
		df := s.correctGain()
		// What a step leaves is its square, and its own rounding errors.
		change := y.change(&s.x.Matrix, &df.Matrix) + 2*eps
		s.apply(df)
		// Where that bound is loose, three steps show the rate at which the changes fall.
		fallen := step >= 2 && 16*change*max(change/previous, previous/earlier) <= eps/4
		if change*change*condition <= eps/4 || change <= 3*eps || fallen {
			// The residual's own rounding errors must not reach the answer either.
			sharp := condition*y.termSize(&s.loop.Matrix)*eps < 1
			s.loop.Product(1, s.b, df, 1, dense.Plain)
			s.x.Add(-1, s.pLow)
			s.addChange(s.residual, s.x)
			return sharp
		}
		if step >= 2 && change < far && !(change < previous/2) || !s.invertH() {
			return false
		}
		earlier, previous = previous, change
	}
	return false
}

// measureResidual computes, in double-double and with L = A + BF,
//
//	gradient    = Sᵀ + RF + γBᵀPL
//	residual = Q + SF + γAᵀPL − P + Fᵀ·gradient.
//
// The residual is that of the equation for the cost of F, which differs from the
// optimal cost only by the square of F's error.
func (s *floatSolver) measureResidual() {
	copy(s.loop.Data, s.a.Data)
	clear(s.loopLow.Data)
	dense.AddWide(s.loop, s.loopLow, s.b, s.f, dense.Plain)

	if s.continuous {
		s.measureContinuousResidual()
		return
	}

	clear(s.next.Data)
	s.nextLow.Mul(s.p, s.loopLow)
	dense.AddWide(s.next, s.nextLow, s.p, s.loop, dense.Plain)
	if s.gamma != 1 {
		next := dense.Wide{Hi: s.next.Matrix, Lo: s.nextLow.Matrix}
		next.Scale(wide.Of(s.gamma))
	}

	s.gradient.Transpose(s.s)
	s.gradientLow.Product(1, s.b, s.nextLow, 0, dense.TransA)
	dense.AddWide(s.gradient, s.gradientLow, s.r, s.f, dense.Plain)
	dense.AddWide(s.gradient, s.gradientLow, s.b, s.next, dense.TransA)

	q := s.q.Data[:s.n*s.q.Stride]
	p, hi, lo := s.p.Data[:len(q)], s.residual.Data[:len(q)], s.residualLow.Data[:len(q)]
	for k := range q {
		gap := wide.Sum(q[k], -p[k])
		hi[k], lo[k] = gap.Hi, gap.Lo
	}
	// Only the upper triangle is kept, so no term need be symmetric.
	s.residualLow.Product(1, s.f, s.gradient, 1, dense.TransA|dense.Symmetric)
	s.residualLow.Product(1, s.a, s.nextLow, 1, dense.TransA|dense.Symmetric)
	if s.cross {
		dense.AddWide(s.residual, s.residualLow, s.s, s.f, dense.Plain)
	}
	dense.AddWide(s.residual, s.residualLow, s.a, s.next, dense.TransA|dense.Symmetric)
	s.residual.Mirror()
}

// measureContinuousResidual computes, with K = Sᵀ + BᵀP,
//
//	gradient = K + RF
//	residual = Q + AᵀP + PA + KᵀF + Fᵀ·gradient.
func (s *floatSolver) measureContinuousResidual() {
	s.measureDrift()
	s.gradient.Transpose(s.s)
	clear(s.gradientLow.Data)
	dense.AddWide(s.gradient, s.gradientLow, s.b, s.p, dense.TransA)
	s.residualLow.Product(1, s.gradientLow, s.f, 1, gram)
	dense.AddWide(s.residual, s.residualLow, s.gradient, s.f, dense.TransA|dense.Symmetric)
	dense.AddWide(s.gradient, s.gradientLow, s.r, s.f, dense.Plain)
	s.residual.Product(1, s.f, s.gradient, 1, gram)
	s.residual.Mirror()
}

// measureDrift sets the residual to Q + AᵀP + PA.
func (s *floatSolver) measureDrift() {
	if isQuad(s.p) { // a second product takes less time than a transpose and its sums
		copy(s.residual.Data, s.q.Data)
		clear(s.residualLow.Data)
		dense.AddWide(s.residual, s.residualLow, s.a, s.p, dense.TransA)
		dense.AddWide(s.residual, s.residualLow, s.p, s.a, dense.Plain)
		return
	}
	clear(s.next.Data)
	clear(s.nextLow.Data)
	dense.AddWide(s.next, s.nextLow, s.a, s.p, dense.TransA)
	s.residual.Transpose(s.next)
	s.residualLow.Transpose(s.nextLow)
	s.residualLow.Add(1, s.nextLow)
	hi := s.residual.Data[:s.n*s.p.Stride]
	dense.Accumulate(hi, s.residualLow.Data, s.next.Data)
	dense.Accumulate(hi, s.residualLow.Data, s.q.Data)
}

// correctCost sets X to Newton's step, and returns its condition number. After the
// first step it starts from what P could not hold of the last one. Solving for
// those rounding errors anew would cost a digit if the loop is far from normal.
func (s *floatSolver) correctCost(resume bool, tolerance float64) (condition float64) {
	residual := s.residual
	if resume {
		residual = s.t3
		copy(residual.Data, s.residual.Data)
		s.addChange(residual, s.pLow)
	}
	loop := dense.Wide{Hi: s.loop.Matrix, Lo: s.loopLow.Matrix}
	condition = s.sum(s.domain, loop, &residual.Matrix, s.errorScale.stateSize, tolerance)
	if resume {
		s.x.Add(1, s.pLow)
	}
	return condition
}

// correctGain returns −H⁻¹(gradient + γBᵀXL), the change in F that goes with X.
func (s *floatSolver) correctGain() *dense.Padded {
	s.u1.Product(s.gamma, s.b, s.x, 0, dense.TransA)
	s.addCarried(s.gradient, s.u1, s.loop)
	s.u2.Product(-1, s.hInverse, s.gradient, 0, dense.Plain)
	return s.u2
}

// apply adds X to P and df to F.
func (s *floatSolver) apply(df *dense.Padded) {
	clear(s.pLow.Data)
	dense.Accumulate(s.p.Data[:s.n*s.p.Stride], s.pLow.Data, s.x.Data)
	s.f.Add(1, df)
}

// addChange adds to a residual the effect of adding x to P: γLᵀxL − x, or Lᵀx + xL.
func (s *floatSolver) addChange(residual, x *dense.Padded) {
	if s.continuous && isQuad(x) {
		residual.Product(1, x, s.loop, 1, dense.Plain)
		residual.Product(1, s.loop, x, 1, dense.TransA)
		return
	}
	s.t1.Mul(x, s.loop)
	if s.continuous {
		s.t2.Transpose(s.t1)
		residual.Add(1, s.t1)
		residual.Add(1, s.t2)
		return
	}
	residual.Add(-1, x)
	residual.Product(s.gamma, s.loop, s.t1, 1, dense.TransA|dense.Symmetric)
}
