package control

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
)

func TestLyapunovSolvesItsEquation(t *testing.T) {
	rng := rand.New(rand.NewPCG(21, 1))
	for _, radius := range []float64{0.1, 0.9, 0.999, 1.3, 4} {
		for n := 1; n <= 5; n++ {
			a, q := randomWithRadius(rng, n, radius), symmetrized(randomDense(rng, n, n))
			x, err := Lyapunov(a, q)
			if err != nil {
				t.Fatal(err)
			}
			expectClose(t, "X", x, bigLyapunov(bigCopy(a.T()), bigCopy(q), 1).rounded(), 1e-15)
		}
	}
}

func TestLyapunovRefusesReciprocalEigenvalues(t *testing.T) {
	for _, a := range []*mat.Dense{rows(2, 2, 1, 0, 0.5), rows(2, 1, 1, 0, 1), rows(2, 0, 1, -1, 0)} {
		if _, err := Lyapunov(a, eye(2)); !errors.Is(err, ErrSingular) {
			t.Errorf("%v: got %v", a.RawMatrix().Data, err)
		}
	}
}

// sumOverSteps returns Σ γᵏ LᵏCLᵀᵏ term by term.
func sumOverSteps(gamma float64, loop, c mat.Matrix) *mat.Dense {
	sum, term := mat.DenseCopyOf(c), mat.DenseCopyOf(c)
	for mat.Norm(term, 2) > 1e-18*mat.Norm(sum, 2) {
		term = times(gamma, loop, term, loop.T())
		sum.Add(sum, term)
	}
	return sum
}

func TestEvaluateAndStationaryCovAreSumsOverSteps(t *testing.T) {
	rng := rand.New(rand.NewPCG(21, 2))
	for range 10 {
		f, loop := randomDense(rng, 2, 3), randomWithRadius(rng, 3, 0.9)
		p := LQR{A: loop, B: randomDense(rng, 3, 2), Q: randomGram(rng, 3, 4), R: randomGram(rng, 2, 3), S: randomDense(rng, 3, 2), Discount: 0.8}
		a := times(-1, p.B, f)
		a.Add(a, loop)
		p.A = a

		stage := times(2, symmetrized(times(1, p.S, f)))
		stage.Add(stage, p.Q)
		stage.Add(stage, times(1, f.T(), p.R, f))
		s, err := p.Evaluate(f)
		cov, covErr := StationaryCov(Plant{A: a, B: p.B, Noise: p.Q}, f)
		if err := errors.Join(err, covErr); err != nil {
			t.Fatal(err)
		}
		expectClose(t, "P", s.P, sumOverSteps(0.8, loop.T(), stage), 5e-14)
		expectClose(t, "Σ", cov, sumOverSteps(1, loop, p.Q), 5e-14)
	}
}

func TestADiscountHidesSlowGrowthFromTheCostAlone(t *testing.T) {
	a, one, idle := rows(1, 1.02), eye(1), rows(1, 0)
	s, err := LQR{A: a, B: one, Q: one, R: one, Discount: 0.9}.Evaluate(idle)
	if err != nil || s.Stable() || !(math.Abs(s.P.At(0, 0)*(1-0.9*1.02*1.02)-1) <= 1e-14) {
		t.Errorf("got %+v, %v", s, err)
	}
	_, undiscounted := LQR{A: a, B: one, Q: one, R: one}.Evaluate(idle)
	_, covariance := StationaryCov(Plant{A: a, B: one, Noise: one}, idle)
	if !errors.Is(undiscounted, ErrUnstable) || !errors.Is(covariance, ErrUnstable) {
		t.Errorf("got %v and %v", undiscounted, covariance)
	}
}

func TestLyapunovHoldsEachEntryOnStiffPlantsInMixedUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(21, 3))
	for i := range 60 {
		n := 2 + i%4
		damped := kit.Sub(randomWithRadius(rng, n, 1), identityMatrix(n, []float64{1.001, 3, 0.3}[i%3]))
		p := inBasis(LQR{A: times(1, randomUnits(rng, n, float64(i%2*2)), damped), B: eye(n), Q: randomGram(rng, n, 1), R: eye(n)},
			randomUnits(rng, n, 8), eye(n))
		sampled := kit.Must(Discretize(p.A, p.B, nil, decades(rng, -8, 0)/spectralRadius(p.A))).A
		for time, pair := range map[string][2]mat.Matrix{
			"continuous": {kit.Must(ContinuousLyapunov(p.A.T(), p.Q)), bigContinuousLyapunov(bigCopy(p.A), bigCopy(p.Q)).rounded()},
			"discrete":   {kit.Must(Lyapunov(sampled.T(), p.Q)), bigLyapunov(bigCopy(sampled), bigCopy(p.Q), 1).rounded()},
		} {
			units := eye(n)
			for j := range n {
				units.Set(j, j, math.Ldexp(1, -math.Ilogb(pair[1].At(j, j))/2))
			}
			expectClose(t, time, times(1, units, pair[0], units), times(1, units, pair[1], units), 1e-15)
		}
	}
}

// coupledLags returns slow modes with a strong coupling between two of them, in a random basis.
func coupledLags(rng *rand.Rand, n int) *mat.Dense {
	modal, basis := mat.NewDense(n, n, nil), randomWithRadius(rng, n, 1)
	for i := range n {
		modal.Set(i, i, -decades(rng, -5, 0))
	}
	modal.Set(0, 1, decades(rng, -1, 2))
	var inverse mat.Dense
	_ = inverse.Inverse(basis)
	return times(1, basis, modal, &inverse)
}

func TestLyapunovIsRightToRoundingFarFromNormal(t *testing.T) {
	rng := rand.New(rand.NewPCG(21, 4))
	for i := range 600 {
		n := 2 + i%3
		a, q := coupledLags(rng, n), randomGram(rng, n, 1)
		sampled := kit.Must(Discretize(a, eye(n), nil, decades(rng, -5, 0))).A
		expectClose(t, "continuous", kit.Must(ContinuousLyapunov(a.T(), q)), bigContinuousLyapunov(bigCopy(a), bigCopy(q)).rounded(), 5e-16)
		expectClose(t, "discrete", kit.Must(Lyapunov(sampled.T(), q)), bigLyapunov(bigCopy(sampled), bigCopy(q), 1).rounded(), 5e-16)
	}
	// Here float64 corrections converge, and 32 digits of the residual leave 8e-15.
	a := mat.NewDense(2, 2, []float64{-539.1612380327311, -208.34583035187453, 1400.1092161262147, 541.0367458333585})
	expectClose(t, "large terms", kit.Must(Lyapunov(a.T(), eye(2))), bigLyapunov(bigCopy(a), bigCopy(eye(2)), 1).rounded(), 5e-16)
}

func TestContinuousLyapunovInAnyUnitOfTime(t *testing.T) {
	for _, rate := range []float64{-1e-200, -1, -1e200, 3} {
		expectClose(t, "X", kit.Must(ContinuousLyapunov(times(rate, rows(2, 1, 1, 0, 1)), eye(2))), times(-0.25/rate, rows(2, 3, -1, -1, 2)), 4e-16)
	}
	// Powers of two change no digit, even where a product with the answer would underflow.
	rng := rand.New(rand.NewPCG(21, 4))
	a, q := kit.Sub(randomWithRadius(rng, 4, 1), identityMatrix(4, 1.0001)), randomGram(rng, 4, 4)
	want := bigContinuousLyapunov(bigCopy(a), bigCopy(q)).rounded()
	for _, c := range [][2]int{{500, 0}, {505, -490}, {-500, 0}, {0, -1000}, {700, 900}, {0, 900}} {
		got := kit.Must(ContinuousLyapunov(times(math.Ldexp(1, c[0]), a.T(), eye(4)), times(math.Ldexp(1, c[1]), q)))
		expectClose(t, "X", times(math.Ldexp(1, c[0]-c[1]), got), want, 2e-16)
	}
	if x := kit.Must(ContinuousLyapunov(identityMatrix(2, -0.5), rows(2, 1e300, 0, 0, 1e-300))); x.At(0, 0) != 1e300 || x.At(1, 1) != 1e-300 {
		t.Errorf("variances of 1e±300 came out as %v and %v", x.At(0, 0), x.At(1, 1))
	}
	for _, a := range []*mat.Dense{rows(2, 2, 1, 0, -2), rows(2, 0, 1, 0, -1), rows(2, 0, 1, -1, 0), rows(2, 0, 0, 0, 0)} {
		expectRefusal(t, "opposite eigenvalues", errorOf(ContinuousLyapunov(a, eye(2))), ErrSingular, "sum is 0")
	}
}

func TestLyapunovOfAModalPlantIsThatOfEachPairOfModes(t *testing.T) {
	const modes, n = 30, 60
	rng := rand.New(rand.NewPCG(21, 4))
	rates, q := mat.NewDense(n, n, nil), randomGram(rng, n, 1)
	for i, w := range kit.Logspace(0.6, 60, modes) {
		rates.Set(i, modes+i, 1)
		rates.Set(modes+i, i, -w*w)
		rates.Set(modes+i, modes+i, -0.01*w)
	}
	sampled := kit.Must(Discretize(rates, eye(n), nil, 1e-4)).A
	continuous, discrete := kit.Must(ContinuousLyapunov(rates.T(), q)), kit.Must(Lyapunov(sampled.T(), q))
	for i := range modes - 1 {
		j, pick := i+1+rng.IntN(modes-1-i), mat.NewDense(4, n, nil)
		for k, state := range []int{i, modes + i, j, modes + j} {
			pick.Set(k, state, 1)
		}
		part := func(m mat.Matrix) *mat.Dense { return times(1, pick, m, pick.T()) }
		expectClose(t, "continuous", part(continuous), bigContinuousLyapunov(bigCopy(part(rates)), bigCopy(part(q))).rounded(), 1e-15)
		expectClose(t, "discrete", part(discrete), bigLyapunov(bigCopy(part(sampled)), bigCopy(part(q)), 1).rounded(), 1e-15)
	}
}

func TestLyapunovOfAChainWhosePowersFillIn(t *testing.T) {
	const n = 100
	a := identityMatrix(n, 0.3)
	for i := range n - 1 {
		a.Set(i, i+1, 0.25)
		a.Set(i+1, i, 0.125)
	}
	expectClose(t, "X", kit.Must(Lyapunov(a, eye(n))), sumOverSteps(1, a, eye(n)), 2e-15)
}
