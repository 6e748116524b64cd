package law

import (
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// SmallDim is the dimension up to which keeping every digit of an ill-conditioned law
// costs little time.
const SmallDim = 8

// A scale is a matrix Σ, given in full, by its diagonal or by a thin factor. The other
// forms are made when they are first asked for, and are not copies.
type scale struct {
	rank     int
	diagonal []float64 // if Σ is diagonal
	thin     *spectral.ThinRoot

	lostRidge bool // Σ is singular only because rounding lost a ridge

	full            *mat.Dense // exactly symmetric
	rough           spectral.Root
	root            *spectral.Root
	axes, quickAxes *spectral.Axes
	made            struct{ full, rough, root, axes, quickAxes sync.Once }
}

// set fills in an empty scale; name is what errors call the n × n matrix.
func (s *scale) set(name string, matrix mat.Matrix, n int) error {
	if d, ok := matrix.(mat.Diagonal); ok && !check.IsNil(d) && d.Diag() == n && s.setDiagonal(n, func(i int) float64 { return d.At(i, i) }) {
		return nil
	}
	full, err := check.Symmetric(name, matrix, n)
	if err != nil {
		return err
	}
	if s.full = full; dense.IsDiagonal(dense.Of(full)) && s.setDiagonal(n, func(i int) float64 { return full.At(i, i) }) {
		return nil
	}
	root, err := spectral.RoughRoot(full)
	if err != nil {
		return fmt.Errorf("%s %w", name, err)
	}
	if root.Noise > 0 {
		s.full = spectral.Times(root.Matrix(), root.Matrix(), dense.TransB|dense.Symmetric).Dense()
		if dense.IsDiagonal(dense.Of(s.full)) {
			return s.set(name, s.full, n)
		}
	}
	s.rank, s.rough = root.Rank, root
	return nil
}

// setDiagonal does nothing, and reports false, unless the entries are valid as they stand.
func (s *scale) setDiagonal(n int, entry func(i int) float64) bool {
	diagonal, rank := make([]float64, n), 0
	for i := range n {
		x := entry(i)
		if !(x >= 0 && x <= math.MaxFloat64) {
			return false
		}
		if diagonal[i] = x; x > 0 {
			rank++
		}
	}
	s.diagonal, s.rank = diagonal, rank
	return true
}

// Rank returns the dimension of the support.
func (s *scale) Rank() int { return s.rank }

// IsDiagonal reports whether Σ is known to be diagonal.
func (s *scale) IsDiagonal() bool { return s.diagonal != nil }

// Variance returns Σᵢᵢ.
func (s *scale) Variance(i int) float64 {
	if s.IsDiagonal() {
		return s.diagonal[i]
	}
	return s.Scale().At(i, i)
}

// Scale returns Σ.
func (s *scale) Scale() *mat.Dense {
	if s.thin == nil && !s.IsDiagonal() {
		return s.full
	}
	s.made.full.Do(func() {
		switch {
		case s.thin != nil:
			s.full = spectral.Times(s.thin.Columns, s.thin.Columns, dense.TransA|dense.Symmetric).Dense()
		case s.full == nil:
			s.full = mat.DenseCopyOf(mat.NewDiagDense(len(s.diagonal), s.diagonal))
		}
	})
	return s.full
}

// RoughRoot returns the pivoted Cholesky factor of Σ as float64 arithmetic gives it.
func (s *scale) RoughRoot() *spectral.Root {
	switch {
	case s.thin != nil:
		s.made.rough.Do(func() { s.rough = s.thin.Root() })
	case s.IsDiagonal():
		s.made.rough.Do(func() { s.rough, _ = spectral.RoughRoot(s.Scale()) }) // no entry is negative
	}
	return &s.rough
}

// Root returns that factor with each entry right to rounding.
func (s *scale) Root() *spectral.Root {
	s.made.root.Do(func() {
		if s.root = s.RoughRoot(); s.thin == nil && s.root.HasCancelled() {
			polished := s.root.Polished(s.Scale())
			s.root = &polished
		}
	})
	return s.root
}

// Factor returns an F of Rank rows with FᵀF = Σ, from the rough root.
func (s *scale) Factor() dense.Matrix {
	if s.thin != nil {
		return s.thin.Columns
	}
	return s.RoughRoot().Columns()
}

// Order lists the columns of Factor so that it is upper triangular.
func (s *scale) Order() []int {
	if s.thin != nil {
		return s.thin.Order
	}
	return s.RoughRoot().Order
}

// Noise is [spectral.Root.Noise].
func (s *scale) Noise() float64 {
	if s.thin != nil || s.IsDiagonal() {
		return 0
	}
	return s.rough.Noise
}

// Axes returns the principal axes of Σ, each variance to nearly full relative accuracy.
func (s *scale) Axes() spectral.Axes {
	s.made.axes.Do(func() {
		axes := s.Root().Axes()
		s.axes = &axes
	})
	return *s.axes
}

// QuickAxes is [spectral.QuickAxes].
func (s *scale) QuickAxes() (spectral.Axes, bool) {
	s.made.quickAxes.Do(func() {
		if axes, ok := spectral.QuickAxes(dense.Of(s.Scale()), s.rank); ok {
			s.quickAxes = &axes
		}
	})
	if s.quickAxes == nil {
		return spectral.Axes{}, false
	}
	return *s.quickAxes, true
}
