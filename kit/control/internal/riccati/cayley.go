package riccati

import (
	"math"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/wide"
)

// The Cayley transform maps an equation to a discrete one with the same solution.
// Write D for A in continuous time and for A − I in discrete time. With a shift
// σ > 0, an eigenvalue d of D goes to
//
//	c/(σ − d) − e,   c = σ(1 + e),   e = 1 or, in discrete time, 1 + σ.
//
// Stable modes stay stable, and d = −σ goes to about 0. Rates that span a ratio κ
// then decay within √κ steps, however short the sampling period.

// cayleyConstants returns c and e.
func (d domain) cayleyConstants(sigma float64) (c, e wide.Float) {
	if e = wide.Of(1); !d.continuous {
		e = wide.Sum(1, sigma)
	}
	return e.Add(wide.Of(1)).Mul(wide.Of(sigma)), e
}

// resolvent replaces D by T = (σI − D)⁻¹.
func resolvent(d *dense.Padded, sigma float64, inverter *dense.Inverter) bool {
	d.Scale(-1)
	d.AddDiagonal(sigma)
	return inverter.InvertPadded(d)
}

// transform applies the Cayley transform to the doubling's three matrices, if it
// is needed or pays. With Z = (σI − D + GTᵀX)⁻¹ they become
//
//	A ← cZ − eI,   G ← cZGTᵀ,   X ← cTᵀXZ.
func (s *floatSolver) transform() bool {
	if s.rates, s.direct = (rates{}), false; !s.mayBeSlow(&s.power.Matrix) {
		return true
	}
	low := s.factorAnew()
	if s.n != 2 || !s.findPairRates() {
		s.findRates(low)
	}
	time, sigma := s.domain, s.shiftFor(s.rates)
	if sigma == 0 {
		return true
	}
	if !s.continuous {
		s.power.AddDiagonal(-1)
	}
	if s.signPays() {
		if !s.continuous && !s.makeContinuous(low) {
			return false
		}
		time = domain{continuous: true, gamma: 1}
		sigma, low = time.shiftFor(s.signStep()), low && s.factorAnew()
	}
	c, e := time.cayleyConstants(sigma)
	ok := s.resolve(low, s.power, s.g, s.x, sigma, c.Hi)
	s.power.AddDiagonal(-e.Hi)
	return ok
}

// resolve replaces D by αZ, and sets g = αZGTᵀ and x = αTᵀXZ, which may be G and X.
// low says whether G's factor is at hand.
func (s *floatSolver) resolve(low bool, d, g, x *dense.Padded, sigma, alpha float64) bool {
	if low {
		return s.resolveLowRank(d, g, x, sigma, alpha)
	}
	t := s.t1
	if copy(t.Data, d.Data); !resolvent(t, sigma, s.inverter) {
		return false
	}
	s.t3.Product(1, t, s.x, 0, dense.TransA)
	d.Product(-1, s.g, s.t3, 1, dense.Plain)
	if !resolvent(d, sigma, s.inverter) {
		return false
	}
	x.Product(alpha, s.t3, d, 0, s.symmetric)
	s.t3.Transpose(t)
	t.Mul(d, s.g)
	g.Product(alpha, t, s.t3, 0, dense.Symmetric)
	d.Scale(alpha)
	return true
}

// findRates sets the rates of the Hamiltonian, and leaves its inverse with the finder.
func (s *floatSolver) findRates(low bool) {
	if s.shifts == nil {
		s.shifts = newShiftFinder(2 * s.n)
	}
	f, d, g, x := s.shifts, s.t2, s.next, s.nextLow
	if copy(d.Data, s.power.Data); !s.continuous {
		d.AddDiagonal(-1)
	}
	f.setHamiltonian(&d.Matrix, &s.g.Matrix, &s.x.Matrix)
	s.rates.fastest = f.radius()
	// With σ = 0, −Z and the other two are the inverse's blocks, unless D is so nearly
	// singular that they are lost in cancellation.
	const maxTrace = 1e12
	if low && s.resolveLowRank(d, g, x, 0, 1) && math.Abs(s.lowRank.trace) < maxTrace {
		d.Scale(-1)
		f.setHamiltonian(&d.Matrix, &g.Matrix, &x.Matrix)
		s.rates.slowest = 1 / f.radius()
		return
	}
	s.rates.slowest = f.slowest()
	if low {
		for _, m := range [...]*dense.Padded{d, g, x, s.t3} {
			clear(m.Data) // an overflow may have left NaN in the padding
		}
	}
}

// cayleyWide is transform for a continuous equation in double-double.
func cayleyWide(a, g, x dense.Wide, sigma float64) (_, _, _ dense.Wide, ok bool) {
	identity, c := wideIdentity(a.Hi.Rows, 1), wide.Of(2*sigma)
	shifted := wideIdentity(a.Hi.Rows, sigma).Sub(a)
	t, ok := shifted.Solve(identity)
	if !ok {
		return a, g, x, false
	}
	tx := t.TMul(x)
	z, ok := shifted.Add(g.Mul(tx)).Solve(identity)
	if !ok {
		return a, g, x, false
	}
	z.Scale(c)
	return z.Sub(identity), z.Mul(g).Mul(t.T()).Symmetrized(), tx.Mul(z).Symmetrized(), true
}
