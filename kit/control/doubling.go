package control

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// maxDoublings covers 2³⁶ steps of the plant. Slower loops need more than float64.
const maxDoublings = 36

// A quickSolver solves a problem in float64, by doubling and then Newton's
// method, and gives up unless it can vouch for every digit. It holds all its
// storage, so that solving again at the same size allocates nothing.
type quickSolver struct {
	*problem
	yardstick yardstick

	p, f     dense.Matrix // the answer so far
	hInverse dense.Matrix // (R + γBᵀPB)⁻¹
	loop     dense.Wide   // A + BF
	residual dense.Wide

	power, g, x dense.Matrix // the doubling iteration's three matrices
	t1, t2, t3  dense.Matrix // n×n scratch
	u1, u2      dense.Matrix // m×n scratch
	next, slope dense.Wide   // γP(A + BF), and the cost's gradient in F
	byState     *dense.Inverter
	byInput     *dense.Inverter
}

var quickSolvers sync.Pool

func quickSolverFor(n, m int) *quickSolver {
	if s, _ := quickSolvers.Get().(*quickSolver); s != nil && s.n == n && s.m == m {
		return s
	}
	pr := newProblem(n, m)
	s := &quickSolver{problem: pr, yardstick: newYardstick(pr), hInverse: dense.New(m, m),
		slope: dense.NewWide(m, n), byState: dense.NewInverter(n), byInput: dense.NewInverter(m)}
	for _, square := range []*dense.Matrix{&s.p, &s.power, &s.g, &s.x, &s.t1, &s.t2, &s.t3} {
		*square = dense.New(n, n)
	}
	s.f, s.u1, s.u2 = dense.New(m, n), dense.New(m, n), dense.New(m, n)
	s.loop, s.residual, s.next = dense.NewWide(n, n), dense.NewWide(n, n), dense.NewWide(n, n)
	return s
}

// solve runs the Riccati recursion from P = shift·I to its limit.
//
// From 0 it needs R to be invertible and the cost to see every unstable mode.
// From a positive shift it needs neither.
func (s *quickSolver) solve(shift float64) bool {
	if !s.start(shift) || !s.double() {
		return false
	}
	copy(s.p.Data, s.x.Data)
	dense.AddDiagonal(s.p, shift)
	dense.Mirror(s.p)
	return s.updateGain() && s.refine()
}

// start writes the equation for X = P − shift·I as X = X₀ + A₀ᵀX(I + G₀X)⁻¹A₀.
func (s *quickSolver) start(shift float64) bool {
	copy(s.power.Data, s.a.Data)
	copy(s.x.Data, s.q.Data)
	if shift == 0 && !s.cross {
		copy(s.hInverse.Data, s.r.Data)
		if !s.byInput.Invert(s.hInverse) {
			return false
		}
	} else {
		clear(s.p.Data)
		dense.AddDiagonal(s.p, shift)
		if !s.updateGain() {
			return false
		}
		dense.Product(s.power, 1, s.b, s.f, 1, dense.Plain)
		dense.Product(s.x, 1, s.s, s.f, 1, dense.Plain)
		dense.Product(s.x, s.gamma*shift, s.a, s.power, 1, dense.TransA|dense.Symmetric)
		dense.AddDiagonal(s.x, -shift)
	}
	if s.gamma != 1 {
		floats.Scale(math.Sqrt(s.gamma), s.power.Data)
	}
	dense.Transpose(s.u1, s.b)
	dense.Mul(s.u2, s.hInverse, s.u1)
	dense.Product(s.g, s.gamma, s.b, s.u2, 0, dense.Symmetric)
	return true
}

// double is the structure-preserving doubling algorithm. With W = (I + GX)⁻¹,
//
//	X ← X + AᵀXWA,   G ← G + AWGAᵀ,   A ← AWA
//
// takes X from step k of the recursion to step 2k. A tends to 0 if the limit
// is stabilising, and the error left in X is of the order of ‖A‖².
func (s *quickSolver) double() bool {
	const negligible = 1e-14
	for range maxDoublings {
		w := s.t1
		dense.Mul(w, s.g, s.x)
		dense.AddDiagonal(w, 1)
		if !s.byState.Invert(w) {
			return false
		}
		dense.Mul(s.t2, w, s.power)
		dense.Mul(s.t3, s.x, s.t2)
		dense.Product(s.x, 1, s.power, s.t3, 1, dense.TransA|dense.Symmetric)
		dense.Mul(s.t3, s.power, s.t2)
		if size := floats.Dot(s.t3.Data, s.t3.Data); !(size > negligible && size < math.MaxFloat64) {
			return size <= negligible
		}
		dense.Mul(s.t2, w, s.g)
		dense.Mul(s.t1, s.power, s.t2)
		dense.Transpose(s.t2, s.power)
		dense.Product(s.g, 1, s.t1, s.t2, 1, dense.Symmetric)
		s.power, s.t3 = s.t3, s.power
	}
	return false
}

// updateGain sets F = −(R + γBᵀPB)⁻¹(Sᵀ + γBᵀPA).
func (s *quickSolver) updateGain() bool {
	if !s.invertH() {
		return false
	}
	dense.Transpose(s.u2, s.s)
	dense.Product(s.u2, 1, s.u1, s.a, 1, dense.Plain)
	dense.Product(s.f, -1, s.hInverse, s.u2, 0, dense.Plain)
	return true
}

// invertH sets hInverse, and leaves γBᵀP in u1.
func (s *quickSolver) invertH() bool {
	dense.Product(s.u1, s.gamma, s.b, s.p, 0, dense.TransA)
	copy(s.hInverse.Data, s.r.Data)
	dense.Product(s.hInverse, 1, s.u1, s.b, 1, dense.Plain)
	return s.byInput.Invert(s.hInverse)
}
