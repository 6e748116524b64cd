package geom

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/geom/internal/lawtest"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/eigen"
)

// The values in this file are for the exact matrices that the inputs round.
func TestCovariancesAsPeopleComputeThem(t *testing.T) { verifyCases(t, "testdata/ordinary.json", 5) }

// inUnits returns D·a·D.
func inUnits(a mat.Matrix, units []float64) *mat.Dense {
	var out mat.Dense
	out.Apply(func(i, j int, x float64) float64 { return x * units[i] * units[j] }, a)
	return &out
}

func randomUnits(rng *rand.Rand, n int, decades float64) []float64 {
	return kit.Map(make([]float64, n), func(float64) float64 { return math.Pow(10, decades*(rng.Float64()-0.5)) })
}

// singleGram returns xᵀx in float32 arithmetic.
func singleGram(x *mat.Dense) *mat.Dense {
	rows, n := x.Dims()
	out := mat.NewDense(n, n, nil)
	out.Apply(func(i, j int, _ float64) float64 {
		var sum float32
		for k := range rows {
			sum += float32(float32(x.At(k, i)) * float32(x.At(k, j)))
		}
		return float64(sum)
	}, out)
	return out
}

func TestSingularCovariancesInFloat32AreLaws(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 32))
	for trial := range 60 {
		n := 3 + trial
		rank := 1 + rng.IntN(n-2)
		x, zero := normalEntries(rng, rank, n), make([]float64, n)
		if _, err := NewGaussian(zero, inUnits(singleGram(x), randomUnits(rng, n, 11))); err != nil {
			t.Errorf("trial %d, in mixed units: %v", trial, err)
		}
		exact, rounded, regular := must(NewGaussian(zero, kit.Mul(x.T(), x))), must(NewGaussian(zero, singleGram(x))), randomLaw(rng, n)
		near(t, "WKL to it", must(Otto{}.Divergence(regular, rounded)), must(Otto{}.Divergence(regular, exact)), 1e-3)
		if rounded.data.Noise() == 0 {
			continue // it came out semidefinite, and is taken at its word
		}
		wider := must(NewGaussian(zero, singleGram(kit.Scale(1.7, x))))
		want := must(Otto{}.Divergence(exact, must(NewGaussian(zero, kit.Scale(1.7*1.7, exact.Cov())))))
		near(t, fmt.Sprint("WKL on one support, trial ", trial), must(Otto{}.Divergence(rounded, wider)), want, 1e-5)
	}
}

func TestComputedInversesAreLaws(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 32))
	for trial := range 30 {
		n, condition := 2+trial, math.Pow(10, float64(6+trial%6))
		var inverse mat.Dense
		if err := inverse.Solve(mat.DenseCopyOf(lawtest.Conditioned(rng, n, condition)), kit.Eye(n)); err != nil {
			t.Fatal(err)
		}
		if e, err := NewGaussian(make([]float64, n), inUnits(&inverse, randomUnits(rng, n, 8))); e.Rank() != n {
			t.Errorf("d = %d, condition %g: rank %d, error %v", n, condition, e.Rank(), err)
		}
	}
}

func TestInvalidCovariancesAreRefusedInAnyUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 32))
	for _, c := range []struct {
		cov    string
		cause  error
		remedy string
	}{
		{"1 0.3 0.3; 0.3 1 0.2; 0.3 0.2 -1", ErrIndefinite, "negative variance"},
		{"1 0 0; 0 1 5; 0 5 1", ErrIndefinite, "correlation of 5"},
		{"1 0.9 0.9; 0.9 1 -0.9; 0.9 -0.9 1", ErrIndefinite, "float64"},
		{"1 0 0; 0 1 1.001; 0 1.001 1", ErrIndefinite, "float64"},
		{"1 0 0; 0 1 0.9; 0 -0.9 1", ErrNotSymmetric, "transpose"},
		{"1 0.3 0.3; 0.3 1 0.9; 0.3 -0.9 1", ErrNotSymmetric, "transpose"},
	} {
		for range 50 {
			failsWith(t, errorOf(NewGaussian(make([]float64, 3), inUnits(kit.Mat(c.cov), randomUnits(rng, 3, 11)))), c.cause, c.remedy)
		}
	}
}

// Conditioning on an exact measurement leaves such rows.
func TestARowOfRoundingErrorsHasNoVariance(t *testing.T) {
	for _, cov := range []string{"1 0; 0 -1e-16", "1 3e-17; -2e-16 -1e-15", "1 1e-16 0; 0 -1e-16 2e-16; 1e-16 -1e-16 1e-17"} {
		m := kit.Mat(cov)
		if e, err := NewGaussian(make([]float64, m.RawMatrix().Rows), m); e.Rank() != 1 {
			t.Errorf("%s: rank %d, error %v", cov, e.Rank(), err)
		}
	}
}

// prior returns a Gaussian process with a squared-exponential kernel at n points of [0, 1].
func prior(n int, length float64) *Elliptic {
	kernel := mat.NewDense(n, n, nil)
	kernel.Apply(func(i, j int, _ float64) float64 {
		return math.Exp(-math.Pow(float64(i-j)/float64(n-1)/length, 2) / 2)
	}, kernel)
	return must(NewGaussian(make([]float64, n), kernel))
}

func TestSmoothKernelsAreNotInfinitelyFarApart(t *testing.T) {
	for _, g := range []Geometry{Otto{}, KalmanWasserstein{Lambda: 0.1}} {
		for _, n := range []int{10, 20, 50} {
			for _, lengths := range [][2]float64{{1, 0.5}, {0.5, 1}, {0.3, 0.25}, {3, 1}} {
				from, to := prior(n, lengths[0]), prior(n, lengths[1])
				want := must(g.Divergence(must(from.Ridge(1e-11)), must(to.Ridge(1e-11))))
				near(t, fmt.Sprint(g, n, lengths), must(g.Divergence(from, to)), want, 1e-3)
			}
		}
		failsWith(t, errorOf(g.Divergence(prior(30, 1), prior(30, 0.05))), ErrRange, "Ridge")
	}
	failsWith(t, errorOf(FisherRao{}.Divergence(prior(30, 1), prior(30, 0.5))), ErrRange, "Ridge")
}

func TestUnreachableNamesDeadCoordinatesAndARidgeMendsThem(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 32))
	for _, n := range []int{5, 30} {
		alive, aliveToo := randomUnits(rng, n, 1), randomUnits(rng, n, 1)
		alive[0], alive[1], alive[3], aliveToo[0], aliveToo[2], aliveToo[4] = 0, 0, 0, 0, 0, 0
		from := must(NewGaussian(make([]float64, n), inUnits(randomCov(rng, n), alive)))
		to := must(NewGaussian(make([]float64, n), inUnits(randomCov(rng, n), aliveToo)))
		near(t, "WKL", must(Otto{}.Divergence(from, to)), math.Inf(1), 0)
		directions, variances, err := Unreachable(from, to)
		if err != nil || len(variances) != 2 || !(variances[0] > variances[1]) {
			t.Fatal(variances, err)
		}
		want := mat.NewDense(n, n, nil)
		want.Set(1, 1, 1)
		want.Set(3, 3, 1)
		nearAll(t, "the projection", kit.Mul(directions, directions.T()), want, 1e-14)
		nearAll(t, "the variances", kit.Mul(directions.T(), to.Cov(), directions), kit.Diag(variances...), 1e-14)

		nearAll(t, "a ridge", must(from.Ridge(0.25)).Cov(), kit.Add(from.Cov(), kit.Scale(0.25, kit.Eye(n))), 1e-16)
		if directions, _, err := Unreachable(must(from.Ridge(0.25)), to); directions != nil || err != nil {
			t.Errorf("with a ridge: %v, %v", directions, err)
		}
		failsWith(t, errorOf(from.Ridge(-1)), ErrRange, "variance")
	}
}

func TestLinearizedSaysWhenItLeavesTheRangeOfFloats(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 32))
	const n = 100
	from, to := must(NewGaussian(randomVector(rng, n), kit.Eye(n))), must(NewGaussian(randomVector(rng, n), kit.Scale(2, kit.Eye(n))))
	for _, unit := range []float64{1e3, 1e-5} {
		p, q := must(from.Pushforward(kit.Scale(unit, kit.Eye(n)), nil)), must(to.Pushforward(kit.Scale(unit, kit.Eye(n)), nil))
		failsWith(t, errorOf(Linearized{}.Divergence(p, q)), ErrRange, "LogDivergence")
		near(t, "the logarithm", must(Linearized{}.LogDivergence(p, q)), math.Log(must(Linearized{}.Divergence(from, to)))+(2-n)*math.Log(unit), 1e-14)
	}
}

// A full matrix of this order would take 80 GB.
func TestDiagonalLawsAndFewDrawsFormNoMatrix(t *testing.T) {
	const n = 100_000
	constant := func(x float64) []float64 { return slices.Repeat([]float64{x}, n) }
	from, to := must(NewGaussian(constant(0), mat.NewDiagDense(n, constant(1)))), must(NewGaussian(constant(1), mat.NewDiagDense(n, constant(4))))
	for _, g := range closedForms {
		near(t, fmt.Sprintf("%T", g), must(g.Divergence(from, to)), n*must(g.Divergence(gaussianOf([]float64{0}, 1), gaussianOf([]float64{1}, 4))), 1e-11)
	}
	x, y := whiteSample(1, 6, 40, 0, 1), whiteSample(2, 6, 40, 1, 2)
	embed := normalEntries(rand.New(rand.NewPCG(6, 32)), 40, 4000)
	_, q := eigen.LQ(dense.Of(embed))
	embed = q.Rows(0, 40).Dense()
	full := func(sample mat.Matrix) *Elliptic {
		fit := must(PlugIn{}.Fit(sample))
		return must(NewGaussian(fit.Mean(), fit.Cov()))
	}
	for _, g := range closedForms {
		near(t, fmt.Sprintf("%T", g), must(PlugIn{}.Divergence(g, kit.Mul(x, embed), kit.Mul(y, embed))), must(g.Divergence(full(x), full(y))), 1e-13)
	}
}

// On a support of r dimensions, KL to a law that is wider by the factor k is r·(k² − 1 − log k²)/2.
func TestFitsToFewDrawsShareTheirSupport(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 32))
	for _, shape := range [][2]int{{3, 4}, {3, 12}, {10, 50}, {20, 100}} {
		for _, centred := range []bool{false, true} {
			x := normalEntries(rng, shape[0], shape[1])
			if centred {
				centreRows(x)
			}
			fit, wider := must(PlugIn{}.Fit(x)), mat.NewDense(shape[0], shape[1], nil)
			mean := fit.Mean()
			wider.Apply(func(i, j int, _ float64) float64 { return mean[j] + 1.5*(x.At((i+1)%shape[0], j)-mean[j]) }, wider)
			near(t, fmt.Sprint("KL ", shape, centred), must(PlugIn{}.Divergence(FisherRao{}, x, wider)), float64(shape[0]-1)*(1.25-math.Log(2.25))/2, 1e-12)
			wider.Apply(func(_, j int, v float64) float64 { return v + 1e-9*float64(j) }, wider)
			near(t, "KL off the support", must(PlugIn{}.Divergence(FisherRao{}, x, wider)), math.Inf(1), 0)
		}
	}
}

// The posterior is exactly constant where it was observed, though it may have as high a rank as the prior.
func TestAPosteriorCannotReachItsPrior(t *testing.T) {
	for _, kernel := range [][2]float64{{20, 0.2}, {20, 0.3}, {20, 0.4}, {20, 0.5}, {20, 0.7}, {50, 0.4}} {
		n, length := int(kernel[0]), kernel[1]
		to, observed := prior(n, length), mat.NewDense(3, n, nil)
		for k, i := range []int{0, 7, 15} {
			observed.Set(k, i, 1)
		}
		var inverse mat.Dense
		across := kit.Mul(observed, to.Cov())
		kit.Do(inverse.Inverse(kit.Mul(across, observed.T())))
		from := must(NewGaussian(to.Mean(), kit.Sub(to.Cov(), kit.Mul(across.T(), &inverse, across))))
		near(t, fmt.Sprint("WKL at the length ", length), must(Otto{}.Divergence(from, to)), math.Inf(1), 0)
		directions, _, err := Unreachable(from, to)
		if directions == nil {
			t.Fatalf("length %v: no direction, error %v", length, err)
		}
		nearAll(t, "the projection", kit.Mul(directions, directions.T()), kit.Mul(observed.T(), observed), 1e-14)
		_, _, err = OptimalMap(from, to)
		failsWith(t, err, ErrInfinite, "Ridge")
	}
}

// A plane that is turned out of the first three coordinates is still within reach, however thin it is.
func TestADeadVariableAloneMakesNothingInfinite(t *testing.T) {
	plane := func(thin, fourth float64) *Elliptic {
		f := mat.NewDense(2, 4, []float64{1, 1, 1, fourth, thin, -thin, 0, 0})
		return must(NewGaussian(make([]float64, 4), kit.Mul(f.T(), f)))
	}
	// The thin axis is the same in both laws, so it adds nothing.
	want := must(Otto{}.Divergence(plane(0, 0), plane(0, 1)))
	for _, thin := range []float64{0x1p-10, 0x1p-15, 0x1p-18} {
		near(t, fmt.Sprint("WKL at the width ", thin), must(Otto{}.Divergence(plane(thin, 0), plane(thin, 1))), want, 1e-9)
	}
}

// diag(p) − ppᵀ has the rounding of p, however small it is. Its variance along (1, −1) is 2·p·(1 − p).
func TestAConfidentSoftmaxKeepsItsSupport(t *testing.T) {
	softmax := func(logit float64) (*Elliptic, float64) {
		p, q := 1/(1+math.Exp(-logit)), 1/(1+math.Exp(logit))
		return gaussianOf([]float64{0, 0}, p-float64(p*p), -p*q, -p*q, q-q*q), 2 * p * q
	}
	from, a := softmax(0)
	for logit := 5.0; logit <= 20; logit++ {
		to, b := softmax(logit)
		near(t, fmt.Sprint("WKL at the logit ", logit), must(Otto{}.Divergence(from, to)), (b*math.Log(b/a)-b+a)/4, 1e-9)
	}
	near(t, "WKL to a narrow, regular law", must(Otto{}.Divergence(from, gaussianOf([]float64{0, 0}, 1e-14, 0, 0, 1e-14))), math.Inf(1), 0)
}

func TestALostRidgeIsRefusedOnlyWhereItMatters(t *testing.T) {
	line := func(variance, sign, ridge float64) *Elliptic {
		return must(gaussianOf([]float64{0, 0}, variance, sign*variance, sign*variance, variance).Ridge(ridge))
	}
	from, wider, across := line(1e10, 1, 1e-6), line(2e10, 1, 1e-6), line(1e10, -1, 1e-6)
	near(t, "KL along one line", must(FisherRao{}.Divergence(from, wider)), (1-math.Ln2)/2, 1e-14)
	near(t, "WKL along one line", must(Otto{}.Divergence(from, wider)), 2e10*(2*math.Ln2-1)/4, 1e-14)
	slanted := func(v float64) *Elliptic {
		return must(gaussianOf([]float64{0, 0}, v, 0.7*v, 0.7*v, 0.49*v).Ridge(1e-6))
	}
	near(t, "KL between close laws", must(FisherRao{}.Divergence(slanted(1.717e10), slanted(1.001*1.717e10))), (1e-3-math.Log1p(1e-3))/2, 1e-9)
	for _, g := range []Geometry{FisherRao{}, Otto{}, KalmanWasserstein{Lambda: 1}} {
		failsWith(t, errorOf(g.Divergence(from, across)), ErrRange, "2e-03 or more")
	}
	near(t, "KL with the ridge that was advised", must(FisherRao{}.Divergence(line(1e10, 1, 2e-3), line(1e10, -1, 2e-3))), 1e10/2e-3, 1e-2)

	near(t, "total variation across", must(TotalVariation{}.Divergence(from, across)), 1, 0)

	// Between turned lines WKL has a limit, which a ridge of 1e-10 of the variances is close to.
	turned := gaussianOf([]float64{0, 0}, 1e10, 3e10, 3e10, 9e10)
	near(t, "WKL between turned lines", must(Otto{}.Divergence(must(turned.Ridge(1e-6)), from)), must(Otto{}.Divergence(must(turned.Ridge(1)), line(1e10, 1, 1))), 1e-4)

	// A move off the line costs ½·|move|²/(λ + ridge).
	moved := must(must(NewGaussian([]float64{1, -1}, mat.NewDense(2, 2, []float64{1e10, 1e10, 1e10, 1e10}))).Ridge(1e-6))
	near(t, "WKL off the line", must(Otto{}.Divergence(from, moved)), 1, 1e-14)
	failsWith(t, errorOf(KalmanWasserstein{Lambda: 1e-6}.Divergence(from, moved)), ErrRange, "ridge")
	failsWith(t, errorOf(Hellinger{}.Divergence(from, from.movedTo([]float64{1e-3, -1e-3}))), ErrRange, "ridge")
}

// Only a law whose pivots sink all the way into rounding has a rank in doubt.
func TestARedundantVariableIsNoFadingSpectrum(t *testing.T) {
	for _, n := range []int{3, 10} {
		cov := mat.NewDense(n, n, slices.Repeat([]float64{1}, n*n))
		cov.Set(1, 1, 1+0x1p-26)
		from, to := must(NewGaussian(make([]float64, n), cov)), must(NewGaussian(make([]float64, n), kit.Scale(2, cov)))
		near(t, "KL on a plane", must(FisherRao{}.Divergence(from, to)), 1-math.Ln2, 0x1p-52/0x1p-26)
	}
	kernel := prior(30, 0.5)
	twice := must(NewGaussian(kernel.Mean(), kit.Scale(2, kernel.Cov())))
	for _, g := range []Geometry{FisherRao{}, Hellinger{}} {
		failsWith(t, errorOf(g.Divergence(kernel, twice)), ErrRange, "Ridge")
	}
	near(t, "WKL", must(Otto{}.Divergence(kernel, twice)), 30*(2*math.Ln2-1)/4, 1e-9)
}
