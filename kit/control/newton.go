package control

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/wide"
)

// refine corrects P and F together by Newton's method, and reports whether both
// are then right to rounding and the loop is proved stable. One step is the rule.
//
// F is corrected with the part of P's correction that P is too coarse to hold,
// which makes it as accurate as P even where it depends on P's last digits.
func (s *quickSolver) refine() bool {
	const maxSteps = 4
	y := &s.yardstick
	for range maxSteps {
		y.fit(&s.p, &s.f, eps)
		inputCondition := y.inputCondition(&s.hInverse)
		s.measureResidual()
		loopCondition, stable := s.sumResidual(y.grading() / inputCondition)
		condition := loopCondition * inputCondition
		if !stable || !(condition*eps < 1) {
			return false
		}
		df := s.correctGain()
		// What a step leaves is its square, and its own rounding errors.
		change := y.change(&s.x, df) + eps
		s.apply(df)
		if change*change*condition <= eps {
			return true
		}
		if !s.invertH() {
			return false
		}
	}
	return false
}

// measureResidual computes, in double-double and with L = A + BF,
//
//	slope    = Sᵀ + RF + γBᵀPL
//	residual = Q + SF + γAᵀPL − P + (F − H⁻¹·slope)ᵀ·slope,
//
// which is the Riccati equation's residual at P whatever the error in F.
func (s *quickSolver) measureResidual() {
	copy(s.loop.Hi.Data, s.a.Data)
	clear(s.loop.Lo.Data)
	s.loop.AddProduct(s.b, s.f, dense.Plain)

	clear(s.next.Hi.Data)
	dense.Mul(s.next.Lo, s.p, s.loop.Lo)
	s.next.AddProduct(s.p, s.loop.Hi, dense.Plain)
	if s.gamma != 1 {
		s.next.Scale(wide.Of(s.gamma))
	}

	dense.Transpose(s.slope.Hi, s.s)
	dense.Product(s.slope.Lo, 1, s.b, s.next.Lo, 0, dense.TransA)
	s.slope.AddProduct(s.r, s.f, dense.Plain)
	s.slope.AddProduct(s.b, s.next.Hi, dense.TransA)

	for k, q := range s.q.Data {
		gap := wide.Sum(q, -s.p.Data[k])
		s.residual.Hi.Data[k], s.residual.Lo.Data[k] = gap.Hi, gap.Lo
	}
	copy(s.u1.Data, s.f.Data)
	dense.Product(s.u1, -1, s.hInverse, s.slope.Hi, 1, dense.Plain)
	dense.Product(s.residual.Lo, 1, s.u1, s.slope.Hi, 1, dense.TransA)
	dense.Product(s.residual.Lo, 1, s.a, s.next.Lo, 1, dense.TransA)
	if s.cross {
		s.residual.AddProduct(s.s, s.f, dense.Plain)
	}
	s.residual.AddProduct(s.a, s.next.Hi, dense.TransA)
}

// sumResidual sets X = Σₖ γᵏ Lᵀᵏ·residual·Lᵏ by repeated squaring, until the rest
// is below margin times the rounding error of P. It reports whether the powers
// of √γ·L decay, and estimates by how much the sum can magnify an error.
func (s *quickSolver) sumResidual(margin float64) (condition float64, stable bool) {
	copy(s.x.Data, s.residual.Hi.Data)
	floats.ScaleTo(s.power.Data, math.Sqrt(s.gamma), s.loop.Hi.Data)
	enough := margin * eps / 8 * math.Sqrt(floats.Dot(s.p.Data, s.p.Data))
	steps, hump := 1.0, 1.0
	for range maxDoublings {
		size := floats.Dot(s.power.Data, s.power.Data)
		if size < 0.25 && size*math.Sqrt(floats.Dot(s.x.Data, s.x.Data)) <= enough {
			dense.Mirror(s.x)
			return steps * hump, true
		}
		if steps, hump = 2*steps, max(hump, size); !(steps*hump*eps < 1) {
			break
		}
		dense.Mul(s.t1, s.x, s.power)
		dense.Product(s.x, 1, s.power, s.t1, 1, dense.TransA|dense.Symmetric)
		dense.Mul(s.t1, s.power, s.power)
		s.power, s.t1 = s.t1, s.power
	}
	return 0, false
}

// correctGain returns −H⁻¹(slope + γBᵀXL), the change in F that goes with X.
func (s *quickSolver) correctGain() *dense.Matrix {
	dense.Product(s.u1, s.gamma, s.b, s.x, 0, dense.TransA)
	dense.Product(s.slope.Hi, 1, s.u1, s.loop.Hi, 1, dense.Plain)
	dense.Product(s.u2, -1, s.hInverse, s.slope.Hi, 0, dense.Plain)
	return &s.u2
}

// apply adds X to P and df to F, and brings the loop and the residual up to date.
func (s *quickSolver) apply(df *dense.Matrix) {
	for k, old := range s.p.Data {
		s.p.Data[k] += s.x.Data[k]
		s.x.Data[k] = s.p.Data[k] - old
		s.residual.Hi.Data[k] -= s.x.Data[k]
	}
	floats.Add(s.f.Data, df.Data)
	dense.Product(s.loop.Hi, 1, s.b, *df, 1, dense.Plain)
	dense.Mul(s.t1, s.x, s.loop.Hi)
	dense.Product(s.residual.Hi, s.gamma, s.loop.Hi, s.t1, 1, dense.TransA|dense.Symmetric)
}
