package dense

import "math"

// An Inverter holds the storage for inverting matrices up to some order.
type Inverter struct {
	pivots, source []int
	panel, rows    []float64
}

// NewInverter returns an Inverter for matrices of at most n × n.
func NewInverter(n int) *Inverter {
	indices := make([]int, 2*n+3)
	return &Inverter{pivots: indices[:n:n], source: indices[n:]}
}

// Inverse is [Inverter.Invert] for a single use.
func Inverse(m Matrix) bool { return NewInverter(m.Rows).Invert(m) }

// Invert replaces m by its inverse, by Gauss–Jordan elimination with partial
// pivoting. It reports false, and leaves m spoilt, if a pivot is 0 or NaN.
func (v *Inverter) Invert(m Matrix) bool {
	v.fit(&m)
	if m.Rows > 0 && !v.eliminateColumns(m, 0, m.Cols) {
		return false
	}
	v.exchangeColumns(&m)
	return true
}

// InvertPadded is Invert, several times faster for small orders.
func (v *Inverter) InvertPadded(m *Padded) bool {
	switch n := v.fit(&m.Matrix); {
	case n == 1:
		x := m.Data[0]
		m.Data[0] = 1 / x
		return math.Abs(x) > 0
	case n == 2 && invertPair((*[6]float64)(m.Data)):
		return true
	case (n == 3 || n == 4) && HasVectorLoops():
		return invertTileVector((*[16]float64)(m.Data), n)
	case n > wholeOrder[kernels]:
		if !v.eliminateColumns(m.Matrix, 0, n) {
			return false
		}
	case !eliminate(&m.Matrix, 0, v.pivots):
		return false
	}
	if m.Rows <= 4 || v.exchanges() <= 2 || !gatherVector(m, v.sources(m.Stride), scratch(&v.panel, 4, m.Stride).Data) {
		v.exchangeColumns(&m.Matrix)
	}
	return true
}

// fit prepares v for m, and returns its order.
func (v *Inverter) fit(m *Matrix) int {
	if m.Rows != m.Cols || m.Rows > cap(v.pivots) {
		panic(badShape)
	}
	v.pivots = v.pivots[:m.Rows]
	return m.Rows
}

// invertPair is Cramer's rule, which at order 2 is as accurate as elimination.
// It does nothing if the determinant is near the ends of float64's range.
func invertPair(m *[6]float64) bool {
	det := m[0]*m[5] - m[1]*m[4]
	if size := math.Abs(det); !(size > 0x1p-900 && size < 0x1p900) {
		return false
	}
	r := 1 / det
	m[0], m[1], m[4], m[5] = m[5]*r, -m[1]*r, -m[4]*r, m[0]*r
	return true
}

// eliminateColumns is eliminate for the columns from first to before end. It halves
// them again and again, so that nearly all the work is in large products.
func (v *Inverter) eliminateColumns(m Matrix, first, end int) bool {
	width := end - first
	if width <= panelWidth[kernels] || m.Rows <= wholeOrder[kernels] {
		panel, columns := scratch(&v.panel, m.Rows, (width+3)&^3), m.Block(0, first, m.Rows, width)
		if panel.Cols != width {
			clear(panel.Data)
			panel.Cols = width
		}
		Copy(panel, columns)
		ok := eliminate(&panel, first, v.pivots[first:])
		Copy(columns, panel)
		return ok
	}
	mid := first + (width/2+7)&^7
	if !v.eliminateColumns(m, first, mid) {
		return false
	}
	v.catchUp(m.Block(0, mid, m.Rows, end-mid), m, first, mid)
	if !v.eliminateColumns(m, mid, end) {
		return false
	}
	v.catchUp(m.Block(0, first, m.Rows, mid-first), m, mid, end)
	return true
}

// scratch returns a matrix in store, which it enlarges if need be.
func scratch(store *[]float64, rows, cols int) Matrix {
	if len(*store) < rows*cols {
		*store = make([]float64, rows*cols)
	}
	return Over(rows, cols, *store)
}

// catchUp applies to other the row operations that m's columns from first to end record.
func (v *Inverter) catchUp(other, m Matrix, first, end int) {
	rows := scratch(&v.rows, end-first, other.Cols)
	for k := first; k < end; k++ {
		here, pivot := other.Row(k), other.Row(v.pivots[k])
		copy(rows.Row(k-first), pivot)
		copy(pivot, here)
		clear(here)
	}
	Product(other, 1, m.Block(0, first, m.Rows, end-first), rows, 1, Plain)
}

// exchanges returns how many pivots were off the diagonal.
func (v *Inverter) exchanges() (count int) {
	for k, p := range v.pivots {
		if p != k {
			count++
		}
	}
	return count
}

// sources returns, for each of that many columns of the inverse, where the exchanges have left it.
func (v *Inverter) sources(cols int) []int {
	source := v.source[:cols]
	for j := range source {
		source[j] = j
	}
	for k := len(v.pivots) - 1; k >= 0; k-- {
		p := v.pivots[k]
		source[k], source[p] = source[p], source[k]
	}
	return source
}

// exchangeColumns undoes the exchanges of rows, as they show in the inverse.
func (v *Inverter) exchangeColumns(m *Matrix) {
	count := v.exchanges()
	if count == 0 {
		return
	}
	if m.Rows <= 2*smallOrder && count <= 4+m.Rows/4 {
		data, stride := m.Data[:max(0, (m.Rows-1)*m.Stride+m.Cols)], m.Stride
		for k := len(v.pivots) - 1; k >= 0; k-- {
			if p := v.pivots[k]; p != k {
				for at := 0; at < len(data); at += stride {
					data[at+k], data[at+p] = data[at+p], data[at+k]
				}
			}
		}
		return
	}
	// Otherwise each row is gathered, which also keeps to the cache.
	source, row := v.sources(m.Cols), scratch(&v.panel, 1, m.Cols).Data
	for i := range m.Rows {
		target := m.Row(i)[:len(source)]
		copy(row, target)
		for j, from := range source {
			target[j] = row[from]
		}
	}
}
