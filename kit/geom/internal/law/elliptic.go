package law

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/eigen"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// Elliptic is the law E(m, Σ, g). It never changes once it is made.
type Elliptic struct {
	Mean []float64
	Gen  *Generator
	*scale
}

// New validates and factorises a law; name is what errors call the scale.
func New(mean []float64, name string, matrix mat.Matrix, gen *Generator) (*Elliptic, error) {
	if err := check.Vector("mean", mean, check.Any); err != nil {
		return nil, err
	}
	e := blank(mean, gen)
	if err := e.set(name, matrix, len(mean)); err != nil {
		return nil, err
	}
	return e.checked(name)
}

// OfFactor is New for the scale fᵀf, which must not overflow. If f has fewer rows than
// columns, the scale is not formed until it is asked for.
func OfFactor(mean []float64, f dense.Matrix, gen *Generator) (*Elliptic, error) {
	if f.Rows >= f.Cols || f.Cols <= SmallDim {
		return New(mean, "scale", spectral.Times(f, f, dense.TransA|dense.Symmetric).Dense(), gen)
	}
	if err := check.Vector("mean", mean, f.Cols); err != nil {
		return nil, err
	}
	e, thin := blank(mean, gen), spectral.RootOfGram(f)
	e.rank, e.thin = thin.Columns.Rows, &thin
	return e.checked("scale")
}

// blank returns a law with an empty scale. In few dimensions allocating is much of a
// divergence's time, so all is in one piece.
func blank(mean []float64, gen *Generator) *Elliptic {
	whole := new(struct {
		law   Elliptic
		scale scale
		mean  [2]float64
	})
	whole.law = Elliptic{Mean: append(whole.mean[:0], mean...), Gen: gen, scale: &whole.scale}
	return &whole.law
}

func (e *Elliptic) checked(name string) (*Elliptic, error) {
	if e.Gen.Dim > 0 && e.rank > e.Gen.Dim {
		return nil, fmt.Errorf("%s has rank %d but the generator is for %d dimensions: %w", name, e.rank, e.Gen.Dim, check.ErrShape)
	}
	return e, nil
}

// With returns the law of e's family that has the given mean and scale.
func (e *Elliptic) With(mean []float64, scale mat.Matrix) (*Elliptic, error) {
	return New(mean, "scale", scale, e.Gen)
}

// MovedTo returns the law with another mean, which it keeps.
func (e *Elliptic) MovedTo(mean []float64) *Elliptic {
	moved := *e
	moved.Mean = mean
	return &moved
}

// Dim returns the dimension of the space.
func (e *Elliptic) Dim() int { return len(e.Mean) }

// Kappa returns the ratio of covariance to scale.
func (e *Elliptic) Kappa() float64 { return e.Gen.Kappa }

// Inflated returns the law with relative·Σᵢᵢ + absolute added to each Σᵢᵢ.
func (e *Elliptic) Inflated(relative, absolute float64) (*Elliptic, error) {
	return e.withVariances(func(variance float64) float64 { return variance*(1+relative) + absolute })
}

// withVariances returns the law with f(Σᵢᵢ) in place of each Σᵢᵢ.
func (e *Elliptic) withVariances(f func(float64) float64) (*Elliptic, error) {
	diagonal := make([]float64, e.Dim())
	for i := range diagonal {
		diagonal[i] = f(e.Variance(i))
	}
	if e.IsDiagonal() {
		return e.With(e.Mean, mat.NewDiagDense(e.Dim(), diagonal))
	}
	inflated := mat.DenseCopyOf(e.Scale())
	for i, x := range diagonal {
		inflated.Set(i, i, x)
	}
	return e.With(e.Mean, inflated)
}

// WithFullRank returns a law whose scale is fᵀf up to rounding, for a square and regular f,
// with the small eigenvalues that only f still holds.
func (e *Elliptic) WithFullRank(f dense.Matrix) *Elliptic {
	n, order := e.Dim(), e.RoughRoot().Order
	g, rows := f.T(), dense.New(n, n)
	for k, i := range order {
		copy(rows.Row(k), g.Row(i))
	}
	l, _ := eigen.LQ(rows)
	for k, i := range order {
		for j, x := range l.Row(k) {
			g.Row(i)[j] = x * math.Copysign(1, l.At(j, j))
		}
	}
	return &Elliptic{Mean: e.Mean, Gen: e.Gen, scale: &scale{rank: n, thin: &spectral.ThinRoot{Columns: g.T(), Order: order}}}
}
