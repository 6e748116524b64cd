package riccati

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// vanished is the ‖A‖² at which a step changes nothing that Newton's method cannot mend.
const vanished = 1e-12

// double is the structure-preserving doubling algorithm. With W = (I + GX)⁻¹,
//
//	X ← X + AᵀXWA,   G ← G + AWGAᵀ,   A ← AWA
//
// takes X from step k of the recursion to step 2k. A tends to 0 if the limit
// is stabilising, and each of the three then changes by the order of ‖A‖².
func (s *floatSolver) double() bool {
	const decaying = 1e-3
	w, overlaps := s.t1, dense.Overlaps(s.n)
	previous, before := 1.0, s.scratch[:s.n]
	for range maxDoublings {
		w.Mul(s.g, s.x)
		trace, ws, xs := 0.0, w.Data, s.x.Data
		for i := range before {
			k := i * (w.Stride + 1)
			trace, before[i] = trace+ws[k], xs[k]
			ws[k]++
		}
		if s.hasGrown(trace) {
			if !s.addOffset() {
				return false
			}
			continue
		}
		if !s.inverter.InvertPadded(w) {
			return false
		}
		if overlaps {
			dense.Both(s.doubleCostAndPower, func() { s.doubleReach(s.power) })
		} else {
			s.doubleCostAndPower()
		}
		s.power, s.t3 = s.t3, s.power
		size := s.power.SumOfSquares()
		if !(size < math.MaxFloat64) {
			return false
		}
		if size <= vanished {
			return true
		}
		if s.hasDecayed(size, previous) || size < decaying && s.hasSettled(before) {
			s.doubleCost() // the last step can do with the old W
			return true
		}
		if !overlaps {
			s.doubleReach(s.t3)
		}
		previous = size
	}
	return false
}

// hasGrown reports whether I + GX is on its way to losing the I, given tr GX.
func (s *floatSolver) hasGrown(trace float64) bool {
	return trace > s.maxTrace && s.symmetric != dense.Plain
}

func (s *floatSolver) traceGX() float64 { return dense.Dot(s.g.Data, s.x.Data) }

// addOffset goes over to the equation for X − T, with T the diagonal of X. That keeps G
// below T⁻¹, where it would grow as X does, as in a chain of integrators. With W = (I + GT)⁻¹,
//
//	X ← X − T + AᵀTWA,   G ← WG,   A ← WA.
func (s *floatSolver) addOffset() bool {
	w := s.t1
	s.symmetric = dense.Plain
	for i := range s.offset {
		s.offset[i] = larger(0, s.x.At(i, i))
	}
	for i := range s.n {
		dense.Multiply(w.Row(i), s.g.Row(i), s.offset)
	}
	if w.AddDiagonal(1); !s.inverter.InvertPadded(w) {
		return false
	}
	s.t2.Mul(w, s.power)
	for i, t := range s.offset {
		floats.ScaleTo(s.t3.Row(i), t, s.t2.Row(i))
		s.x.Row(i)[i] -= t
	}
	s.x.Product(1, s.power, s.t3, 1, dense.TransA)
	s.t3.Mul(w, s.g)
	s.power, s.t2, s.g, s.t3 = s.t2, s.power, s.t3, s.g
	return true
}

// hasDecayed reports whether half a step more will do, given the last two ‖A‖².
func (s *floatSolver) hasDecayed(size, previous float64) bool {
	return size*larger(size, previous) <= 1e-12*float64(s.n*s.n)
}

// hasSettled is the same from the last change in X's diagonal, which shows it sooner if A is
// far from normal. Half a step more leaves about the cube of that change.
func (s *floatSolver) hasSettled(before []float64) bool {
	const change = 3e-5
	for i, old := range before {
		if x := s.x.At(i, i); !(math.Abs(x-old) <= change*math.Abs(x+s.offset[i])) {
			return false
		}
	}
	return true
}

// doubleCost adds AᵀXWA to X, given W in t1, and leaves WA in t2.
func (s *floatSolver) doubleCost() {
	s.t2.Mul(s.t1, s.power)
	s.t3.Mul(s.x, s.t2)
	s.x.Product(1, s.power, s.t3, 1, dense.TransA|s.symmetric)
}

// doubleCostAndPower also leaves AWA in t3.
func (s *floatSolver) doubleCostAndPower() {
	s.doubleCost()
	s.t3.Mul(s.power, s.t2)
}

// doubleReach adds AWGAᵀ to G, given W in t1. It shares no scratch with the two above.
func (s *floatSolver) doubleReach(a *dense.Padded) {
	u, v := s.loop, s.loopLow
	u.Product(1, s.t1, s.g, 0, s.symmetric)
	v.Mul(a, u)
	u.Transpose(a)
	s.g.Product(1, v, u, 1, dense.Symmetric)
}
