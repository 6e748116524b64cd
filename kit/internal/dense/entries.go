package dense

import "math"

// At returns entry (i, j).
func (m *Matrix) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Copy sets dst = src.
func Copy(dst, src Matrix) {
	if dst.Rows != src.Rows || dst.Cols != src.Cols {
		panic(badShape)
	}
	for i := range src.Rows {
		copy(dst.Row(i), src.Row(i))
	}
}

// Clone returns a contiguous copy of m.
func (m Matrix) Clone() Matrix {
	clone := New(m.Rows, m.Cols)
	Copy(clone, m)
	return clone
}

// AddDiagonal adds x·I to the square m.
func AddDiagonal(m Matrix, x float64) {
	for i := range m.Rows {
		m.Data[i*m.Stride+i] += x
	}
}

// MaxAbs returns the largest modulus of an entry, or NaN if there is one.
func MaxAbs(m Matrix) float64 {
	// Without their signs, floats are in the order of their bits, NaN last.
	var largest uint64
	for i := range m.Rows {
		for _, x := range m.Row(i) {
			largest = max(largest, math.Float64bits(x)<<1)
		}
	}
	return math.Float64frombits(largest >> 1)
}
