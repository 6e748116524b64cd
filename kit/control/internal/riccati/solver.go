package riccati

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// A floatSolver solves a problem in float64, by doubling and then Newton's
// method, and gives up unless it can vouch for every digit. It holds all its
// storage, so that solving again at the same size allocates nothing.
type floatSolver struct {
	*problem
	errorScale  errorScale
	smithSolver                  // its power and x, with g, are also the doubling's three matrices
	shifts      *shiftFinder     // made at its first use
	cyclic      *cyclicReduction // likewise
	lowRank     *lowRank         // likewise

	p, f, hInverse *dense.Padded // the answer so far, and H⁻¹ = (R + γBᵀPB)⁻¹ or R⁻¹
	g              *dense.Padded
	pLow           *dense.Padded // what P is too coarse to hold

	offset   []float64 // the diagonal of P − X
	maxTrace float64   // the tr GX beyond which X gets an offset

	// Newton's method keeps these in double-double: L = A + BF, γPL, the cost's
	// gradient in F, and the residual.
	loop, next, gradient, residual             *dense.Padded
	loopLow, nextLow, gradientLow, residualLow *dense.Padded

	t3      *dense.Padded // n×n scratch
	u1, u2  *dense.Padded // m×n scratch
	byInput *dense.Inverter
}

var floatSolvers sync.Pool

func floatSolverFor(n, m int) *floatSolver {
	if s, _ := floatSolvers.Get().(*floatSolver); s != nil && s.n == n && s.m == m {
		return s
	}
	return newFloatSolver(newProblem(n, m))
}

func newFloatSolver(pr *problem) *floatSolver {
	n, m := pr.n, pr.m
	s := &floatSolver{problem: pr, errorScale: newErrorScale(pr), hInverse: dense.NewPadded(m, m),
		offset: make([]float64, n), smithSolver: newSmithSolver(n), byInput: dense.NewInverter(m)}
	for _, square := range []**dense.Padded{&s.p, &s.pLow, &s.g, &s.t3,
		&s.loop, &s.loopLow, &s.next, &s.nextLow, &s.residual, &s.residualLow} {
		*square = dense.NewPadded(n, n)
	}
	for _, flat := range []**dense.Padded{&s.f, &s.gradient, &s.gradientLow, &s.u1, &s.u2} {
		*flat = dense.NewPadded(m, n)
	}
	return s
}

// reset clears the storage, since a failure may leave NaN in the padding.
func (s *floatSolver) reset() {
	for _, m := range [...]*dense.Padded{s.p, s.pLow, s.f, s.hInverse, s.power, s.g, s.x, s.t1, s.t2, s.t3, s.u1, s.u2,
		s.loop, s.next, s.gradient, s.residual, s.loopLow, s.nextLow, s.gradientLow, s.residualLow} {
		clear(m.Data)
	}
}

// solve runs the Riccati recursion from P = shift·I to its limit.
//
// From 0 it needs R to be invertible and the cost to see every unstable mode.
// From a positive shift it needs neither.
func (s *floatSolver) solve(shift float64) bool {
	return s.estimate(shift) && s.updateGain() && s.refine()
}

// estimate is solve for P alone, and without Newton's method.
func (s *floatSolver) estimate(shift float64) bool {
	if !s.start(shift) {
		return false
	}
	if closed := s.n == 2 && s.continuous && shift == 0 && s.solvePair(); !closed && (!s.transform() || !s.iterate()) {
		return false
	}
	s.symmetrize()
	copy(s.p.Data, s.x.Data)
	for i, x := range s.offset {
		s.p.Data[i*s.p.Stride+i] += x
	}
	s.p.Mirror()
	return true
}

// iterate takes X to its limit by the fastest methods that apply.
func (s *floatSolver) iterate() bool {
	if s.n <= 2 && s.doublePair() {
		return true
	}
	const tolerableGrowth = 1e3
	s.maxTrace = tolerableGrowth * larger(1, s.traceGX())
	if s.n > 2 && isQuad(s.x) && s.doubleQuad() {
		return true
	}
	low, reducible := s.factorAnew(), s.n >= cyclicOrder
	if low {
		// Cyclic reduction, if it applies, is the faster from a fifth of the full rank.
		if s.doubleLowRank(s.n / 5) {
			return true
		}
		reducible = reducible && !s.lowRank.singularCost && !s.hasGrown(s.traceGX())
	}
	if reducible && s.reduce() || low && s.doubleLowRank(s.n) {
		return true
	}
	// Steps of low rank often end by growth, which double would take a product to see.
	return (!low || !s.hasGrown(s.traceGX()) || s.addOffset()) && s.double()
}

// start writes the equation for X = P − shift·I as X = X₀ + A₀ᵀX(I + G₀X)⁻¹A₀,
// or in continuous time as X₀ + A₀ᵀX + XA₀ − XG₀X = 0.
func (s *floatSolver) start(shift float64) bool {
	copy(s.power.Data, s.a.Data)
	copy(s.x.Data, s.q.Data)
	for i := range s.offset {
		s.offset[i] = shift
	}
	s.maxTrace = math.Inf(1)
	if s.lowRank != nil {
		s.lowRank.singularCost = false
	}
	if s.symmetric = dense.Symmetric; shift != 0 {
		s.symmetric = dense.Plain
	}
	plain := shift == 0 && !s.cross
	if copy(s.hInverse.Data, s.r.Data); (plain || s.continuous) && !s.byInput.InvertPadded(s.hInverse) {
		return false
	}
	if !plain {
		clear(s.p.Data)
		s.p.AddDiagonal(shift)
		if !s.updateGain() {
			return false
		}
		s.power.Product(1, s.b, s.f, 1, dense.Plain)
		s.x.Product(1, s.s, s.f, 1, dense.Plain)
		if s.continuous {
			s.t1.Transpose(s.a)
			floats.Add(s.t1.Data, s.power.Data)
			floats.AddScaled(s.x.Data, shift, s.t1.Data)
		} else {
			s.x.Product(s.gamma*shift, s.a, s.power, 1, dense.TransA|dense.Symmetric)
			s.x.AddDiagonal(-shift)
		}
	}
	if s.gamma != 1 {
		floats.Scale(math.Sqrt(s.gamma), s.power.Data)
	}
	s.u1.Transpose(s.b)
	s.u2.Mul(s.hInverse, s.u1)
	s.g.Product(s.gamma, s.b, s.u2, 0, dense.Symmetric)
	return true
}

// updateGain sets F = −(R + γBᵀPB)⁻¹(Sᵀ + γBᵀPA), or −R⁻¹(Sᵀ + BᵀP).
func (s *floatSolver) updateGain() bool {
	if !s.invertH() {
		return false
	}
	s.u2.Transpose(s.s)
	s.addCarried(s.u2, s.u1, s.a)
	s.f.Product(-1, s.hInverse, s.u2, 0, dense.Plain)
	return true
}

// invertH sets hInverse, and leaves γBᵀP in u1.
func (s *floatSolver) invertH() bool {
	s.u1.Product(s.gamma, s.b, s.p, 0, dense.TransA)
	if s.continuous { // H is R, which start has inverted
		return true
	}
	copy(s.hInverse.Data, s.r.Data)
	s.hInverse.Product(1, s.u1, s.b, 1, dense.Plain)
	return s.byInput.InvertPadded(s.hInverse)
}

// addCarried adds u·step to sum. In continuous time a step takes no time, so it adds u.
func (s *floatSolver) addCarried(sum, u, step *dense.Padded) {
	if s.continuous {
		sum.Add(1, u)
	} else {
		sum.Product(1, u, step, 1, dense.Plain)
	}
}
