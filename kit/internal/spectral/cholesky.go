package spectral

import (
	"math"
	"slices"

	"github.com/onsager/onsager/kit/internal/dense"
)

// roundingShare is the fraction of a variance that rounding may leave unexplained.
func roundingShare(n int) float64 { return float64(8+2*n) * Epsilon }

// fewRows is the order up to which plain loops beat a product.
const fewRows = 16

// factorise pivots until what is left of each diagonal entry is its own rounding error. It takes
// the row that is least explained first, or else the one with the most variance left.
func factorise(a []float64, n int, bySize bool) Root {
	if n > fewRows {
		room := dense.NewScratch()
		defer room.Release()
		return factoriseBlocks(dense.Over(n, n, a), bySize, room).Root()
	}
	var store [2][fewRows]float64
	r := Root{N: n, G: make([]float64, n*n), Order: make([]int, n)}
	left, variances := store[0][:n], store[1][:n]
	for i := range n {
		r.Order[i], left[i], variances[i] = i, a[i*n+i], a[i*n+i]
	}
	for k := range n {
		best := nextPivot(variances, left, r.Order[k:], bySize)
		if best < 0 {
			break
		}
		r.Order[k], r.Order[k+best] = r.Order[k+best], r.Order[k]
		r.addColumn(a, left)
		r.Rank++
	}
	return r
}

// addColumn fills in column Rank of G, and takes its squares from left.
func (r *Root) addColumn(a, left []float64) {
	n, k, p := r.N, r.Rank, r.Order[r.Rank]
	known, entries, pivot := r.G[p*n:][:k], a[p*n:][:n], math.Sqrt(left[p])
	r.G[p*n+k] = pivot
	for _, i := range r.Order[k+1:] {
		row, explained := r.G[i*n:][:k+1], 0.0
		for j, x := range known {
			explained += x * row[j]
		}
		g := (entries[i] - explained) / pivot
		row[k] = g
		left[i] -= g * g
	}
}

// nextPivot returns the place in rows of the next pivot, or −1.
func nextPivot(variances, left []float64, rows []int, bySize bool) int {
	best, bestShare, bestLeft := -1, roundingShare(len(left)), 0.0
	for at, i := range rows {
		x := left[i]
		if bySize {
			if x > bestLeft && x/variances[i] > bestShare {
				best, bestLeft = at, x
			}
		} else if share := x / variances[i]; share >= bestShare && x > 0 && (share > bestShare || best >= 0 && x > bestLeft) {
			best, bestShare, bestLeft = at, share, x
		}
	}
	return best
}

// A ThinRoot is a Root in the room of its rank.
type ThinRoot struct {
	Columns dense.Matrix // those of G, one a row
	Order   []int
}

// Root returns the factor in full.
func (t ThinRoot) Root() Root {
	n := len(t.Order)
	g := dense.New(n, n)
	if t.Columns.Rows > 0 {
		dense.Transpose(g.Block(0, 0, n, t.Columns.Rows), t.Columns)
	}
	return Root{N: n, Rank: t.Columns.Rows, G: g.Data, Order: t.Order}
}

// Divide returns F⁻¹·b for the square F of the columns, and overwrites the square b.
func (t ThinRoot) Divide(b dense.Matrix, room *dense.Scratch) dense.Matrix {
	out := room.New(b.Rows, b.Rows)
	for k := range t.Order {
		gather(out.Row(k)[k:], t.Columns.Row(k), t.Order[k:])
	}
	dense.SolveUpper(b, out)
	for k, i := range t.Order {
		copy(out.Row(i), b.Row(k))
	}
	return out
}

// An elimination is a pivoted Cholesky factorisation under way.
type elimination struct {
	ThinRoot
	variances, left []float64
	bySize          bool
}

// newElimination takes zeroed room for as many columns as there may be.
func newElimination(variances []float64, columns dense.Matrix) *elimination {
	n := len(variances)
	e := &elimination{ThinRoot{columns, make([]int, n)}, variances, slices.Clone(variances), false}
	e.Columns.Rows = 0
	for i := range e.Order {
		e.Order[i] = i
	}
	return e
}

// next returns the next pivot's row, or −1.
func (e *elimination) next() int {
	k := e.Columns.Rows
	best := nextPivot(e.variances, e.left, e.Order[k:], e.bySize)
	if best < 0 || k*e.Columns.Cols == len(e.Columns.Data) {
		return -1
	}
	e.Order[k], e.Order[k+best] = e.Order[k+best], e.Order[k]
	return e.Order[k]
}

// add makes a column of the pivot's row in the Schur complement, whose entry i is rest[place[i]].
func (e *elimination) add(rest []float64, place []int) []float64 {
	k := e.Columns.Rows
	e.Columns.Rows++
	column, p := e.Columns.Row(k), e.Order[k]
	column[p] = math.Sqrt(e.left[p])
	for _, i := range e.Order[k+1:] {
		column[i] = rest[place[i]] / column[p]
		e.left[i] -= column[i] * column[i]
	}
	return column
}

// subtractKnown takes from rest what the known columns explain of the row at.
func subtractKnown(rest []float64, known dense.Matrix, at int) {
	if known.Rows > 0 {
		dense.Product(dense.Over(1, len(rest), rest), -1, known.Block(0, at, known.Rows, 1), known, 1, dense.TransA)
	}
}

// factoriseBlocks is factorise for a large matrix. After each block of pivots it forms
// the Schur complement in the rows that are left.
func factoriseBlocks(a dense.Matrix, bySize bool, room *dense.Scratch) ThinRoot {
	const blockRows = 96
	n := a.Rows
	variances, place := make([]float64, n), make([]int, n)
	for i := range n {
		variances[i], place[i] = a.At(i, i), i
	}
	e, open := newElimination(variances, room.New(n, n)), slices.Clone(place)
	e.bySize = bySize
	// The complements shrink, so two stores serve in turn.
	blocks, rest, beyond := room.Vector(min(n, blockRows)*n), room.Vector(n), max(n-blockRows, 0)
	store, other := room.Vector(beyond*beyond), room.Vector(beyond*beyond)
	for {
		block := dense.Over(min(a.Rows, blockRows), a.Rows, blocks)
		for k := range block.Rows {
			p := e.next()
			if p < 0 {
				return e.ThinRoot
			}
			copy(rest, a.Row(place[p]))
			subtractKnown(rest[:a.Rows], block.Block(0, 0, k, a.Rows), place[p])
			gather(block.Row(k), e.add(rest, place), open)
		}
		if open = slices.Sorted(slices.Values(e.Order[e.Columns.Rows:])); len(open) == 0 {
			return e.ThinRoot
		}
		old := make([]int, len(open))
		for at, i := range open {
			old[at], place[i] = place[i], at
		}
		schur := dense.Over(len(open), len(open), store)
		for at, i := range old {
			gather(schur.Row(at), a.Row(i), old)
		}
		for k := range block.Rows {
			gather(block.Row(k), block.Row(k), old)
		}
		block.Cols = len(open)
		dense.Product(schur, -1, block, block, 1, dense.TransA|dense.Symmetric)
		a, store, other = schur, other, store
	}
}

func gather(dst, src []float64, indices []int) {
	for at, i := range indices {
		dst[at] = src[i]
	}
}

// RootOfGram returns the factor of fᵀf, in time proportional to f's entries and rank.
func RootOfGram(f dense.Matrix) ThinRoot {
	variances, place, rest := columnSquares(f), make([]int, f.Cols), make([]float64, f.Cols)
	e := newElimination(variances, dense.New(min(f.Rows, f.Cols), f.Cols))
	copy(place, e.Order)
	for p := e.next(); p >= 0; p = e.next() {
		dense.Product(dense.Over(1, f.Cols, rest), 1, f.Block(0, p, f.Rows, 1), f, 0, dense.TransA)
		subtractKnown(rest, e.Columns, p)
		e.add(rest, place)
	}
	return e.ThinRoot
}

// columnSquares returns the diagonal of fᵀf.
func columnSquares(f dense.Matrix) []float64 {
	return dense.ColumnSquares(make([]float64, f.Cols), make([]float64, f.Cols), f)
}
