package dense

import (
	"math"

	"github.com/onsager/onsager/kit/internal/wide"
)

// Wide is the double-double matrix Hi + Lo, whose parts have the same stride.
// Methods that return a Wide allocate it, Block excepted.
type Wide struct{ Hi, Lo Matrix }

// NewWide returns a zero matrix.
func NewWide(rows, cols int) Wide { return Wide{New(rows, cols), New(rows, cols)} }

// Widen returns a copy of m.
func Widen(m Matrix) Wide { return Wide{m.Clone(), New(m.Rows, m.Cols)} }

// Clone returns a copy of w.
func (w Wide) Clone() Wide { return Wide{w.Hi.Clone(), w.Lo.Clone()} }

// Block returns the rows × cols view whose first entry is (i, j).
func (w Wide) Block(i, j, rows, cols int) Wide {
	return Wide{w.Hi.Block(i, j, rows, cols), w.Lo.Block(i, j, rows, cols)}
}

// At returns entry (i, j).
func (w *Wide) At(i, j int) wide.Float {
	k := i*w.Hi.Stride + j
	return wide.Float{Hi: w.Hi.Data[k], Lo: w.Lo.Data[k]}
}

// Set sets entry (i, j).
func (w *Wide) Set(i, j int, x wide.Float) {
	k := i*w.Hi.Stride + j
	w.Hi.Data[k], w.Lo.Data[k] = x.Hi, x.Lo
}

// AddProduct adds a·b to w, with an error of about 1e-31·(|w| + |a|·|b|) in each
// entry. The form is Plain or TransA, with Symmetric if only the upper triangle is wanted.
func (w *Wide) AddProduct(a, b Matrix, form Form) {
	t := task{rows: a.Rows, depth: a.Cols, aRow: a.Stride, aCol: 1, cols: b.Cols, bRow: b.Stride, cRow: w.Hi.Stride}
	if form&TransA != 0 {
		t.rows, t.depth, t.aRow, t.aCol = a.Cols, a.Rows, 1, a.Stride
	}
	if t.rows != w.Hi.Rows || t.depth != b.Rows || t.cols != w.Hi.Cols || w.Lo.Stride != t.cRow || form&TransB != 0 {
		panic(badShape)
	}
	if t.rows == 0 || t.cols == 0 || t.depth == 0 {
		return
	}
	if few := new(Sparse); t.cols > smallOrder && few.Load(a) {
		few.addWide(w, b, form)
		return
	}
	t.a, t.b, t.c = a.first(), b.first(), w.Hi.first()
	t.addWide(w.Lo.first(), form)
}

// wideCost is the time of a wide multiplication in ordinary ones.
const wideCost = 4

func (t *task) addWide(cLow *float64, form Form) {
	if form&Symmetric == 0 && t.isBanded() {
		t.addBanded(cLow)
		return
	}
	if t.rows*t.cols*t.depth*wideCost < 2*sharedWork || t.cols <= panelCols {
		t.upper = form&Symmetric != 0
		t.runWide(cLow)
		return
	}
	whole, panels := *t, (t.cols+panelCols-1)/panelCols
	parallel(panels, t.rows*t.cols*t.depth*wideCost, func(i int) {
		whole.widePanel(cLow, (panels-1-i)*panelCols, form)
	})
}

// widePanel does the columns from j on, a few rows at a time so that they stay
// in the cache.
func (t task) widePanel(cLow *float64, j int, form Form) {
	const band = 24
	t.cols = min(panelCols, t.cols-j)
	if form&Symmetric != 0 {
		t.rows = min(t.rows, j+t.cols)
	}
	buffer := packedPanels.Get().(*packedPanel)
	defer packedPanels.Put(buffer)
	for k := 0; k < t.depth; k += panelDepth {
		block := t.blockOfB(k, j, min(panelDepth, t.depth-k), t.cols)
		Copy(Over(block.Rows, block.Cols, buffer[:]), block)
		for i := 0; i < t.rows; i += band {
			part := t
			part.a, part.b, part.c = advance(t.a, i*t.aRow+k*t.aCol), &buffer[0], advance(t.c, i*t.cRow+j)
			part.rows, part.depth, part.bRow = min(band, t.rows-i), block.Rows, block.Cols
			part.runWide(advance(cLow, i*t.cRow+j))
		}
	}
}

// AddMul is AddProduct for wide factors.
func (w Wide) AddMul(a, b Wide, form Form) {
	// Data as given has no low part, which in a large product is worth finding out.
	small := w.Hi.Rows <= smallOrder || w.Hi.Cols <= smallOrder
	if small || !isZero(b.Lo) {
		Product(w.Lo, 1, a.Hi, b.Lo, 1, form)
	}
	if small || !isZero(a.Lo) {
		Product(w.Lo, 1, a.Lo, b.Hi, 1, form)
	}
	w.AddProduct(a.Hi, b.Hi, form)
}

func isZero(m Matrix) bool {
	for i := range m.Rows {
		if !IsZero(m.Row(i)) {
			return false
		}
	}
	return true
}

// Mul returns w·x.
func (w Wide) Mul(x Wide) Wide {
	product := NewWide(w.Hi.Rows, x.Hi.Cols)
	product.AddMul(w, x, Plain)
	return product
}

// TMul returns wᵀ·x.
func (w Wide) TMul(x Wide) Wide {
	product := NewWide(w.Hi.Cols, x.Hi.Cols)
	product.AddMul(w, x, TransA)
	return product
}

// Congruence returns wᵀ·x·w for a symmetric x.
func (w Wide) Congruence(x Wide) Wide {
	product := NewWide(w.Hi.Cols, w.Hi.Cols)
	product.AddMul(w, w.TMul(x).T(), TransA|Symmetric) // a sparse factor saves work only on the left
	Mirror(product.Hi)
	Mirror(product.Lo)
	return product
}

// T returns wᵀ.
func (w Wide) T() Wide {
	t := NewWide(w.Hi.Cols, w.Hi.Rows)
	Transpose(t.Hi, w.Hi)
	Transpose(t.Lo, w.Lo)
	return t
}

// Add returns w + x.
func (w Wide) Add(x Wide) Wide { return w.plus(1, x) }

// Sub returns w − x.
func (w Wide) Sub(x Wide) Wide { return w.plus(-1, x) }

func (w Wide) plus(sign float64, x Wide) Wide {
	if w.Hi.Rows != x.Hi.Rows || w.Hi.Cols != x.Hi.Cols {
		panic(badShape)
	}
	sum := NewWide(w.Hi.Rows, w.Hi.Cols)
	for i := range w.Hi.Rows {
		hi := sum.Hi.Row(i)
		lo, wHi, wLo, xHi, xLo := sum.Lo.Row(i)[:len(hi)], w.Hi.Row(i)[:len(hi)], w.Lo.Row(i)[:len(hi)], x.Hi.Row(i)[:len(hi)], x.Lo.Row(i)[:len(hi)]
		for j := range hi {
			entry := wide.Float{Hi: wHi[j], Lo: wLo[j]}.Add(wide.Float{Hi: sign * xHi[j], Lo: sign * xLo[j]})
			hi[j], lo[j] = entry.Hi, entry.Lo
		}
	}
	return sum
}

// Scaled returns factor·w.
func (w Wide) Scaled(factor wide.Float) Wide {
	scaled := w.Clone()
	scaled.Scale(factor)
	return scaled
}

// Scale multiplies w by factor in place.
func (w *Wide) Scale(factor wide.Float) {
	if factor == wide.Of(1) {
		return
	}
	for i := range w.Hi.Rows {
		for j := range w.Hi.Cols {
			w.Set(i, j, w.At(i, j).Mul(factor))
		}
	}
}

// Symmetrized returns (w + wᵀ)/2.
func (w Wide) Symmetrized() Wide {
	mean := w.T()
	for i := range w.Hi.Rows {
		for j := i; j < w.Hi.Cols; j++ {
			mean.Set(i, j, w.At(i, j).Add(mean.At(i, j)).Halved())
		}
	}
	Mirror(mean.Hi)
	Mirror(mean.Lo)
	return mean
}

// solvePanel is the number of pivots that Solve takes between two products.
const solvePanel = 8

// Solve returns w⁻¹·b, by Gaussian elimination with partial pivoting. It reports
// false if a pivot is 0 or NaN.
func (w Wide) Solve(b Wide) (Wide, bool) {
	n, cols := w.Hi.Rows, b.Hi.Cols
	both := NewWide(n, n+cols)
	x := both.Block(0, n, n, cols)
	Copy(both.Hi.Block(0, 0, n, n), w.Hi)
	Copy(both.Lo.Block(0, 0, n, n), w.Lo)
	Copy(x.Hi, b.Hi)
	Copy(x.Lo, b.Lo)
	for first := 0; first < n; first += solvePanel {
		if !both.eliminate(first, min(first+solvePanel, n)) {
			return Wide{}, false
		}
	}
	for end := n; end > 0; end -= solvePanel {
		first := max(0, end-solvePanel)
		for k := end - 1; k >= first; k-- {
			row := x.Block(k, 0, 1, cols)
			row.Scale(wide.Of(1).Div(both.At(k, k)))
			for i := first; i < k; i++ {
				both.addRow(i, k, wide.Of(0).Sub(both.At(i, k)), n, n+cols)
			}
		}
		above := both.Block(0, first, first, end-first).Scaled(wide.Of(-1))
		x.Block(0, 0, first, cols).AddMul(above, x.Block(first, 0, end-first, cols), Plain)
	}
	return x, true
}

// eliminate clears the columns from first to end below the diagonal, where it
// leaves the negated multipliers.
func (w *Wide) eliminate(first, end int) bool {
	n, cols := w.Hi.Rows, w.Hi.Cols
	for k := first; k < end; k++ {
		p, largest := k, 0.0
		for i := k; i < n; i++ {
			if size := math.Abs(w.Hi.At(i, k)); size > largest {
				p, largest = i, size
			}
		}
		if largest == 0 {
			return false
		}
		for j := first; j < cols; j++ {
			x, y := w.At(k, j), w.At(p, j)
			w.Set(k, j, y)
			w.Set(p, j, x)
		}
		for i := first; i < k; i++ {
			w.addRow(k, i, w.At(k, i), end, cols)
		}
		for i := k + 1; i < n; i++ {
			w.Set(i, k, wide.Of(0).Sub(w.At(i, k).Div(w.At(k, k))))
			w.addRow(i, k, w.At(i, k), k+1, end)
		}
	}
	if end < n {
		w.Block(end, end, n-end, cols-end).AddMul(w.Block(end, first, n-end, end-first), w.Block(first, end, end-first, cols-end), Plain)
	}
	return true
}

// addRow adds factor times row src to row dst, in the columns from first to end.
func (w *Wide) addRow(dst, src int, factor wide.Float, first, end int) {
	for j := first; j < end; j++ {
		w.Set(dst, j, w.At(dst, j).Add(factor.Mul(w.At(src, j))))
	}
}
