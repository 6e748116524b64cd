package dense

import "math"

// At returns entry (i, j).
func (m *Matrix) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Copy sets dst = src.
func Copy(dst, src Matrix) {
	if dst.Rows != src.Rows || dst.Cols != src.Cols {
		panic(badShape)
	}
	if copyVector(&dst, &src) {
		return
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

// IsDiagonal reports whether the symmetric m is 0 below its diagonal.
func IsDiagonal(m Matrix) bool {
	for i := range m.Rows {
		for _, x := range m.Row(i)[:i] {
			if x != 0 {
				return false
			}
		}
	}
	return true
}

// IsZero reports whether every entry of v is 0.
func IsZero(v []float64) bool {
	var bits uint64
	for _, x := range v {
		bits |= math.Float64bits(x)
	}
	return bits<<1 == 0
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

// Flushed rounds a subnormal number to zero. A decaying sequence would otherwise
// stay among them for ever, where arithmetic is many times slower.
func Flushed(x float64) float64 {
	if math.Abs(x) < 0x1p-1022 {
		return 0
	}
	return x
}

// AllFinite reports whether v is free of NaN and ±Inf.
func AllFinite(v []float64) bool {
	for _, x := range v {
		if x-x != 0 {
			return false
		}
	}
	return true
}

// MulVec sets y = m·x.
func MulVec(y []float64, m Matrix, x []float64) {
	if len(y) != m.Rows || len(x) != m.Cols {
		panic(badShape)
	}
	for i := range y {
		sum := 0.0
		for j, entry := range m.Data[i*m.Stride:][:len(x)] {
			sum += entry * x[j]
		}
		y[i] = sum
	}
}

// ColumnSquares sets squares to the diagonal of mᵀm, and returns it. It overwrites as much of spare.
func ColumnSquares(squares, spare []float64, m Matrix) []float64 {
	for j := range squares {
		squares[j], spare[j] = 0, 1
	}
	for i := range m.Rows {
		Blend(squares, m.Row(i), m.Row(i), squares, spare)
	}
	return squares
}
