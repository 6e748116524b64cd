package geom

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/spectral"
	"github.com/onsager/onsager/kit/internal/wide"
)

// principalAxes returns the eigenvalues of law's scale in rising order, each
// with a small relative error, and its eigenvectors as rows. The first
// Dim − Rank eigenvalues are exactly 0. entry gives the scale without rounding.
func principalAxes(law *Elliptic, entry func(i, j int) wide.Float) (variances []float64, axes dense.Matrix) {
	n := law.Dim()
	axes = dense.New(n, n)
	var eigen mat.EigenSym
	if eigen.Factorize(law.Scale(), true) {
		if variances = eigen.Values(nil); variances[0] > variances[n-1]/1000 {
			var vectors mat.Dense
			eigen.VectorsTo(&vectors)
			dense.Transpose(axes, dense.Of(&vectors))
			return variances, axes
		}
	}
	columns := exactRootColumns(law, entry)
	orthogonalise(columns)
	variances = make([]float64, n-len(columns), n)
	for _, column := range columns {
		length := floats.Norm(column, 2)
		floats.Scale(1/length, column)
		variances = append(variances, length*length)
	}
	vectors, order := append(nullDirections(law), columns...), make([]int, n)
	floats.ArgsortStable(variances, order)
	for k, i := range order {
		copy(axes.Row(k), vectors[i])
	}
	return variances, axes
}

// exactRootColumns returns the columns of law's Cholesky factor, each entry
// right to the last digit.
func exactRootColumns(law *Elliptic, entry func(i, j int) wide.Float) [][]float64 {
	n, order := law.Dim(), law.root.Order
	a := make(wide.Triangle, n)
	for k, i := range order {
		for _, j := range order[:k+1] {
			a[k] = append(a[k], entry(i, j))
		}
	}
	a.Eliminate(law.Rank())
	columns := make([][]float64, law.Rank())
	for k := range columns {
		columns[k] = make([]float64, n)
		for at := k; at < n; at++ {
			i := order[at]
			if columns[k][i] = a[at][k].Hi / math.Sqrt(a[k][k].Hi); !(a[k][k].Hi > 0) {
				columns[k][i] = law.root.G[i*n+k] // the pivot was all rounding
			}
		}
	}
	return columns
}

// orthogonalise rotates pairs of vectors until all are orthogonal, which is
// the one-sided Jacobi method.
func orthogonalise(vectors [][]float64) {
	for sweep, done := 0, false; sweep < 40 && !done; sweep++ {
		done = true
		for i, x := range vectors {
			for _, y := range vectors[:i] {
				xx, yy, xy := floats.Dot(x, x), floats.Dot(y, y), floats.Dot(x, y)
				if xy == 0 {
					continue
				}
				// A rotation below rounding still mends a short vector's tiny entries.
				done = done && math.Abs(xy) <= 8*spectral.Epsilon*math.Sqrt(xx)*math.Sqrt(yy)
				sin, cos := math.Sincos(math.Atan(2*xy/(xx-yy)) / 2)
				blas64.Implementation().Drot(len(x), x, 1, y, 1, cos, sin)
			}
		}
	}
}
