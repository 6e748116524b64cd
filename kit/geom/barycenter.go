package geom

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/geom/internal/law"
	"github.com/onsager/onsager/kit/geom/internal/wkl"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/scalar"
)

// A Barycenter is the law that minimises a weighted mean of divergences,
//
//	Σ wₖ·D(center | lawₖ),
//
// among the laws of their family. As for a [Ball], the other order gives another law.
type Barycenter struct {
	Geometry Geometry
	// Reverse selects Σ wₖ·D(lawₖ | center).
	Reverse bool
}

// Of returns the barycenter of laws of one family and dimension. weights must not be
// negative, and count only up to a factor; nil means equal ones.
//
// For KL between Gaussians it has the mixture's moments, or with Reverse the mean of the
// precisions. For [SquaredWasserstein] it comes from a fixed-point iteration. For any other
// geometry it is the local minimum that a descent from the mean of the covariances reaches,
// to about seven digits, with the geometry called on all cores at once. With Reverse, WKL
// and KWKL shrink it to a singular law, or nearly, if narrow laws differ much in their means or
// axes; the descent is then slow, and its cost is right to three or four digits.
//
// Only the first and [SquaredWasserstein] take singular laws; else the error wraps
// [ErrInfinite]. It also fails where the geometry's Divergence does.
func (b Barycenter) Of(laws []*Elliptic, weights []float64) (*Elliptic, error) {
	if err := checkGeometry(b.Geometry); err != nil {
		return nil, err
	}
	laws, weights, err := weightedLaws(laws, weights)
	if err != nil {
		return nil, err
	}
	if len(laws) == 1 {
		return laws[0], nil
	}
	family := slices.MaxFunc(laws, func(p, q *Elliptic) int { return p.Rank() - q.Rank() })
	mean, scale := meanMoments(laws, weights)
	closedKL := false
	switch b.Geometry.(type) {
	case FisherRao, *FisherRao:
		closedKL = family.data.Gen.IsGaussian()
	case SquaredWasserstein, *SquaredWasserstein:
		return wassersteinBarycenter(family, mean, scale, laws, weights)
	}
	if closedKL && !b.Reverse {
		for k, e := range laws {
			offset := mat.NewVecDense(len(mean), scalar.Difference(e.data.Mean, mean))
			scale.RankOne(scale, weights[k], offset, offset)
		}
		return family.with(mean, scale)
	}
	if k := slices.IndexFunc(laws, func(e *Elliptic) bool { return e.Rank() < e.Dim() }); k >= 0 {
		return nil, fmt.Errorf("one of laws has rank %d in %d dimensions; give each a Ridge: %w", laws[k].Rank(), len(mean), ErrInfinite)
	}
	if closedKL {
		return precisionBarycenter(mean, laws, weights)
	}
	start, err := family.with(mean, scale)
	if err != nil {
		return nil, err
	}
	return barycenterSearch{Barycenter: b, laws: laws, weights: weights, start: start}.run()
}

// weightedLaws returns the laws that have weight, and their weights with the sum 1.
func weightedLaws(laws []*Elliptic, weights []float64) (kept []*Elliptic, shares []float64, err error) {
	if len(laws) == 0 {
		return nil, nil, fmt.Errorf("laws is empty: %w", ErrShape)
	}
	if weights, err = normalizedWeights(weights, len(laws)); err != nil {
		return nil, nil, err
	}
	family := slices.MaxFunc(laws, func(p, q *Elliptic) int { return p.Rank() - q.Rank() })
	for k, e := range laws {
		if err := e.check(fmt.Sprintf("laws[%d]", k)); err != nil {
			return nil, nil, err
		}
		if err := checkAffinePair(e, family); err != nil {
			return nil, nil, fmt.Errorf("laws[%d] does not fit the others: %w", k, err)
		}
		if weights[k] > 0 {
			kept, shares = append(kept, e), append(shares, weights[k])
		}
	}
	return kept, shares, nil
}

// normalizedWeights returns a copy with the sum 1, or equal weights for nil.
func normalizedWeights(weights []float64, n int) ([]float64, error) {
	if weights == nil {
		weights = slices.Repeat([]float64{1}, n)
	}
	if err := check.Vector("weights", weights, n); err != nil {
		return nil, err
	}
	if least, most := floats.Min(weights), floats.Max(weights); least < 0 || most == 0 {
		return nil, fmt.Errorf("weights run from %v to %v, want none below 0 and some above: %w", least, most, ErrRange)
	}
	weights = scalar.DividedBy(weights, floats.Max(weights))
	return scalar.DividedBy(weights, floats.Sum(weights)), nil
}

// meanMoments returns the weighted means of the means and of the scales.
func meanMoments(laws []*Elliptic, weights []float64) ([]float64, *mat.Dense) {
	mean, scale := laws[0].Mean(), dense.New(laws[0].Dim(), laws[0].Dim())
	for k, e := range laws {
		floats.AddScaled(mean, weights[k], law.MeanShift(laws[0].data, e.data))
		floats.AddScaled(scale.Data, weights[k], e.data.Scale().RawMatrix().Data)
	}
	return mean, scale.Dense()
}

func wassersteinBarycenter(family *Elliptic, mean []float64, scale *mat.Dense, laws []*Elliptic, weights []float64) (*Elliptic, error) {
	start, err := family.with(mean, scale)
	if err != nil {
		return nil, err
	}
	data := make([]*law.Elliptic, len(laws))
	for k, e := range laws {
		data[k] = e.data
	}
	return family.gen.member(wkl.Barycenter(start.data, data, weights))
}

// precisionBarycenter averages the natural parameters of Gaussians, around a point near their means.
func precisionBarycenter(near []float64, laws []*Elliptic, weights []float64) (*Elliptic, error) {
	precision, pull := dense.New(len(near), len(near)), make([]float64, len(near))
	for k, e := range laws {
		own := law.Precision(e.data)
		floats.AddScaled(precision.Data, weights[k], own.Data)
		floats.AddScaled(pull, weights[k], dense.Apply(own, scalar.Difference(e.data.Mean, near)))
	}
	dual, err := NewGaussian(pull, precision.Dense())
	if err != nil || dual.Rank() < len(near) {
		return nil, fmt.Errorf("the mean precision of laws is too ill-conditioned to invert; give each a Ridge: %w", ErrRange)
	}
	cov := law.Precision(dual.data)
	return NewGaussian(floats.AddTo(pull, near, dense.Apply(cov, pull)), cov.Dense())
}
