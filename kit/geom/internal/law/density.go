package law

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Supports reports whether x lies in m + range Σ, up to rounding.
func (e *Elliptic) Supports(x []float64) bool { return e.supports(x, false) }

// supports is Supports, and for an x that is the mean of other draws it allows for their rounding too.
func (e *Elliptic) supports(x []float64, isMean bool) bool {
	switch e.Rank() {
	case e.Dim():
		return true
	case 0:
		return slices.Equal(x, e.Mean)
	}
	offset, size := make([]float64, len(x)), make([]float64, len(x))
	for i, m := range e.Mean {
		if offset[i], size[i] = x[i]-m, max(math.Abs(x[i]), math.Abs(m)); isMean {
			size[i] = max(size[i], floats.Norm(e.Root().Row(i), 2))
		}
	}
	return e.Root().Spans(offset, size, supportNoise(e))
}

// LogVolume returns half the log of the product of Σ's positive eigenvalues.
func (e *Elliptic) LogVolume() float64 {
	if e.Rank() == e.Dim() {
		return e.Root().LogDet() / 2
	}
	sum := 0.0
	for _, sigma := range e.Axes().Sigma {
		if sigma > 0 {
			sum += math.Log(sigma)
		}
	}
	return sum
}

// Draw writes one draw to x, with white as room for Rank numbers.
func (e *Elliptic) Draw(x, white []float64, rng *rand.Rand) {
	e.Gen.draw(white, rng)
	for i, m := range e.Mean {
		x[i] = m + floats.Dot(e.Root().Row(i), white)
	}
}
