package riccati

import (
	"math"

	"github.com/onsager/onsager/kit/internal/dense"
)

// A pair is a matrix of order 2, or of order 1 filled out with zeros. It stays in
// registers, where the iterations run several times faster than through memory.
type pair struct{ a, b, c, d float64 }

func pairOf(m *dense.Padded) pair { return pair{m.Data[0], m.Data[1], m.Data[4], m.Data[5]} }

func (p pair) store(m *dense.Padded) {
	m.Data[0], m.Data[1], m.Data[4], m.Data[5] = p.a, p.b, p.c, p.d
}

func (p pair) transposed() pair { return pair{p.a, p.c, p.b, p.d} }

func (p pair) plus(q pair) pair { return pair{p.a + q.a, p.b + q.b, p.c + q.c, p.d + q.d} }

func (p pair) times(q pair) pair {
	return pair{p.a*q.a + p.b*q.c, p.a*q.b + p.b*q.d, p.c*q.a + p.d*q.c, p.c*q.b + p.d*q.d}
}

func (p pair) scaled(x float64) pair { return pair{x * p.a, x * p.b, x * p.c, x * p.d} }

func (p pair) dot(q pair) float64 { return (p.a*q.a + p.b*q.b) + (p.c*q.c + p.d*q.d) }

func (p pair) sumOfSquares() float64 { return p.dot(p) }

func (p pair) determinant() float64 { return p.a*p.d - p.b*p.c }

func (p pair) adjugate() pair { return pair{p.d, -p.b, -p.c, p.a} }

// squaredPoles returns the mean and the product of the two squared eigenvalues of the Hamiltonian.
func squaredPoles(d, g, x pair) (mean, product float64) {
	adjugate := d.adjugate()
	return (d.dot(d.transposed()) + g.dot(x)) / 2,
		d.determinant()*d.determinant() + g.determinant()*x.determinant() + adjugate.times(g).dot(x.times(adjugate))
}

// solvePair solves a continuous equation of two states in closed form. The poles' polynomial
// p(s) = s² + σs + π follows from their squares, and [I; X] is both the kernel of p(H) and the range
// of p(−H), for the Hamiltonian H. The first needs control of every mode and the second sight of it,
// so this takes the one whose divisor cancels less. It reports false if both cancel.
func (s *floatSolver) solvePair() bool {
	const leastShare = 1e-4
	a, g, q := pairOf(s.power), pairOf(s.g), pairOf(s.x)
	mean, product := squaredPoles(a, g, q)
	pi := math.Sqrt(product)
	sigma := math.Sqrt(2 * (mean + pi))
	even, ag, qa := a.times(a).plus(g.times(q)).plus(pair{pi, 0, 0, pi}), a.times(g), q.times(a)
	divisor, dividend := g.scaled(sigma).plus(pair{0, ag.b - ag.c, ag.c - ag.b, 0}), even.plus(a.scaled(sigma))
	if other := even.plus(a.scaled(-sigma)).transposed(); !(divisor.share() >= other.share()) {
		divisor, dividend = other, q.scaled(sigma).plus(pair{0, qa.b - qa.c, qa.c - qa.b, 0})
	}
	x := divisor.adjugate().times(dividend).scaled(1 / divisor.determinant())
	// Digits that were lost before the division show as asymmetry.
	if !(pi > 0 && divisor.share() > leastShare && (x.b-x.c)*(x.b-x.c) <= 1e-12*math.Abs(x.a*x.d) && x.sumOfSquares() < math.MaxFloat64) {
		return false
	}
	x.store(s.x)
	return true
}

// share returns the fraction of its terms that is left in the determinant.
func (p pair) share() float64 {
	return math.Abs(p.determinant()) / (math.Abs(p.a*p.d) + math.Abs(p.b*p.c) + tiny)
}

// findPairRates is findRates for two states. It reports false if they leave float64's range.
func (s *floatSolver) findPairRates() bool {
	d, g, x := pairOf(s.power), pairOf(s.g), pairOf(s.x)
	if !s.continuous {
		d.a, d.d = d.a-1, d.d-1
	}
	mean, product := squaredPoles(d, g, x)
	largest := math.Sqrt(math.Abs(product))
	if gap := mean*mean - product; gap > 0 {
		largest = math.Abs(mean) + math.Sqrt(gap)
	}
	s.rates = rates{math.Sqrt(math.Abs(product) / largest), math.Sqrt(largest)}
	return s.rates.slowest > 0x1p-200 && s.rates.fastest < 0x1p200
}

// doublePair is double for at most two states. If it reports false, it has left the
// three matrices as they were.
func (s *floatSolver) doublePair() bool {
	a, g, x, previous := pairOf(s.power), pairOf(s.g), pairOf(s.x), 1.0
	for range maxDoublings {
		w := g.times(x).plus(pair{1, 0, 0, 1})
		det := w.determinant()
		if size := math.Abs(det); !(size > 0x1p-900 && size < 0x1p900) {
			return false
		}
		w = w.adjugate().scaled(1 / det)
		wa := w.times(a)
		x = x.plus(a.transposed().times(x.times(wa)))
		g = g.plus(a.times(w.times(g)).times(a.transposed()))
		a = a.times(wa)
		size := a.sumOfSquares()
		if s.hasDecayed(size, previous) {
			x.plus(a.transposed().times(x.times(w.times(a)))).store(s.x)
			return true
		}
		previous = size
	}
	return false
}

// sumPair is sumInUnits for at most two states, in closed form. With T(M) = adj(M)ᵀ·C·adj(M)/det M,
//
//	X = (T(A + I) + T(A − I)) / 2(1 − det A),   or in continuous time   X = (C + T(A)) / (−2 tr A).
//
// The divisors are all positive just if A is stable, and C = I gives the condition number.
func (s *smithSolver) sumPair(time domain, loop *dense.Wide, cost *dense.Matrix) (condition float64) {
	hi, lo := loop.Hi.Data, loop.Lo.Data
	a, c, lowA, lowD, ratio := pair{hi[0], 0, 0, hi[0]}, pair{a: cost.Data[0]}, lo[0], lo[0], 1.0
	if len(s.units) == 2 {
		k := loop.Hi.Stride
		a, lowD, ratio = pair{hi[0], hi[1], hi[k], hi[k+1]}, lo[loop.Lo.Stride+1], s.units[0]/s.units[1]
		c = pair{cost.Data[0], cost.Data[1], cost.Data[1], cost.Data[cost.Stride+1]}
	}
	a.b, a.c, c.b, c.c, c.d = a.b*ratio, a.c/ratio, c.b*ratio, c.c*ratio, c.d*ratio*ratio
	var x pair
	if time.continuous {
		per := 1 / powerBelow(larger(math.Abs(a.a), math.Abs(a.d))) // keeps the determinant in range
		a = a.scaled(per)
		t, size := c.congruent(a)
		damping := -0.5 / (a.a + a.d)
		x, condition = c.plus(t).scaled(damping*per), math.Sqrt(a.sumOfSquares())*(1+size/2)*damping
	} else {
		root := math.Sqrt(time.gamma)
		a = a.scaled(root)
		m := pair{a.a - 1 + root*lowA, a.b, a.c, a.d - 1 + root*lowD}
		slow, slowSize := c.congruent(m)
		fast, fastSize := c.congruent(pair{a.a + 1, a.b, a.c, a.d + 1})
		damping := -0.5 / (m.a + m.d + m.determinant())
		x, condition = slow.plus(fast).scaled(damping), (slowSize+fastSize)*damping
	}
	if !(condition > 0 && math.Abs(x.a)+math.Abs(x.b)+math.Abs(x.d) <= math.MaxFloat64) {
		return math.Inf(1)
	}
	clear(s.x.Data) // an overflow may have left NaN in the padding
	pair{x.a, x.b / ratio, x.b / ratio, x.d / ratio / ratio}.store(s.x)
	return condition
}

// congruent returns T(m) for C = p, and the trace of T(m) for C = I, which is NaN unless det m > 0.
func (p pair) congruent(m pair) (_ pair, size float64) {
	per := 1 / m.determinant()
	if !(per > 0) {
		per = math.NaN()
	}
	adjugate := m.adjugate()
	return adjugate.transposed().times(p.times(adjugate)).scaled(per), m.sumOfSquares() * per
}
