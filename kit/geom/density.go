package geom

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/check"
)

// Prob returns the density at x. It is the exponential of [Elliptic.LogProb].
func (e *Elliptic) Prob(x []float64) (float64, error) {
	log, err := e.LogProb(x)
	if err != nil {
		return 0, err
	}
	return math.Exp(log), nil
}

// LogProb returns the logarithm of the density
//
//	det(Σ)^(−½)·g((x − m)ᵀΣ⁻¹(x − m)).
//
// A singular law has its density with respect to volume on its support, and
// gives −Inf off it. A point mass gives 0 at its point.
//
// It fails unless x is Dim finite numbers.
func (e *Elliptic) LogProb(x []float64) (float64, error) {
	if err := e.check("the law"); err != nil {
		return 0, err
	}
	if err := check.Vector("x", x, e.Dim()); err != nil {
		return 0, err
	}
	if !e.supports(x) {
		return math.Inf(-1), nil
	}
	if e.Rank() == 0 {
		return 0, nil
	}
	white := make([]float64, e.Rank())
	e.root.Solve(white, floats.SubTo(make([]float64, len(x)), x, e.mean))
	log, err := e.gen.logDensity(e.Rank(), overflowed(floats.Dot(white, white)))
	if err != nil {
		return 0, err
	}
	return log - e.logVolume(), nil
}

// supports reports whether x lies in m + range Σ, up to rounding.
func (e *Elliptic) supports(x []float64) bool {
	switch e.Rank() {
	case e.Dim():
		return true
	case 0:
		return slices.Equal(x, e.mean)
	}
	offset, size := make([]float64, len(x)), make([]float64, len(x))
	for i, m := range e.mean {
		offset[i], size[i] = x[i]-m, max(math.Abs(x[i]), math.Abs(m))
	}
	return e.root.Spans(offset, size)
}

// logVolume returns half the log of the product of Σ's positive eigenvalues.
func (e *Elliptic) logVolume() float64 {
	if e.Rank() == e.Dim() {
		return e.root.LogDet() / 2
	}
	sum := 0.0
	for _, sigma := range e.axes().Sigma {
		if sigma > 0 {
			sum += math.Log(sigma)
		}
	}
	return sum
}
