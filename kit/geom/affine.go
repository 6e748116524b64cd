package geom

import (
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// Pushforward returns the law of a·X + b, which is E(a·m + b, a·Σ·aᵀ, g).
//
// a has Dim columns and any number of rows, so that marginals and embeddings are
// pushforwards too. A nil b is zero.
func (e *Elliptic) Pushforward(a mat.Matrix, b []float64) (*Elliptic, error) {
	if err := e.check("the law"); err != nil {
		return nil, err
	}
	linear, err := check.Matrix("a", a, check.Any, e.Dim())
	if err != nil {
		return nil, err
	}
	m := dense.Of(linear)
	mean := alongRows(m, e.mean)
	if b != nil {
		if err := check.Vector("b", b, len(mean)); err != nil {
			return nil, err
		}
		floats.Add(mean, b)
	}
	// a·Σ·aᵀ is exact for a selection of coordinates. Where it cancels, the root
	// keeps the result positive semidefinite and the rank from growing.
	scale := spectral.Times(spectral.Times(m, dense.Of(e.scale), dense.Plain), m, dense.TransB|dense.Symmetric)
	if !selects(m) {
		half := spectral.Times(m, e.root.Matrix(), dense.Plain)
		dense.Product(scale, 1, half, half, 0, dense.TransB|dense.Symmetric)
	}
	return e.with(mean, mat.NewDense(m.Rows, m.Rows, scale.Data))
}

// selects reports whether no row of m has two entries that are not zero.
func selects(m dense.Matrix) bool {
	for i := range m.Rows {
		if floats.Count(func(x float64) bool { return x != 0 }, m.Row(i)) > 1 {
			return false
		}
	}
	return true
}

// Product returns the joint law of independent variables with the given laws.
//
// Only for Gaussians is that elliptic again, so it fails with [ErrRange] if more
// than one law has spread and one of those is not Gaussian.
func Product(laws ...*Elliptic) (*Elliptic, error) {
	if len(laws) == 0 {
		return nil, fmt.Errorf("laws is empty: %w", ErrShape)
	}
	var mean []float64
	var spread *Elliptic
	for i, law := range laws {
		if err := law.check(fmt.Sprintf("laws[%d]", i)); err != nil {
			return nil, err
		}
		mean = append(mean, law.mean...)
		switch {
		case law.Rank() == 0:
		case spread == nil:
			spread = law
		case !spread.gen.isGaussian() || !law.gen.isGaussian():
			return nil, fmt.Errorf("laws[%d] is %v beside %v, and only Gaussians have an elliptic product: %w",
				i, law.gen, spread.gen, ErrRange)
		}
	}
	if spread == nil {
		spread = laws[0]
	}
	scale, at := mat.NewDense(len(mean), len(mean), nil), 0
	for _, law := range laws {
		for i := range law.Dim() {
			copy(scale.RawRowView(at + i)[at:], law.scale.RawRowView(i))
		}
		at += law.Dim()
	}
	return spread.with(mean, scale)
}

// Expect returns the mean of the potential ½·xᵀBx + bᵀx, for B = hessian and
// b = slope. By Lemma B.2 it is ½·tr(BC) + ½·mᵀBm + bᵀm.
//
// hessian must be symmetric. A nil slope is zero.
func (e *Elliptic) Expect(hessian mat.Matrix, slope []float64) (float64, error) {
	if err := e.check("the law"); err != nil {
		return 0, err
	}
	b, err := check.Symmetric("hessian", hessian, e.Dim())
	if err != nil {
		return 0, err
	}
	trace := e.Kappa() * floats.Dot(b.RawMatrix().Data, e.scale.RawMatrix().Data)
	sum := (trace + floats.Dot(e.mean, alongRows(dense.Of(b), e.mean))) / 2
	if slope != nil {
		if err := check.Vector("slope", slope, e.Dim()); err != nil {
			return 0, err
		}
		sum += floats.Dot(slope, e.mean)
	}
	if err := check.Finite("the expectation", sum); err != nil {
		return 0, err
	}
	return sum, nil
}
