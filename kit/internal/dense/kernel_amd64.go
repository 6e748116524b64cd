//go:build !noasm

package dense

import "golang.org/x/sys/cpu"

func detect() instructionSet {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return portable
	case cpu.X86.HasAVX512F:
		return avx512
	}
	return vector
}

// run does a task, strip by strip. The two vector kernels round alike, so they give the same bits.
func (t *task) run() {
	switch kernels {
	case avx512:
		width := panelCols
		if t.upper && t.rows <= 4*panelCols { // narrow strips leave out more of a small triangle
			width /= 2
		}
		strip := *t
		for j := 0; j < t.cols; j += strip.cols {
			// A last strip of one vector would wait on its own sums.
			if strip.cols = min(width, t.cols-j); t.cols-j > width && t.cols-j <= width+8 {
				strip.cols = min(24, t.cols-j)
			}
			strip.b, strip.c, strip.rows = advance(t.b, j), advance(t.c, j), t.rowsFor(j+strip.cols)
			productAVX512(&strip)
		}
	case vector:
		if t.rows == 1 && t.cols == panelCols {
			rowAVX2(t)
			return
		}
		strip := *t
		for j := 0; j < t.cols; j += 8 {
			strip.b, strip.c, strip.cols = advance(t.b, j), advance(t.c, j), min(8, t.cols-j)
			strip.rows = t.rowsFor(j + 8)
			productAVX2(&strip)
		}
	default:
		productPortable(t)
	}
}

// productAVX512 does a task of 1 to 32 columns.
//
//go:noescape
func productAVX512(t *task)

// productAVX2 does a task of 1 to 8 columns.
//
//go:noescape
func productAVX2(t *task)

// rowAVX2 does a task of 1 row and 32 columns, which would waste five sixths of a tile.
//
//go:noescape
func rowAVX2(t *task)

// runWide adds a·b to the double-double matrix whose low part is at cLow.
// It uses up the task.
func (t *task) runWide(cLow *float64) {
	if kernels == portable {
		widePortable(t, cLow)
		return
	}
	b, c, rows, cols, width := t.b, t.c, t.rows, t.cols, 4
	if kernels == avx512 {
		width = 8
	}
	for j := 0; j < cols; j += width {
		if t.b, t.c, t.cols = advance(b, j), advance(c, j), min(width, cols-j); t.upper {
			t.rows = min(rows, j+width)
		}
		if t.cols > 4 {
			wideAVX512(t, advance(cLow, j))
		} else {
			wideAVX2(t, advance(cLow, j))
		}
	}
}

// wideAVX512 does runWide's work for 1 to 8 columns.
//
//go:noescape
func wideAVX512(t *task, cLow *float64)

// wideTileVector is AddWide for matrices of at most 4 × 4.
//
//go:noescape
func wideTileVector(hi, lo, a, b *[16]float64, rows, depth, aRow, aCol int)

// wideAVX2 does runWide's work for 1 to 4 columns.
//
//go:noescape
func wideAVX2(t *task, cLow *float64)

// paddedOrder is, for each family, the size up to which a product gains nothing from
// packing or from a second core.
var paddedOrder = [...]int{vector: 100, avx512: 124}

// paddedVector is Padded.Product for matching shapes, given a's strides along a
// column and a row of the product. It may skip entries that lie more than below
// rows under the diagonal.
//
//go:noescape
func paddedVector(c, a, b *Matrix, aRow, aCol int, alpha, beta float64, below int)

// tileVector is paddedVector for matrices of at most 4 × 4.
//
//go:noescape
func tileVector(c, a, b *[16]float64, aRow, aCol int, alpha, beta float64)

// For each family, eliminate should be given a whole matrix up to wholeOrder, and
// otherwise panels of at most panelWidth columns.
var (
	wholeOrder = [...]int{portable: smallOrder, vector: 124, avx512: 80}
	panelWidth = [...]int{portable: 12, vector: 32, avx512: 32}
)

// eliminateVector is eliminate for a stride divisible by 4. It works on whole rows,
// padding included.
func eliminateVector(m *Matrix, first int, pivots []int) bool {
	if pivots = pivots[:m.Cols]; m.Cols <= 12 {
		return eliminateAVX2(m, first, &pivots[0])
	}
	for j := 0; j < m.Cols; j += 4 {
		done := m.Block(0, j, m.Rows, min(4, m.Cols-j))
		if !eliminateAVX2(&done, first+j, &pivots[j]) {
			return false
		}
		catchUpAVX2(&m.Data[0], j, &done, first+j, &pivots[j])
		if rest := m.Stride - j - 4; rest > 0 {
			catchUpAVX2(&m.Data[j+4], rest, &done, first+j, &pivots[j])
		}
	}
	return true
}

// invertTileVector is Inverter.InvertPadded for the orders 3 and 4.
//
//go:noescape
func invertTileVector(m *[16]float64, order int) bool

// eliminateAVX2 is eliminate for at most 12 columns, padded to a multiple of 4.
//
//go:noescape
func eliminateAVX2(m *Matrix, first int, pivots *int) bool

// catchUpAVX2 is Inverter.catchUp for at most 4 columns that are done, and a multiple
// of 4 others of the same stride.
//
//go:noescape
func catchUpAVX2(other *float64, cols int, done *Matrix, first int, pivots *int)
