package geom

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/geom/internal/law"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/eigen"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// Ridge returns the law whose covariance is C + variance·I. It makes a singular law
// regular, and so divergences from it finite. To compare laws, give each the same ridge.
//
// The sum is rounded to float64, so a ridge below about 1e-13 of the variances can leave the law
// singular. KL, WKL, KWKL and the bounded divergences then give [ErrRange] where that matters.
//
// It fails unless variance is positive and finite.
func (e *Elliptic) Ridge(variance float64) (*Elliptic, error) {
	if err := errors.Join(e.check("the law"), check.Positive("variance", variance)); err != nil {
		return nil, err
	}
	return e.gen.member(e.data.Ridged(variance / e.Kappa()))
}

// Unreachable returns the directions that make WKL and KWKL infinite: those within to's
// support along which from has no spread, such as pixels that vary in to alone. They
// are orthonormal columns, and variances holds to's variance along each, largest first.
// Both results are nil if there is no such direction.
//
// KL is infinite also if to lacks a direction that from has, or if the supports differ
// in any other way.
//
// It fails as [Otto.Divergence] does.
func Unreachable(from, to *Elliptic) (directions *mat.Dense, variances []float64, err error) {
	if d, err := (Otto{}).Divergence(from, to); err != nil || !math.IsInf(d, 1) {
		return nil, nil, err
	}
	basis := spectral.Perpendicular(from.data.Factor(), to.data.Factor())
	if dead := law.DeadVariables(from.data, to.data); dead != nil {
		basis = dense.New(len(dead), to.Dim())
		for k, i := range dead {
			basis.Row(k)[i] = 1
		}
	}
	if basis.Rows == 0 { // the divergence has overflowed
		return nil, nil, nil
	}
	half := spectral.Times(basis, to.data.Factor(), dense.TransB)
	variances, turn := eigen.Symmetric(spectral.Times(half, half, dense.TransB|dense.Symmetric))
	axes := spectral.Times(turn, basis, dense.Plain)
	directions = mat.NewDense(to.Dim(), axes.Rows, nil)
	for k := range axes.Rows {
		axis := axes.Row(axes.Rows - 1 - k)
		if floats.Max(axis) < -floats.Min(axis) {
			floats.Scale(-1, axis)
		}
		directions.SetCol(k, axis)
	}
	slices.Reverse(variances)
	floats.Scale(to.Kappa(), variances)
	return directions, variances, nil
}
