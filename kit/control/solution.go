package control

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/geom"
	"github.com/onsager/onsager/kit/internal/check"
)

// Solution is a gain together with what it costs.
type Solution struct {
	P *mat.SymDense // without noise, the cost from x is ½ xᵀPx
	F *mat.Dense    // the gain: u = F x
	R *mat.SymDense // the control penalty

	// Residual is the Frobenius norm of what P leaves over in its equation,
	// relative to the size of that equation's terms.
	Residual float64

	discount float64    // γ in (0, 1]
	noise    *mat.Dense // Σw, or nil for none
	loop     *loop
}

type loop struct {
	matrix *mat.Dense
	once   sync.Once
	poles  []complex128
}

// WithNoise returns the same solution for a plant with noise of covariance Σw.
func (s *Solution) WithNoise(noise mat.Matrix) (*Solution, error) {
	w, err := check.Symmetric("noise", noise, s.P.SymmetricDim())
	if err != nil {
		return nil, err
	}
	noisy := *s
	noisy.noise = w
	return &noisy, nil
}

// ClosedLoop returns A + B F, as a new matrix.
func (s *Solution) ClosedLoop() *mat.Dense { return mat.DenseCopyOf(s.loop.matrix) }

// Poles returns the eigenvalues of A + B F, largest first.
func (s *Solution) Poles() []complex128 {
	s.loop.once.Do(func() {
		var e mat.Eigen
		e.Factorize(s.loop.matrix, mat.EigenNone)
		s.loop.poles = e.Values(nil)
		slices.SortStableFunc(s.loop.poles, func(x, y complex128) int { return cmp.Compare(cmplx.Abs(y), cmplx.Abs(x)) })
	})
	return slices.Clone(s.loop.poles)
}

// SpectralRadius returns the largest modulus of a pole.
func (s *Solution) SpectralRadius() float64 { return cmplx.Abs(s.Poles()[0]) }

// Stable reports whether every pole lies inside the unit circle.
func (s *Solution) Stable() bool { return s.SpectralRadius() < 1 }

// Value returns the expected cost from the state x.
func (s *Solution) Value(x []float64) (float64, error) {
	if err := check.Vector("x", x, s.P.SymmetricDim()); err != nil {
		return 0, err
	}
	v := mat.NewVecDense(len(x), x)
	value := mat.Inner(v, s.P, v) / 2
	if s.noise != nil {
		if t := s.trace(s.noise); t != 0 && s.discount == 1 {
			return math.Inf(1), nil
		} else if t != 0 {
			value += s.discount / (1 - s.discount) * t / 2
		}
	}
	return value, nil
}

// Cost returns J, the expected cost when the first state has the given law.
func (s *Solution) Cost(initial *geom.Elliptic) (float64, error) {
	value, err := s.Value(initial.Mean())
	if err != nil {
		return 0, fmt.Errorf("initial: %w", err)
	}
	return value + s.trace(initial.Cov())/2, nil
}

func (s *Solution) trace(cov mat.Matrix) float64 {
	var product mat.Dense
	product.MulElem(s.P, cov)
	return mat.Sum(&product)
}
