package riccati

import (
	"math"

	"github.com/onsager/onsager/kit/internal/dense"
)

// A quad is the storage of a padded matrix of order 4 or less. Its products take less time than the
// calls for them, so with AVX2 a whole step is one call.
type quad = [16]float64

func isQuad(m *dense.Padded) bool { return len(m.Data) == len(quad{}) && dense.HasVectorLoops() }

// doubleQuad is double without offsets. If it reports false, the three matrices are ready for
// double to go on.
func (s *floatSolver) doubleQuad() bool {
	a, g, x, w, next := (*quad)(s.power.Data), (*quad)(s.g.Data), (*quad)(s.x.Data), s.t1, s.t2
	w.Mul(s.g, s.x)
	w.AddDiagonal(1)
	size, previous, trace := 0.0, 1.0, s.traceGX()
	for range maxDoublings {
		if s.hasGrown(trace) || !s.inverter.InvertPadded(w) {
			return false
		}
		if size, trace = doubleAVX2(a, g, x, (*quad)(w.Data), (*quad)(next.Data), s.n); size <= vanished {
			return true
		}
		if s.hasDecayed(size, previous) {
			doubleAVX2(a, g, x, (*quad)(w.Data), (*quad)(next.Data), s.n) // the last step can do with the old W
			return true
		}
		w, next, previous = next, w, size
	}
	return false
}

// squareQuad is square.
func (s *smithSolver) squareQuad(negligible float64) (total float64) {
	size, terms := s.power.SumOfSquares(), 1.0
	total = 1 + size
	for range maxDoublings - 1 {
		var sum float64
		size, sum = squareAVX2((*quad)(s.power.Data), (*quad)(s.x.Data))
		terms *= 2
		if total += terms * size; !(total < math.MaxFloat64) {
			break
		}
		if size < 0.25 && size*math.Sqrt(sum) <= negligible*(1-size) || size <= smaller(eps*total, 1e-6) {
			return total
		}
	}
	return math.Inf(1)
}
