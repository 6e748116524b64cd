package spectral

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
)

// Epsilon is the spacing of float64 at 1.
const Epsilon = 0x1p-52

// A Root is a pivoted Cholesky factor G of a positive semidefinite matrix:
// A = G·Gᵀ, where G is N × Rank.
type Root struct {
	N, Rank int
	// G holds the factor in N rows of length N; the columns from Rank on are 0.
	G []float64
	// Order lists the rows in the order that makes G lower triangular.
	Order []int
	// Noise is 0 unless A had to be made semidefinite. It is then the size of the
	// eigenvalues of A's correlations that were put down to rounding.
	Noise float64
}

// NewRoot is RoughRoot and then Polished. It reports false if a is indefinite.
func NewRoot(a *mat.Dense) (Root, bool) {
	r, err := RoughRoot(a)
	if err != nil {
		return r, false
	}
	return r.Polished(a), true
}

// BySize returns a factor of a in which no entry is far above the pivot of its column: r itself
// if it is one. A product of such factors keeps its small singular values, whatever the units.
func (r *Root) BySize(a *mat.Dense) *Root {
	const maxGrowth = 4
	for k := range r.Rank {
		bound := maxGrowth * r.Pivot(k)
		for at := k; at < len(r.G); at += r.N {
			if math.Abs(r.G[at]) > bound {
				sorted := factorise(dense.Of(a).Data, r.N, true)
				if sorted.Noise = r.Noise; sorted.Rank != r.Rank {
					return r
				}
				return &sorted
			}
		}
	}
	return r
}

// Share returns the fraction of the kth pivot's variance that the pivots before it
// leave unexplained. It falls with k.
func (r *Root) Share(k int) float64 {
	row := r.Row(r.Order[k])
	return row[k] * row[k] / dense.Dot(row, row)
}

// Columns returns the Rank columns of G as the rows of a new matrix.
func (r *Root) Columns() dense.Matrix {
	g := r.Matrix()
	if r.Rank == 0 {
		return dense.New(0, r.N)
	}
	return g.Block(0, 0, r.N, r.Rank).T()
}

// Matrix returns G with its zero columns, not a copy.
func (r *Root) Matrix() dense.Matrix { return dense.Over(r.N, r.N, r.G) }

// Row returns row i of G, not a copy.
func (r *Root) Row(i int) []float64 { return r.G[i*r.N : i*r.N+r.Rank] }

// Solve sets y, of length Rank, so that G·y equals x in the pivot rows. Where x
// lies in the range of G, ‖y‖² is xᵀA⁺x.
func (r *Root) Solve(y, x []float64) {
	for k, i := range r.Order[:r.Rank] {
		row := r.Row(i)
		y[k] = (x[i] - floats.Dot(row[:k], y[:k])) / row[k]
	}
}

// LogDet returns the logarithm of the determinant of A's pivot rows and
// columns, which is log det A at full rank.
func (r *Root) LogDet() float64 {
	sum := 0.0
	for k, i := range r.Order[:r.Rank] {
		sum += math.Log(r.G[i*r.N+k])
	}
	return 2 * sum
}

// Spans reports whether x lies in the range of G, if its entries are in doubt
// by Epsilon times those of size, and the range itself by the angle noise.
func (r *Root) Spans(x, size []float64, noise float64) bool {
	y := make([]float64, r.Rank)
	r.Solve(y, x)
	// reach bounds the error of G·y in a row, over Epsilon and that row's norm.
	reach := 0.0
	for k, p := range r.Order[:r.Rank] {
		row := r.Row(p)
		reach += (math.Abs(y[k])*floats.Norm(row, 2) + size[p]) / row[k]
	}
	for _, i := range r.Order[r.Rank:] {
		norm := floats.Norm(r.Row(i), 2)
		doubt := roundingShare(r.N)*(size[i]+reach*norm) + noise*floats.Norm(y, 2)*norm
		if !(math.Abs(x[i]-floats.Dot(r.Row(i), y)) <= doubt) {
			return false
		}
	}
	return true
}

// Pivot returns the kth diagonal entry of the triangular form of G.
func (r *Root) Pivot(k int) float64 { return r.G[r.Order[k]*r.N+k] }
