package geom

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/spectral"
)

// Wasserstein returns the 2-Wasserstein distance W₂, not its square:
//
//	W₂² = ‖Δm‖² + tr(C₀ + C₁ − 2·(C₀^½·C₁·C₀^½)^½).
//
// It is symmetric and finite, for singular laws too, and keeps its relative
// accuracy as the laws meet.
//
// It fails if a law is missing or the dimensions differ, and with
// [ErrNoGeodesic] if the generators differ, where the formula is only a bound.
func Wasserstein(from, to *Elliptic) (float64, error) {
	if err := checkAffinePair(from, to); err != nil {
		return 0, err
	}
	shift, root := floats.Norm(meanShift(from, to), 2), math.Sqrt(sharedKappa(from, to))
	if t := quickTransport(from, to, shift/root*shift/root); t != nil {
		defer t.Release()
		return overflowed(math.Hypot(shift, root*floats.Norm(t.Motion.Data, 2))), nil
	}
	if stretchesDiagonally(from, to) {
		return overflowed(math.Hypot(shift, root*floats.Norm(diagonalStretch(from, to).Gap, 2))), nil
	}
	return overflowed(math.Hypot(shift, root*spectral.Bures(from.axes(), to.axes(), scaleChange(from, to)))), nil
}
