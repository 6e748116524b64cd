package law

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// Ridged returns the law with ridge added to each Σᵢᵢ. If that stays singular, [ConfirmRidge] knows why.
func (e *Elliptic) Ridged(ridge float64) (*Elliptic, error) {
	ridged, err := e.Inflated(0, ridge)
	if err == nil {
		ridged.lostRidge = ridged.rank < e.Dim() && !e.Fades()
	}
	return ridged, err
}

// leastRidge is the least share of the variances that makes a scale regular in n dimensions.
func leastRidge(n int) float64 { return 4 * float64(8+2*n) * spectral.Epsilon }

// ConfirmRidge returns value, which is d between the laws, unless a ridge that one has lost may change it.
// Off a support that they share, equal ridges cost nothing. Otherwise the lost one lies between none and the least that holds.
func ConfirmRidge(d Divergence, from, to *Elliptic, value float64) (float64, error) {
	if !from.lostRidge && !to.lostRidge || SameSupport(from, to) {
		return value, nil
	}
	largest := max(floats.Max(Variances(from)), floats.Max(Variances(to)))
	// Between turned supports the limit depends on the ridge's shape, so it is the same for all but the narrow variables.
	lift := func(variance float64) float64 {
		return variance + min(leastRidge(from.Dim())*largest, maxDoubt/100*variance)
	}
	start, err0 := from.withVariances(lift)
	end, err1 := to.withVariances(lift)
	if err := errors.Join(err0, err1); err != nil {
		return 0, err
	}
	lifted, err := d(start, end)
	if err != nil {
		return 0, err
	}
	if lifted == value || math.Abs(lifted-value) <= maxDoubt*min(lifted, value) {
		return value, nil
	}
	largest *= from.Kappa()
	return 0, fmt.Errorf("the divergence depends on a ridge that is lost in rounding beside variances of up to %.3g; give one of %.0e or more: %w",
		largest, 1e-13*float64(from.Dim())*largest, check.ErrRange)
}
