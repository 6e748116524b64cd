package eigen

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// Polar replaces the square and contiguous u by its orthogonal factor, and returns an estimate
// of its condition number. That is +Inf, and u is spoilt, if it reaches limit, which is 1e100 at most.
func Polar(u dense.Matrix, limit float64) (condition float64) {
	n, room := u.Rows, dense.NewScratch()
	defer room.Release()
	inverse, inverter := room.New(n, n), dense.NewInverter(n)
	floats.Scale(1/dense.MaxAbs(u), u.Data)
	var largest float64 // singular value, where the least is about 1
	for step := range 20 {
		if step > 0 && largest < 1.03 && finishPolar(u, inverse, room) {
			return condition
		}
		dense.Transpose(inverse, u)
		if !inverter.Invert(inverse) {
			break
		}
		scale := 1 / math.Sqrt(largest)
		if step == 0 {
			top, bottom := norm(u), 1/norm(inverse)
			if condition = top / bottom; !(condition < limit) {
				break
			}
			scale, largest = 1/math.Sqrt(top*bottom), condition
		}
		dense.Combine(u.Data, scale/2, u.Data, 1/(2*scale), inverse.Data)
		largest = (math.Sqrt(largest) + 1/math.Sqrt(largest)) / 2
	}
	return math.Inf(1)
}

// finishPolar multiplies a nearly orthogonal u by (I + E)^(−½), for E = uᵀu − I. A product takes
// a third of an inverse's time, so the binomial series is quicker than Newton's last steps. It
// overwrites spare, and reports false, with u as it was, if E is too large.
func finishPolar(u, spare dense.Matrix, room *dense.Scratch) bool {
	const maxFourth = 1e-3
	e, square, sum, inner := room.New(u.Rows, u.Rows), room.New(u.Rows, u.Rows), room.New(u.Rows, u.Rows), spare
	for {
		dense.Product(e, 1, u, u, 0, dense.TransA|dense.Symmetric)
		dense.AddDiagonal(e, -1)
		size := dense.Dot(e.Data, e.Data)
		if size <= epsilon {
			dense.Copy(spare, u)
			dense.Product(u, -0.5, spare, e, 1, dense.Plain)
			return true
		}
		dense.Product(square, 1, e, e, 0, dense.Symmetric)
		fourth := dense.Dot(square.Data, square.Data) // at least the fourth power of E's norm
		if !(fourth < maxFourth) {
			return false
		}
		dense.Combine(sum.Data, -1.0/2, e.Data, 3.0/8, square.Data)
		dense.Combine(inner.Data, -5.0/16, e.Data, 35.0/128, square.Data)
		dense.Product(sum, 1, square, inner, 1, dense.Symmetric)
		dense.Copy(spare, u)
		if dense.Product(u, 1, spare, sum, 1, dense.Plain); fourth*math.Sqrt(math.Sqrt(fourth)) < epsilon {
			return true
		}
	}
}

// norm estimates the largest singular value by the power method.
func norm(m dense.Matrix) (size float64) {
	x := make([]float64, m.Cols)
	for i := range x {
		x[i] = math.Sin(float64(i*i + 1))
	}
	for range 4 {
		floats.Scale(1/floats.Norm(x, 2), x)
		x = dense.ApplyT(m, dense.Apply(m, x))
	}
	return 1.05 * math.Sqrt(floats.Norm(x, 2)) // the method errs low
}
