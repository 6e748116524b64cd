package geom

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/geom/internal/law"
	"github.com/onsager/onsager/kit/geom/internal/wkl"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/scalar"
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
	return wkl.Distance(from.data, to.data), nil
}

// SquaredWasserstein is W₂² as a [Geometry], for [Pairwise], [Barycenter] and comparisons.
// It comes from no dual geodesic.
type SquaredWasserstein struct{}

// String returns "W₂²".
func (SquaredWasserstein) String() string { return "W₂²" }

// Divergence returns the square of [Wasserstein].
func (SquaredWasserstein) Divergence(from, to *Elliptic) (float64, error) {
	d, err := Wasserstein(from, to)
	return d * d, err
}

// OptimalMap returns the map x ↦ Rx + b that carries from to to at the least mean squared
// distance, W₂². R is positive semidefinite, and between singular laws it is the limit
// that [Otto.Divergence] takes.
//
// It fails as that does, and with [ErrInfinite] if to has [Unreachable] directions.
func OptimalMap(from, to *Elliptic) (r *mat.SymDense, b []float64, err error) {
	if err := checkAffinePair(from, to); err != nil {
		return nil, nil, err
	}
	start, end, _ := law.WithoutNoise(from.data, to.data)
	m, err := wkl.MapMatrix(start, end)
	if err == nil && (m.Rows == 0 || law.DeadVariables(start, end) != nil) {
		err = fmt.Errorf("to spreads where from does not, so no map joins them; give from a Ridge: %w", ErrInfinite)
	}
	if err != nil {
		return nil, nil, err
	}
	b = scalar.Difference(end.Mean, dense.Apply(m, start.Mean))
	if err := errors.Join(check.Vector("the map's matrix", m.Data, check.Any), check.Vector("the map's offset", b, check.Any)); err != nil {
		return nil, nil, err
	}
	return mat.NewSymDense(m.Rows, m.Data), b, nil
}
