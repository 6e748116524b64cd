package riccati

import (
	"math"

	"github.com/onsager/onsager/kit/internal/dense"
)

// A step of Newton's iteration for the matrix sign [7], H ← (H/σ + σH⁻¹)/2, keeps the
// solution of a continuous equation. It maps the rates λ and σ²/λ to one, so a span
// of κ shrinks to √κ/2, and no mode's damping ratio falls. That saves about
// (log₂ κ + 2)/4 doublings.

// The least spans at which the step pays. The doubling has H⁻¹ from the choice of its
// shift, so in continuous time the step is free. Beyond maxSpan it costs too many digits.
const discreteSpan, smithSpan, maxSpan = 400, 200, 1e6

// signStep returns the σ for a step, and the rates after it.
func (r rates) signStep() (sigma float64, after rates) {
	sigma = r.centre()
	return sigma, rates{1, (r.fastest/sigma + sigma/r.fastest) / 2}
}

// exceed reports whether the rates are more than span apart, and less than maxSpan.
func (r rates) exceed(span float64) bool {
	return r.fastest > span*r.slowest && r.fastest < maxSpan*r.slowest
}

// signPays reports whether the doubling should start with a step. The attempt that
// follows a failure does without.
func (s *floatSolver) signPays() bool {
	const clearOfMinusOne = 1.25
	return s.n > 2 && s.symmetric != dense.Plain &&
		(s.continuous && s.rates.exceed(0) || s.rates.exceed(discreteSpan) && s.rates.fastest < clearOfMinusOne)
}

// makeContinuous replaces D, G and X, and the finder's inverse, by those of the continuous
// equation whose modes are 2(z − 1)/(z + 1). They come from the transform for σ = −2.
func (s *floatSolver) makeContinuous(low bool) bool {
	z, g, x := s.t2, s.next, s.nextLow
	if copy(z.Data, s.power.Data); !s.resolve(low, z, g, x, -2, 4) {
		return false
	}
	// This is Z + 2I, which would cancel if the sampling is fast.
	s.t1.Product(0.5, s.g, x, 0, dense.Plain)
	s.t1.Product(-0.5, s.power, z, 1, dense.Plain)
	s.power, s.t1, s.g, s.next, s.x, s.nextLow = s.t1, s.power, g, s.g, x, s.x
	dense.AddDiagonal(s.shifts.m.Block(0, 0, s.n, s.n), 0.5)
	return true
}

// signStep takes the step on the doubling's three matrices, and returns the rates after it.
func (s *floatSolver) signStep() rates {
	const narrow, nearlyReal = 2, 0.8
	sigma, after := s.rates.signStep()
	n, inverse, own, other := s.n, s.shifts.m, 0.5/sigma, 0.5*sigma
	for i := range n {
		top, bottom := inverse.Row(i), inverse.Row(n+i)
		dense.Combine(s.power.Row(i), own, s.power.Row(i), other, top)
		dense.Combine(s.g.Row(i), own, s.g.Row(i), other, top[n:])
		dense.Combine(s.x.Row(i), own, s.x.Row(i), other, bottom)
	}
	// A pole of modulus σ goes to its damping ratio. Unless they are real, poles of one modulus
	// tend to lie as a Butterworth filter's do, n/m of them for each input.
	if !s.rates.exceed(narrow) && s.meanSquaredPole() < nearlyReal {
		after.slowest = math.Sin(math.Pi / 2 * smaller(1, float64(s.m)/float64(n)))
	}
	return after
}

// meanSquaredPole returns tr H²/2n for a continuous equation.
func (s *floatSolver) meanSquaredPole() float64 {
	s.t1.Transpose(s.power)
	return (dense.Dot(s.power.Data, s.t1.Data) + s.traceGX()) / float64(s.n)
}

// signStep takes the step on a Lyapunov equation: A ← (A/σ + σA⁻¹)/2 and
// X ← (X/σ + σA⁻ᵀXA⁻¹)/2. It returns the rates after it, and the factor by which the
// condition number exceeds what the squares will show, which is +Inf if A is singular.
func (s *smithSolver) signStep() (after rates, hidden float64) {
	sigma, after := s.rates.signStep()
	if s.kept == nil {
		s.kept = dense.NewPadded(s.x.Rows, s.x.Cols)
	}
	s.power.Scale(1 / sigma)
	if copy(s.kept.Data, s.power.Data); !s.inverter.InvertPadded(s.power) {
		return after, math.Inf(1)
	}
	// The first factor is for a normal A. A⁻¹ shows a coupling of λ with σ²/λ, which the step hides.
	slowest := s.rates.slowest / sigma
	hidden = 2 * math.Sqrt(s.kept.SumOfSquares()*after.fastest) * max(1, s.power.SumOfSquares()*slowest*slowest)
	s.congruence(0.5/sigma, 0.5/sigma, s.isSparse())
	dense.Combine(s.power.Data, 0.5, s.power.Data, 0.5, s.kept.Data)
	return after, hidden
}
