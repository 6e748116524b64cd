package dense

// A Padded is a matrix whose storage is filled out with zeros to whole multiples
// of four rows and columns, which makes small products several times faster.
//
// Two of one shape may be combined entry by entry through Data. The methods keep
// the padding at 0 as long as their results are finite.
type Padded struct{ Matrix }

// smallOrder is the size up to which a matrix is not worth blocking.
const smallOrder = 32

// NewPadded returns a zero matrix of at least one row and column.
func NewPadded(rows, cols int) *Padded {
	stride := (cols + 3) &^ 3
	return &Padded{Matrix{rows, cols, make([]float64, (rows+3)&^3*stride), stride}}
}

// Resize changes c's shape, in its own storage if that is enough, and returns c. If c only
// loses rows, the others keep their entries. Otherwise the caller must set all of Data, or
// keep the columns as many as before.
func (c *Padded) Resize(rows, cols int) *Padded {
	stride := (cols + 3) &^ 3
	size := (rows + 3) &^ 3 * stride
	if size > cap(c.Data) {
		c.Data = make([]float64, size)
	}
	c.Matrix = Matrix{rows, cols, c.Data[:size], stride}
	clear(c.Data[rows*stride:])
	return c
}

// Reshape makes c a zero matrix of another shape.
func (c *Padded) Reshape(rows, cols int) { clear(c.Resize(rows, cols).Data) }

// Mul sets c = a·b.
func (c *Padded) Mul(a, b *Padded) { c.Product(1, a, b, 0, Plain) }

// Assign sets c to a·b, read as form says, in the shape that it then has. It returns c.
func (c *Padded) Assign(a, b *Padded, form Form) *Padded {
	if c.Resize(form.Shape(a.Matrix, b.Matrix)); max(c.Rows, c.Cols) > paddedOrder[kernels] {
		clear(c.Data) // the general product leaves the padding alone
	}
	c.Product(1, a, b, 0, form)
	return c
}

// Product is as the function of that name, except that TransB is not offered
// and Symmetric is only a hint: the lower triangle is either computed or mirrored.
// Shapes within 4 × 4 are not checked, since that would take as long as the product.
func (c *Padded) Product(alpha float64, a, b *Padded, beta float64, form Form) {
	if len(a.Data) != 16 || len(b.Data) != 16 || len(c.Data) != 16 || kernels == portable {
		c.product(alpha, a, b, beta, form)
		return
	}
	aCol := 1 + 3*int(form&TransA)
	tileVector((*[16]float64)(c.Data), (*[16]float64)(a.Data), (*[16]float64)(b.Data), 5-aCol, aCol, alpha, beta)
}

func (c *Padded) product(alpha float64, a, b *Padded, beta float64, form Form) {
	aRow, aCol := c.operands(a, b, form)
	switch {
	case max(c.Rows, c.Cols) > paddedOrder[kernels] && (c.Rows > 2 || kernels == portable): // the general tile has six rows
		product(&c.Matrix, alpha, &a.Matrix, &b.Matrix, beta, form)
	case kernels == avx512 && c.Stride > 12 && (c.Rows == 1 || c.Rows > 3):
		t := task{a: &a.Data[0], b: &b.Data[0], c: &c.Data[0], rows: c.Rows, cols: c.Stride, depth: b.Rows,
			aRow: aRow, aCol: aCol, bRow: b.Stride, cRow: c.Stride, alpha: alpha, beta: beta}
		if form&Symmetric != 0 {
			t.rows, t.upper = c.Stride, true
		}
		if t.run(); t.upper {
			c.Mirror()
		}
	case form&Symmetric == 0 || c.Rows <= 12: // one strip has no tile to skip
		paddedVector(&c.Matrix, &a.Matrix, &b.Matrix, aRow, aCol, alpha, beta, c.Rows)
	default:
		paddedVector(&c.Matrix, &a.Matrix, &b.Matrix, aRow, aCol, alpha, beta, 0)
		c.Mirror()
	}
}

// Add adds α·a to c, which has its shape.
func (c *Padded) Add(alpha float64, a *Padded) {
	Combine(c.Data[:c.Rows*c.Stride], 1, c.Data, alpha, a.Data)
}

// Scale multiplies c by α. An infinite entry becomes NaN.
func (c *Padded) Scale(alpha float64) { Combine(c.Data[:c.Rows*c.Stride], alpha, c.Data, 0, c.Data) }

// SumOfSquares returns the square of c's Frobenius norm.
func (c *Padded) SumOfSquares() float64 { return Dot(c.Data[:c.Rows*c.Stride], c.Data) }

// operands checks the shapes of c = a·b, and returns a's strides along a column
// and a row of the product.
func (c *Padded) operands(a, b *Padded, form Form) (aRow, aCol int) {
	rows, depth, aRow, aCol := a.Rows, a.Cols, a.Stride, 1
	if form&TransA != 0 {
		rows, depth, aRow, aCol = depth, rows, aCol, aRow
	}
	if rows != c.Rows || depth != b.Rows || b.Cols != c.Cols || form&TransB != 0 || form&Symmetric != 0 && rows != c.Cols {
		panic(badShape)
	}
	return aRow, aCol
}

// AddWide adds a·b to the double-double matrix hi + lo, with an error of about
// 1e-31·(|hi| + |a|·|b|) in each entry. With Symmetric, the entries below the
// diagonal may be left out.
func AddWide(hi, lo, a, b *Padded, form Form) {
	if lo.Rows != hi.Rows || lo.Cols != hi.Cols {
		panic(badShape)
	}
	aRow, aCol := hi.operands(a, b, form)
	if len(a.Data) == 16 && len(b.Data) == 16 && HasVectorLoops() {
		wideTileVector((*[16]float64)(hi.Data), (*[16]float64)(lo.Data), (*[16]float64)(a.Data), (*[16]float64)(b.Data), hi.Rows, b.Rows, aRow, aCol)
		return
	}
	t := task{aRow: aRow, aCol: aCol}
	t.a, t.b, t.c = &a.Data[0], &b.Data[0], &hi.Data[0]
	t.rows, t.cols, t.depth, t.bRow, t.cRow = hi.Rows, hi.Stride, b.Rows, b.Stride, hi.Stride
	t.addWide(&lo.Data[0], form)
}

// Transpose sets c = aᵀ.
func (c *Padded) Transpose(a *Padded) {
	if len(c.Data) == 16 && len(a.Data) == 16 && flipVector((*[16]float64)(c.Data), (*[16]float64)(a.Data)) {
		return
	}
	if c.Rows > smallOrder || c.Cols > smallOrder || c.Rows != a.Cols || c.Cols != a.Rows {
		Transpose(c.Matrix, a.Matrix)
		return
	}
	if transposeVector(&Matrix{a.Stride, c.Stride, c.Data, c.Stride}, &Matrix{c.Stride, a.Stride, a.Data, a.Stride}) {
		return
	}
	to, from, step := c.Data, a.Data, a.Stride
	for i := range c.Rows {
		for j := 0; j < c.Stride; j += 4 {
			row, k := to[i*c.Stride+j:][:4], j*step+i
			row[0], row[1], row[2], row[3] = from[k], from[k+step], from[k+2*step], from[k+3*step]
		}
	}
}

// Mirror copies the upper triangle of the square c onto the lower.
func (c *Padded) Mirror() {
	if !mirrorVector(c.Data, c.Stride, c.Stride) {
		Mirror(c.Matrix)
	}
}

// AddDiagonal adds x·I to the square c.
func (c *Padded) AddDiagonal(x float64) {
	for i := range c.Rows {
		c.Data[i*c.Stride+i] += x
	}
}
