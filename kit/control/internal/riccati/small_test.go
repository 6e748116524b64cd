package riccati

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/onsager/onsager/kit/internal/dense"
)

func smallProblem(rng *rand.Rand, n int, continuous bool) *Problem {
	return &Problem{A: normal(rng, n, n, 0.7), B: normal(rng, n, 2, 1), Q: gramOf(normal(rng, n+1, n, 1)).Matrix,
		R: dense.Identity(2, 1), Gamma: 1, Continuous: continuous}
}

func TestTwoStatesRatesAreTheHamiltonians(t *testing.T) {
	rng := rand.New(rand.NewPCG(12, 1))
	for i := range 100 {
		s := newFloatSolver(copyOf(smallProblem(rng, 2, i%2 == 0)))
		if !s.start(0) || !s.findPairRates() {
			t.Fatal("no rates")
		}
		if !s.continuous {
			s.power.AddDiagonal(-1)
		}
		f := newShiftFinder(4)
		f.setHamiltonian(&s.power.Matrix, &s.g.Matrix, &s.x.Matrix)
		modes := eigenvalues(f.m.Matrix)
		if want := (rates{cmplx.Abs(modes[3]), cmplx.Abs(modes[0])}); !(math.Abs(s.rates.slowest/want.slowest-1)+math.Abs(s.rates.fastest/want.fastest-1) < 1e-9) {
			t.Fatalf("got %v, want %v", s.rates, want)
		}
	}
}

func TestSmallSumsSolveTheirEquationOrRefuseAnUnstableLoop(t *testing.T) {
	rng := rand.New(rand.NewPCG(12, 2))
	for i := range 800 {
		n := 1 + i%4
		p := smallProblem(rng, n, i%8 < 4)
		e, size := lyapunov{dense.Widen(p.A), dense.Widen(p.Q), domain{p.Continuous, 1}}, make([]float64, n)
		if !p.Continuous {
			e.gamma = 0.8
		}
		for k := range size {
			size[k] = math.Pow(50, float64(rng.IntN(2)))
		}
		stable := true
		for _, mode := range eigenvalues(p.A) {
			stable = stable && e.growth(mode) < 0
		}
		s := newSmithSolver(n)
		s.rates = e.rates()
		condition := s.sum(e.domain, e.a, &p.Q, size, 1e-17)
		if stable != (condition < math.Inf(1)) {
			t.Fatalf("case %d: stable is %v, and the condition number %v", i, stable, condition)
		}
		if left := dense.MaxAbs(e.residual(dense.Widen(s.x.Matrix), false).Hi); stable && !(left <= 1e-10*dense.MaxAbs(s.x.Matrix)) {
			t.Fatalf("case %d: the residual is %g", i, left)
		}
	}
}

func TestAWholeStepInOneCallIsTheDoubling(t *testing.T) {
	if !dense.HasVectorLoops() {
		t.Skip("needs AVX2")
	}
	rng := rand.New(rand.NewPCG(12, 3))
	for i := range 100 {
		p := smallProblem(rng, 3+i%2, false)
		fused, plain := newFloatSolver(copyOf(p)), newFloatSolver(copyOf(p))
		if !fused.start(0) || !fused.doubleQuad() || !plain.start(0) || !plain.double() {
			t.Fatalf("case %d: no solution", i)
		}
		if e := gap(fused.x.Matrix, plain.x.Matrix); !(e < 1e-9) {
			t.Fatalf("case %d: X differs by %g", i, e)
		}
		if fused.start(0); fused.n == 4 {
			fused.maxTrace = fused.traceGX() * (1 + 1e-9)
			if fused.doubleQuad() || !(fused.traceGX() > fused.maxTrace) {
				t.Fatalf("case %d: the growth went unnoticed", i)
			}
		}
	}
}

// With no input, or no cost, for a stable mode, only one of the two closed forms applies.
func TestTwoContinuousStatesInClosedForm(t *testing.T) {
	rng := rand.New(rand.NewPCG(12, 4))
	for i := range 90 {
		p := smallProblem(rng, 2, true)
		switch i % 3 {
		case 1:
			p.A.Data[2], p.A.Data[3], p.B.Data[2], p.B.Data[3] = 0, -1, 0, 0
		case 2:
			p.A.Data[1], p.A.Data[2], p.Q = p.A.Data[0]+1, p.A.Data[3]+1, dense.Over(2, 2, []float64{1, 1, 1, 1})
		}
		s := newFloatSolver(copyOf(p))
		want, ok := newExtendedSolver(s.problem).solve(0)
		if !ok || !s.start(0) || !s.solvePair() {
			t.Fatalf("case %d: no solution", i)
		}
		if e := dense.MaxAbs(dense.Widen(s.x.Matrix).Sub(want.p).Hi) / dense.MaxAbs(want.p.Hi); !(e < 1e-10) {
			t.Fatalf("case %d: X errs by %g", i, e)
		}
	}
}
