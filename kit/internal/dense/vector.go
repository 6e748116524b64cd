package dense

import "gonum.org/v1/gonum/mat"

// Chain returns the product of two or more factors.
func Chain(first mat.Matrix, rest ...mat.Matrix) *mat.Dense {
	product := contiguous(first)
	for _, factor := range rest {
		right := contiguous(factor)
		next := New(product.Rows, right.Cols)
		Mul(next, product, right)
		product = next
	}
	return product.Dense()
}

// contiguous returns m's own storage if it is row-major, and otherwise a copy.
func contiguous(m mat.Matrix) Matrix {
	if t, ok := m.(mat.Transpose); ok {
		return contiguous(t.Matrix).T()
	}
	if d, ok := m.(*mat.Dense); ok {
		return Of(d)
	}
	return Of(mat.DenseCopyOf(m))
}

// Apply returns m·x.
func Apply(m Matrix, x []float64) []float64 {
	out := make([]float64, m.Rows)
	for i := range out {
		out[i] = Dot(m.Row(i), x)
	}
	return out
}

// ApplyT returns mᵀ·x.
func ApplyT(m Matrix, x []float64) []float64 {
	out := New(1, m.Cols)
	Mul(out, Over(1, len(x), x), m)
	return out.Data
}
