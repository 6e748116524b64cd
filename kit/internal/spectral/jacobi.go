package spectral

import (
	"math"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/eigen"
)

// Jacobi's rotations are slower than QR steps, but they find small eigenvalues
// and small entries of eigenvectors to full relative accuracy. LAPACK's dgesvj
// states that bound, after Demmel and Veselić.

// maxSweeps is far more than convergence, which is quadratic, takes.
const maxSweeps = 60

// rotatedRows is the order up to which the rotations cost little more than QR steps.
const rotatedRows = 8

// tangent returns tan θ of the smaller rotation that diagonalises [a c; c b].
func tangent(a, b, c float64) float64 {
	half := (b - a) / 2
	length := math.Sqrt(half*half + c*c)
	if !(length > 1e-140 && length < 1e140) {
		length = math.Hypot(half, c)
	}
	return c / (half + math.Copysign(length, half))
}

// orthogonalise rotates pairs of rows of m until their first width entries are
// orthogonal, and returns the norms of those parts. Further columns are carried
// along. Rows may also change their places and signs.
func orthogonalise(m dense.Matrix, width int) []float64 {
	tolerance := math.Sqrt(float64(width)) * Epsilon
	if suitsOddEven(m.Rows) {
		return orthogonaliseOddEven(m, width, tolerance)
	}
	headStart(m, width)
	return orthogonaliseByRows(m, width, tolerance)
}

// orthogonaliseByRows takes the pairs in the cyclic order.
func orthogonaliseByRows(m dense.Matrix, width int, tolerance float64) []float64 {
	squares := make([]float64, m.Rows)
	square := func(i int) float64 { return dense.Dot(m.Row(i)[:width], m.Row(i)[:width]) }
	for sweep, turned := 0, true; turned && sweep < maxSweeps; sweep++ {
		turned = false
		for i := range m.Rows {
			x := m.Row(i)
			squares[i] = square(i)
			for j := range i {
				y, a, b := m.Row(j), squares[i], squares[j]
				overlap := dense.Dot(x[:width], y)
				if math.Abs(overlap) <= tolerance*math.Sqrt(a)*math.Sqrt(b) {
					continue
				}
				t := tangent(a, b, overlap)
				turn(x, y, t)
				// Within a sweep the squares are updated, unless that cancels.
				if squares[i], squares[j], turned = a-t*overlap, b+t*overlap, true; squares[i] < a/4 || squares[j] < b/4 {
					squares[i], squares[j] = square(i), square(j)
				}
			}
		}
	}
	for i, s := range squares {
		squares[i] = math.Sqrt(s)
	}
	return squares
}

// headStart does most of orthogonalise's work at once, where the rows are many
// and so well conditioned that mixing them loses nothing.
func headStart(m dense.Matrix, width int) {
	const manyRows, maxCondition = 8, 1e4
	if m.Rows < manyRows {
		return
	}
	front := m.Block(0, 0, m.Rows, width)
	gram := Times(front, front, dense.TransB|dense.Symmetric)
	least, most := math.Inf(1), 0.0
	for i := range m.Rows {
		least, most = min(least, gram.At(i, i)), max(most, gram.At(i, i))
	}
	if !(least*maxCondition > most) { // the eigenvalues lie further apart still
		return
	}
	if squares, vectors := eigen.Symmetric(gram); squares[0]*maxCondition > squares[m.Rows-1] {
		dense.Copy(m, Times(vectors, m, dense.Plain))
	}
}

// diagonalise rotates the symmetric a to diagonal form, and the rows of basis
// with it.
func diagonalise(a, basis dense.Matrix) {
	for sweep, turned := 0, true; turned && sweep < maxSweeps; sweep++ {
		turned = false
		for i := range a.Rows {
			for j := range i {
				x, y := a.Row(i), a.Row(j)
				first, second, off := x[i], y[j], x[j]
				if math.Abs(off) <= Epsilon/2*math.Sqrt(math.Abs(first))*math.Sqrt(math.Abs(second)) {
					continue
				}
				t := tangent(first, second, off)
				turn(x, y, t)
				turn(basis.Row(i), basis.Row(j), t)
				x[i], y[j], x[j], y[i] = first-t*off, second+t*off, 0, 0
				for k := range a.Rows {
					a.Data[k*a.Stride+i], a.Data[k*a.Stride+j] = x[k], y[k]
				}
				turned = true
			}
		}
	}
}

// turn rotates x and y by the angle whose tangent is t.
func turn(x, y []float64, t float64) {
	c := 1 / math.Sqrt(1+t*t)
	dense.Rotate(x, y, x, y, c, c*t)
}
