package control

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/spectral"
	"github.com/onsager/onsager/kit/internal/wide"
)

// widened returns a copy of m in twice the working precision.
func widened(m mat.Matrix) dense.Wide {
	hi := dense.Of(mat.DenseCopyOf(m))
	return dense.Wide{Hi: hi, Lo: dense.New(hi.Rows, hi.Cols)}
}

// narrowed returns w rounded to float64.
func narrowed(w dense.Wide) *mat.Dense { return mat.NewDense(w.Hi.Rows, w.Hi.Cols, w.Hi.Clone().Data) }

// preciseRoot returns a G with G·Gᵀ = a, each of whose entries is right to
// rounding however ill-conditioned a is. G has as many columns as a has rank, or
// one column of zeros. It reports false if a is not positive semidefinite.
func preciseRoot(a *mat.Dense) (*mat.Dense, bool) {
	pivots, ok := spectral.NewRoot(a)
	if !ok {
		return nil, false
	}
	n, order := pivots.N, pivots.Order
	factor := make(wide.Triangle, n)
	for i := range factor {
		factor[i] = make([]wide.Float, i+1)
		for j := range factor[i] {
			factor[i][j] = wide.Of(a.At(order[i], order[j]))
		}
	}
	factor.Eliminate(pivots.Rank)
	g := mat.NewDense(n, max(pivots.Rank, 1), nil)
	for k := 0; k < pivots.Rank && factor[k][k].Hi > 0; k++ {
		pivot := math.Sqrt(factor[k][k].Hi)
		for i := k; i < n; i++ {
			g.Set(order[i], k, factor[i][k].Hi/pivot)
		}
	}
	return g, true
}
