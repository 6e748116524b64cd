package control

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
)

// newSolution returns a solution that holds R, and room for the rest. It takes
// two allocations, since more would show in the time of a small problem.
func (pr *problem) newSolution() *Solution {
	n, m := pr.n, pr.m
	all := new(struct {
		Solution
		p, r mat.SymDense
		f    mat.Dense
		loop loop
	})
	data := make([]float64, 2*n*n+3*m*n+m*m+n)
	take := func(size int) (part []float64) {
		part, data = data[:size:size], data[size:]
		return part
	}
	all.p.SetRawSymmetric(blas64.Symmetric{N: n, Stride: n, Uplo: blas.Upper, Data: take(n * n)})
	all.r.SetRawSymmetric(blas64.Symmetric{N: m, Stride: m, Uplo: blas.Upper, Data: take(m * m)})
	all.f.SetRawMatrix(blas64.General{Rows: m, Cols: n, Stride: n, Data: take(m * n)})
	all.loop.a, all.loop.b = dense.Over(n, n, take(n*n)), dense.Over(n, m, take(n*m))
	all.loop.f, all.loop.state = dense.Over(m, n, take(m*n)), take(n)
	for i := range m {
		copy(all.r.RawSymmetric().Data[i*m:][:m], pr.r.Data[i*pr.r.Stride:])
	}
	all.Solution = Solution{P: &all.p, F: &all.f, R: &all.r, discount: pr.gamma, loop: &all.loop}
	return &all.Solution
}

// finish fills in s from matrices of one stride, in the problem's units.
func (pr *problem) finish(s *Solution, p, f, loop, residual *dense.Matrix) (*Solution, error) {
	n, m, stride := pr.n, pr.m, p.Stride
	outP, outF, kept := s.P.RawSymmetric().Data, s.F.RawMatrix().Data, s.loop
	var overflow, terms float64
	for i, unit := range pr.state {
		per, squares := 1/unit, 1.0
		kept.state[i] = unit
		for j, other := range pr.state[:i+1] {
			x := p.Data[i*stride+j] * per / other
			outP[i*n+j], outP[j*n+i] = x, x
			overflow += 0 * x
		}
		for j, other := range pr.state {
			x := loop.Data[i*stride+j] * (unit / other)
			overflow, squares = overflow+0*x, squares+pr.gamma*x*x
			kept.a.Data[i*n+j] = pr.a.Data[i*pr.a.Stride+j]
		}
		for j, input := range pr.input {
			x := f.Data[j*stride+i]
			kept.b.Data[i*m+j], kept.f.Data[j*n+i], outF[j*n+i] = pr.b.Data[i*pr.b.Stride+j], x, x*(input*per)
			overflow += 0 * outF[j*n+i]
		}
		terms += math.Abs(pr.q.Data[i*pr.q.Stride+i])*per*per + math.Abs(outP[i*n+i])*min(squares, math.MaxFloat64)
	}
	if overflow != 0 {
		return nil, fmt.Errorf("the solution overflows float64: %w", ErrRange)
	}
	left := pr.normAsGiven(residual)
	s.Residual = left / max(terms, left, tiny)
	return s, nil
}

// normAsGiven returns the Frobenius norm of a symmetric cost matrix in the
// caller's units.
func (pr *problem) normAsGiven(m *dense.Matrix) float64 {
	// The squares are summed again on another scale if they leave float64's range.
	for _, scale := range [...]float64{1, 0x1p-600, 0x1p600} {
		sum := 0.0
		for i, unit := range pr.state {
			row, per := m.Data[i*m.Stride:], 1/unit
			for j, other := range pr.state[:i] {
				x := row[j] * per / other * scale
				sum += 2 * x * x
			}
			x := row[i] * per * per * scale
			sum += x * x
		}
		if sum > 0x1p-1000 && sum <= math.MaxFloat64 {
			return min(math.Sqrt(sum)/scale, math.MaxFloat64)
		}
	}
	return 0
}
