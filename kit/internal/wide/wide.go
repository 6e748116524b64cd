// Package wide is double-double arithmetic, for the few steps in which float64
// cancels away the answer.
//
// The error of a sum is about 1e-32 of its larger operand, and that of a product
// or quotient about 1e-32 of the result. Overflow gives NaN.
package wide

import "math"

// A Float is the unevaluated sum Hi + Lo, a number of about 32 digits. Hi is
// that number rounded to float64.
type Float struct{ Hi, Lo float64 }

// Of returns x as a Float.
func Of(x float64) Float { return Float{Hi: x} }

// Sum returns x + y exactly.
func Sum(x, y float64) Float {
	s := x + y
	fromY := s - x
	return Float{s, (x - (s - fromY)) + (y - fromY)}
}

// Product returns x·y exactly.
func Product(x, y float64) Float {
	p := float64(x * y) // the conversion forbids fusing it into a later sum
	return Float{p, math.FMA(x, y, -p)}
}

// Add returns x + y.
func (x Float) Add(y Float) Float {
	s := Sum(x.Hi, y.Hi)
	return Sum(s.Hi, s.Lo+(x.Lo+y.Lo))
}

// Sub returns x − y.
func (x Float) Sub(y Float) Float { return x.Add(Float{-y.Hi, -y.Lo}) }

// Mul returns x·y.
func (x Float) Mul(y Float) Float {
	p := Product(x.Hi, y.Hi)
	return Sum(p.Hi, p.Lo+(x.Hi*y.Lo+x.Lo*y.Hi))
}

// Halved returns x/2.
func (x Float) Halved() Float { return Float{x.Hi / 2, x.Lo / 2} }

// Div returns x/y.
func (x Float) Div(y Float) Float {
	q := x.Hi / y.Hi
	return Sum(q, x.Sub(y.Mul(Of(q))).Hi/y.Hi)
}
