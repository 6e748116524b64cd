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

func (p pair) dot(q pair) float64 { return (p.a*q.a + p.b*q.b) + (p.c*q.c + p.d*q.d) }

func (p pair) sumOfSquares() float64 { return p.dot(p) }

func (p pair) determinant() float64 { return p.a*p.d - p.b*p.c }

func (p pair) adjugate() pair { return pair{p.d, -p.b, -p.c, p.a} }

// findPairRates is findRates for two states, where the squared eigenvalues of the Hamiltonian
// are the roots of a quadratic. It reports false if they leave float64's range.
func (s *floatSolver) findPairRates() bool {
	d, g, x := pairOf(s.power), pairOf(s.g), pairOf(s.x)
	if !s.continuous {
		d.a, d.d = d.a-1, d.d-1
	}
	mean, adjugate := (d.dot(d.transposed())+g.dot(x))/2, d.adjugate()
	product := d.determinant()*d.determinant() + g.determinant()*x.determinant() + adjugate.times(g).dot(x.times(adjugate))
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
		per := 1 / det
		w = pair{w.d * per, -w.b * per, -w.c * per, w.a * per}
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

// squarePair is square for at most two states.
func (s *smithSolver) squarePair(negligible float64) (total float64) {
	a, x := pairOf(s.power), pairOf(s.x)
	total, terms := 1.0, 1.0
	for range maxDoublings {
		size := a.sumOfSquares()
		if total, terms = total+terms*size, 2*terms; !(total < math.MaxFloat64) {
			break
		}
		x, a = x.plus(a.transposed().times(x.times(a))), a.times(a)
		if size < 0.25 && size*size*math.Sqrt(x.sumOfSquares()) <= negligible {
			x.store(s.x)
			return total
		}
	}
	return math.Inf(1)
}
