package ddp

import (
	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/control/trajopt/internal/boxlq"
)

// Convexity follows an iteration that has settled, and leaves LQ changed. Its result
// reports whether Newton's model is convex once each held input has the further
// curvature factor·|g|/w, for its multiplier g and the width w of its limits.
//
// A move δ off a limit costs |g|δ, which is at least ½(2|g|/w)δ². So with a factor of 2,
// convexity proves that the model has no lower minimum anywhere within the limits.
func (s *Solver) Convexity() func(factor float64) bool {
	multipliers := s.LQ.Multipliers()
	for i := range multipliers {
		if j := i % s.Inputs; multipliers[i] > 0 {
			multipliers[i] /= s.Max[j] - s.Min[j]
		}
	}
	s.needNewton()
	terms := boxlq.Barrier{Slope: make([]float64, len(multipliers)), Curvature: make([]float64, len(multipliers))}
	return func(factor float64) bool {
		floats.ScaleTo(terms.Curvature, factor, multipliers)
		_, _, failed := s.LQ.Backward(nil, &terms)
		return failed < 0
	}
}
