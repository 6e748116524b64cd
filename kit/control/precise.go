package control

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/spectral"
	"github.com/onsager/onsager/kit/internal/wide"
)

// A precise is a matrix in twice the working precision, as a list of rows.
// Every entry of a product has that precision, whatever the size of its
// neighbours. No operation changes its operands.
type precise [][]wide.Float

func newPrecise(rows, cols int, entry func(i, j int) wide.Float) precise {
	p, store := make(precise, rows), make([]wide.Float, rows*cols)
	for i := range p {
		p[i] = store[i*cols:][:cols]
		for j := 0; j < cols && entry != nil; j++ {
			p[i][j] = entry(i, j)
		}
	}
	return p
}

func preciseOf(m mat.Matrix) precise {
	rows, cols := m.Dims()
	return newPrecise(rows, cols, func(i, j int) wide.Float { return wide.Of(m.At(i, j)) })
}

func (p precise) rounded() *mat.Dense {
	m := mat.NewDense(len(p), len(p[0]), nil)
	for i, row := range p {
		for j, x := range row {
			m.Set(i, j, x.Hi)
		}
	}
	return m
}

func (p precise) transposed() precise {
	return newPrecise(len(p[0]), len(p), func(i, j int) wide.Float { return p[j][i] })
}

func (p precise) scaled(s wide.Float) precise {
	return newPrecise(len(p), len(p[0]), func(i, j int) wide.Float { return p[i][j].Mul(s) })
}

func (p precise) plus(q precise) precise {
	return newPrecise(len(p), len(p[0]), func(i, j int) wide.Float { return p[i][j].Add(q[i][j]) })
}

func (p precise) minus(q precise) precise { return p.plus(q.scaled(wide.Of(-1))) }

func (p precise) times(q precise) precise {
	product := newPrecise(len(p), len(q[0]), nil)
	for i, sums := range product {
		for k, x := range p[i] {
			if x.Hi == 0 {
				continue
			}
			for j, y := range q[k] {
				term := wide.Product(x.Hi, y.Hi)
				sum := wide.Sum(sums[j].Hi, term.Hi)
				sums[j] = wide.Float{Hi: sum.Hi, Lo: sums[j].Lo + (sum.Lo + term.Lo + x.Hi*y.Lo + x.Lo*y.Hi)}
			}
		}
		for j, sum := range sums {
			sums[j] = wide.Sum(sum.Hi, sum.Lo)
		}
	}
	return product
}

// inverse returns the inverse of a positive definite p. Its negative is what
// elimination leaves in the corner of [p I; I 0].
func (p precise) inverse() precise {
	n := len(p)
	bordered := wide.Triangle(newPrecise(2*n, 2*n, nil))
	for i, row := range p {
		copy(bordered[i], row)
		bordered[n+i][i] = wide.Of(1)
	}
	bordered.Eliminate(n)
	return newPrecise(n, n, func(i, j int) wide.Float { return wide.Float{}.Sub(bordered[n+max(i, j)][n+min(i, j)]) })
}

// preciseRoot returns a G with G·Gᵀ = a, each of whose entries is right to
// rounding however ill-conditioned a is. G has as many columns as a has rank, or
// one column of zeros. It reports false if a is not positive semidefinite.
func preciseRoot(a *mat.Dense) (*mat.Dense, bool) {
	pivots, ok := spectral.NewRoot(a)
	if !ok {
		return nil, false
	}
	n, order := pivots.N, pivots.Order
	factor := wide.Triangle(newPrecise(n, n, func(i, j int) wide.Float { return wide.Of(a.At(order[i], order[j])) }))
	factor.Eliminate(pivots.Rank)
	g := mat.NewDense(n, max(pivots.Rank, 1), nil)
	for k := 0; k < pivots.Rank && factor[k][k].Hi > 0; k++ {
		pivot := math.Sqrt(factor[k][k].Hi)
		for i := k; i < n; i++ {
			g.Set(order[i], k, factor[i][k].Hi/pivot)
		}
	}
	return g, true
}
