package geom

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
)

// A contrastAxis is one coordinate of a pair of laws, in a basis where from's
// scale is the identity and to's is diagonal.
type contrastAxis struct {
	ratio  float64 // to's scale
	excess float64 // ratio − 1, with all its digits
	shift  float64 // Δm
}

func (a contrastAxis) isSlight() bool { return math.Abs(a.excess) < 0.5 }

func (a contrastAxis) logRatio() float64 {
	if a.isSlight() {
		return math.Log1p(a.excess)
	}
	return math.Log(a.ratio)
}

// contrast returns the axes of two laws that have the same support. All that a
// change of coordinates leaves alone, such as KL, depends on these only.
func contrast(from, to *Elliptic) ([]contrastAxis, error) {
	return contrastOf(from, to, exactChange(from, to))
}

// exactChange returns Σ₁ − Σ₀ without rounding.
func exactChange(from, to *Elliptic) dense.Wide {
	return dense.Widen(dense.Of(to.scale)).Sub(dense.Widen(dense.Of(from.scale)))
}

// contrastOf is contrast for a caller who knows Σ₁ − Σ₀ better than the laws do.
func contrastOf(from, to *Elliptic, change dense.Wide) ([]contrastAxis, error) {
	n, rank := from.Dim(), from.Rank()
	if rank == 0 {
		return nil, nil
	}
	axes := make([]contrastAxis, rank)
	var basis mat.Dense
	// In float64 this product would lose the digits of Σ₀'s condition number.
	u := dense.Widen(dense.Of(unwhitener(from)))
	excess := mat.NewDense(rank, rank, nil)
	dense.Copy(dense.Of(excess), u.TMul(change.Mul(u)).Hi)
	var ok bool
	if mat.Norm(excess, 2) < 0.5 {
		var eigen mat.EigenSym
		if ok = eigen.Factorize(mat.NewSymDense(rank, excess.RawMatrix().Data), true); ok {
			eigen.VectorsTo(&basis)
			for i, e := range eigen.Values(nil) {
				axes[i] = contrastAxis{ratio: 1 + e, excess: e}
			}
		}
	} else {
		// Singular values keep the digits of a ratio far below 1.
		var svd mat.SVD
		root := whitenRows(from, mat.DenseCopyOf(mat.NewDense(n, n, to.root.G).T()))
		if ok = mat.Norm(root, 2) < farthest && svd.Factorize(root, mat.SVDThinV); ok {
			svd.VTo(&basis)
			for i, s := range svd.Values(nil) {
				axes[i] = contrastAxis{ratio: s * s, excess: (s - 1) * (s + 1)}
			}
			ok = axes[rank-1].ratio > 1/(farthest*farthest)
		}
	}
	shift := whitenRows(from, mat.NewDense(1, n, meanShift(from, to)))
	if !ok || !(floats.Norm(shift.RawRowView(0), 2) < farthest) {
		return nil, fmt.Errorf("from and to differ by a factor of more than %g standard deviations: %w", farthest, ErrRange)
	}
	for i := range axes {
		axes[i].shift = mat.Dot(basis.ColView(i), shift.RowView(0))
	}
	return axes, nil
}

// whitenRows returns the rows of m in coordinates where law's scale is the identity.
func whitenRows(law *Elliptic, m *mat.Dense) *mat.Dense {
	rows, _ := m.Dims()
	white := mat.NewDense(rows, law.Rank(), nil)
	for i := range rows {
		law.root.Solve(white.RawRowView(i), m.RawRowView(i))
	}
	return white
}

// unwhitener returns G⁻ᵀ, where G·Gᵀ is law's scale.
func unwhitener(law *Elliptic) *mat.Dense { return whitenRows(law, identityMatrix(law.Dim())) }

func identityMatrix(n int) *mat.Dense {
	identity := mat.NewDense(n, n, nil)
	dense.AddDiagonal(dense.Of(identity), 1)
	return identity
}

// logRemainder returns log(1 + x) − x.
func logRemainder(x float64) float64 {
	if !(math.Abs(x) < 0.5) {
		return math.Log1p(x) - x
	}
	// log(1 + x) is 2·artanh(y), and 2y − x is −xy.
	y, sum := x/(2+x), 0.0
	for k := 37.0; k > 1; k -= 2 {
		sum = (sum + 1/k) * y * y
	}
	return y * (2*sum - x)
}

// expRemainder returns eˣ − 1 − x.
func expRemainder(x float64) float64 {
	y := math.Expm1(x)
	if math.Abs(y) < 0.5 {
		return -logRemainder(y)
	}
	return y - x
}
