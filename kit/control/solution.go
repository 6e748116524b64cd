package control

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/geom"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
)

// Solution is a gain together with what it costs. It comes from [LQR.Solve],
// [LQR.Evaluate] or [Regulate]; the methods of any other value return an error
// or a zero value.
type Solution struct {
	P *mat.SymDense // without noise, the cost from x is ½ xᵀPx
	F *mat.Dense    // the gain: u = F x
	R *mat.SymDense // the control penalty

	// Residual is the Frobenius norm of the difference between the two sides of
	// P's equation, relative to the size of its terms. Rounding leaves about 1e-16.
	Residual float64

	discount float64    // γ in (0, 1]
	noise    *mat.Dense // Σw, or nil for none
	loop     *loop
}

// A loop is A + BF, with its poles once someone has asked for them.
type loop struct {
	matrix dense.Matrix
	once   sync.Once
	poles  []complex128
}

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
	data := make([]float64, 2*n*n+m*n+m*m)
	take := func(size int) (part []float64) {
		part, data = data[:size:size], data[size:]
		return part
	}
	all.p.SetRawSymmetric(blas64.Symmetric{N: n, Stride: n, Uplo: blas.Upper, Data: take(n * n)})
	all.r.SetRawSymmetric(blas64.Symmetric{N: m, Stride: m, Uplo: blas.Upper, Data: take(m * m)})
	all.f.SetRawMatrix(blas64.General{Rows: m, Cols: n, Stride: n, Data: take(m * n)})
	all.loop.matrix = dense.Over(n, n, data)
	for i := range m {
		copy(all.r.RawSymmetric().Data[i*m:][:m], pr.r.Data[i*pr.r.Stride:])
	}
	all.Solution = Solution{P: &all.p, F: &all.f, R: &all.r, discount: pr.gamma, loop: &all.loop}
	return &all.Solution
}

// finish fills in s from matrices of one stride, in the problem's units.
func (pr *problem) finish(s *Solution, p, f, loop, residual *dense.Matrix) (*Solution, error) {
	n, stride := pr.n, p.Stride
	outP, outF, outLoop := s.P.RawSymmetric().Data, s.F.RawMatrix().Data, s.loop.matrix.Data
	var overflow float64
	for j, unit := range pr.state {
		per := 1 / unit
		for i, other := range pr.state[:j+1] {
			x := p.Data[i*stride+j] * per / other
			outP[i*n+j], outP[j*n+i] = x, x
			overflow += 0 * x
		}
		for i, other := range pr.state {
			outLoop[i*n+j] = loop.Data[i*stride+j] * (other * per)
		}
		for i, input := range pr.input {
			outF[i*n+j] = f.Data[i*stride+j] * (input * per)
			overflow += 0 * outF[i*n+j]
		}
	}
	if overflow != 0 {
		return nil, fmt.Errorf("the solution overflows float64: %w", ErrRange)
	}
	left := pr.normAsGiven(residual)
	s.Residual = left / max(pr.termSize(s), left, tiny)
	return s, nil
}

// termSize estimates the size of the terms of P's equation.
func (pr *problem) termSize(s *Solution) float64 {
	n, p, loop := pr.n, s.P.RawSymmetric().Data, s.loop.matrix.Data
	size := 0.0
	for i, unit := range pr.state {
		squares := 1.0
		for _, x := range loop[i*n:][:n] {
			squares += pr.gamma * x * x
		}
		size += math.Abs(pr.q.Data[i*pr.q.Stride+i]) / unit / unit
		if diagonal := math.Abs(p[i*n+i]); diagonal > 0 {
			size += diagonal * squares
		}
	}
	return size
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

// check refuses a Solution that no solver made.
func (s *Solution) check() error {
	if s == nil || s.loop == nil || s.P == nil || s.P.SymmetricDim() != s.loop.matrix.Rows {
		return fmt.Errorf("the solution is nil or did not come from a solver: %w", ErrShape)
	}
	return nil
}

// WithNoise returns a solution with the same P, F and R whose [Solution.Value]
// and [Solution.Cost] count noise of covariance Σw. [Regulate] does so itself.
//
// noise must be positive semidefinite, or nil for none.
func (s *Solution) WithNoise(noise mat.Matrix) (*Solution, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	w, err := noiseCovariance(noise, s.P.SymmetricDim())
	if err != nil {
		return nil, err
	}
	noisy := *s
	noisy.noise = w
	return &noisy, nil
}

// noiseCovariance returns a checked copy of noise, or nil if that is nil.
func noiseCovariance(noise mat.Matrix, n int) (*mat.Dense, error) {
	if check.IsNil(noise) {
		return nil, nil
	}
	w, err := check.Symmetric("noise", noise, n)
	if err != nil {
		return nil, err
	}
	if _, err := geom.NewGaussian(make([]float64, n), w); err != nil {
		return nil, fmt.Errorf("noise: %w", err)
	}
	return w, nil
}

// ClosedLoop returns A + B F, as a new matrix.
func (s *Solution) ClosedLoop() *mat.Dense {
	if s.check() != nil {
		return &mat.Dense{}
	}
	return view(s.loop.matrix.Clone())
}

// Poles returns the eigenvalues of A + B F, largest in modulus first. They are
// computed at the first call.
func (s *Solution) Poles() []complex128 {
	if s.check() != nil {
		return nil
	}
	s.loop.once.Do(func() { s.loop.poles = eigenvalues(s.loop.matrix) })
	return slices.Clone(s.loop.poles)
}

// SpectralRadius returns the largest modulus of a pole.
func (s *Solution) SpectralRadius() float64 {
	if s.check() != nil {
		return 0
	}
	return cmplx.Abs(s.Poles()[0])
}

// Stable reports whether every pole lies inside the unit circle. Without a
// discount that is always so. With one, the poles need only lie within 1/√γ,
// and a pole within rounding of the unit circle counts as on it.
func (s *Solution) Stable() bool {
	if s.check() != nil {
		return false
	}
	return s.discount == 1 || s.SpectralRadius() < 1-4*float64(s.loop.matrix.Rows)*eps
}

// Value returns the expected cost from the state x:
//
//	V(x) = ½ xᵀPx + ½ γ/(1 − γ) · tr(P Σw).
//
// It is infinite if there is noise that costs something and no discount.
func (s *Solution) Value(x []float64) (float64, error) {
	if err := s.check(); err != nil {
		return 0, err
	}
	if err := check.Vector("x", x, s.P.SymmetricDim()); err != nil {
		return 0, err
	}
	return s.expectedCost(x, 0)
}

// Cost returns the expected cost when the first state has the given law, of mean
// m₀ and covariance Σ₀:
//
//	J = V(m₀) + ½ tr(P Σ₀).
func (s *Solution) Cost(initial *geom.Elliptic) (float64, error) {
	if err := s.check(); err != nil {
		return 0, err
	}
	if n := s.P.SymmetricDim(); initial.Dim() != n {
		return 0, fmt.Errorf("initial is a law in %d dimensions, want %d: %w", initial.Dim(), n, ErrShape)
	}
	return s.expectedCost(initial.Mean(), s.traceWith(initial.Cov()))
}

// expectedCost returns V(mean) + spread/2.
func (s *Solution) expectedCost(mean []float64, spread float64) (float64, error) {
	x := mat.NewVecDense(len(mean), mean)
	twice, eachStep := mat.Inner(x, s.P, x)+spread, 0.0
	if s.noise != nil {
		eachStep = s.traceWith(s.noise)
	}
	if s.discount < 1 {
		twice += s.discount / (1 - s.discount) * eachStep
	}
	if twice-twice != 0 || math.IsNaN(eachStep) {
		return 0, fmt.Errorf("the cost overflows float64: %w", ErrRange)
	}
	if s.discount == 1 && eachStep != 0 {
		return math.Copysign(math.Inf(1), eachStep), nil
	}
	return twice / 2, nil
}

// traceWith returns tr(P·cov).
func (s *Solution) traceWith(cov mat.Matrix) float64 {
	return floats.Dot(mat.DenseCopyOf(s.P).RawMatrix().Data, mat.DenseCopyOf(cov).RawMatrix().Data)
}
