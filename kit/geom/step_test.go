package geom

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/geom/internal/law"
	"github.com/onsager/onsager/kit/geom/internal/lawtest"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/scalar"
)

// linearCost is what Step minimises.
func linearCost(slope Gradient, centre, law *Elliptic) float64 {
	var change mat.Dense
	change.Sub(law.Cov(), centre.Cov())
	return floats.Dot(slope.Mean, scalar.Difference(law.Mean(), centre.Mean())) + mat.Trace(dense.Chain(slope.Cov, &change))
}

func randomSlope(rng *rand.Rand, n int, size float64) Gradient {
	return Gradient{Mean: normalEntries(rng, 1, n).RawRowView(0), Cov: symmetricPart(1/math.Sqrt(size), normalEntries(rng, n, n))}
}

func TestStepBeatsEveryPointOfTheOutline(t *testing.T) {
	rng := rand.New(rand.NewPCG(17, 18))
	for trial := range 72 {
		size := []float64{1e-14, 1, 1e8}[trial%3]
		ball := Ball{Geometry: []Geometry{FisherRao{}, Otto{}, KalmanWasserstein{Lambda: size}}[trial/3%3],
			Center: scatteredLaw(rng, 1, size), Radius: []float64{1e-3, 0.1, 0.4, 3}[trial/9%4], Reverse: trial >= 36}
		if ball.Geometry == (Otto{}) {
			ball.Radius *= size
		}
		slope := randomSlope(rng, 1, 9*size)
		law := must(ball.Step(slope))
		got, best := linearCost(slope, ball.Center, law), 0.0
		ring := must(ball.Outline(Window{})).Rings[0]
		for k, sigma := range ring.Sigma {
			best = min(best, linearCost(slope, ball.Center, must(NewNormal(ring.Mean[k], sigma*sigma))))
		}
		if !must(ball.Contains(law)) || !(got <= best*(1-1e-9)) {
			t.Errorf("%+v: the step to %v gains %v, and a point of the outline %v", ball, law, got, best)
		}
	}
}

// Within KL(law | centre) ≤ Radius the best law is the centre tilted by exp(−τ·cost).
func TestStepUnderKLIsAnExponentialTilt(t *testing.T) {
	rng := rand.New(rand.NewPCG(19, 20))
	for n := 1; n <= 6; n++ {
		centre, slope := scatteredLaw(rng, n, 1), randomSlope(rng, n, 1)
		const tau = 0.02
		var cov, tilt mat.Dense
		tilt.Scale(2*tau, slope.Cov)
		tilt.Add(&tilt, dense.Chain(law.Unwhitener(centre.data), law.Unwhitener(centre.data).T()))
		if err := cov.Inverse(&tilt); err != nil {
			t.Fatal(err)
		}
		shift := dense.Chain(centre.data.Scale(), mat.NewVecDense(n, slope.Mean)).RawMatrix().Data
		want := must(NewGaussian(floats.AddScaledTo(make([]float64, n), centre.data.Mean, -tau, shift), &cov))
		radius := must(FisherRao{}.Divergence(centre, want))
		got := must(Ball{Geometry: FisherRao{}, Center: centre, Radius: radius}.Step(slope))
		if gap := linearCost(slope, centre, got)/linearCost(slope, centre, want) - 1; !(math.Abs(gap) <= 1e-10) {
			t.Errorf("in %d dimensions the gain is off by %g", n, gap)
		}
	}
}

func TestStepBeatsRandomLawsInTheBall(t *testing.T) {
	rng := rand.New(rand.NewPCG(21, 22))
	for trial := range 16 {
		n := 2 + trial%2
		g := []Geometry{Otto{}, KalmanWasserstein{Lambda: 0.2}, FisherRao{}, Hellinger{}}[trial/4]
		ball := Ball{Geometry: g, Center: scatteredLaw(rng, n, 1), Radius: []float64{0.01, 0.3}[trial/2%2], Reverse: trial%3 == 0}
		slope := randomSlope(rng, n, 9)
		law := must(ball.Step(slope))
		got := linearCost(slope, ball.Center, law)
		if !must(ball.Contains(law)) {
			t.Errorf("%+v: the step leaves the ball", ball)
		}
		for range 200 {
			size := math.Pow(10, -4*rng.Float64())
			bend := normalEntries(rng, n, n)
			bend.Apply(func(i, j int, x float64) float64 { return size*x + float64(1-min((i-j)*(i-j), 1)) }, bend)
			rival := must(NewGaussian(floats.AddScaledTo(make([]float64, n), law.data.Mean, size, normalEntries(rng, 1, n).RawRowView(0)),
				symmetricPart(1, dense.Chain(bend, law.data.Scale(), bend.T()))))
			if inside, _ := ball.Contains(rival); inside && !(linearCost(slope, ball.Center, rival) >= got*(1+1e-9)) {
				t.Errorf("%+v: the step gains %v, and a rival %v", ball, got, linearCost(slope, ball.Center, rival))
			}
		}
	}
}

func TestStepToAPointMass(t *testing.T) {
	// From N(0, 1) to a point mass at m, WKL is (1 + m²)/4.
	ball := Ball{Geometry: Otto{}, Center: must(NewNormal(0, 1)), Radius: 1}
	for _, tc := range []struct{ inMean, inCov, mean float64 }{{-1, 0, math.Sqrt(3)}, {0, 1, 0}} {
		law := must(ball.Step(Gradient{Mean: []float64{tc.inMean}, Cov: mat.NewDense(1, 1, []float64{tc.inCov})}))
		if law.Rank() != 0 || !(math.Abs(law.data.Mean[0]-tc.mean) <= 1e-12) {
			t.Errorf("%+v: got %v", tc, law)
		}
	}
}

func TestStepOfTheMeanAlone(t *testing.T) {
	for _, tc := range []struct {
		g         Geometry
		variances []float64
		cov       mat.Matrix
		want      []float64
	}{
		{FisherRao{}, []float64{9, 16}, nil, []float64{-1.8, -3.2}},
		{KalmanWasserstein{Lambda: 9}, []float64{0, 7}, mat.NewDense(2, 2, nil), []float64{-1.8, -3.2}},
		{FisherRao{}, []float64{0, 16}, nil, []float64{0, -4}},
		{FisherRao{}, []float64{0, 0}, nil, []float64{0, 0}},
		{Otto{}, []float64{9, 16}, nil, []float64{-math.Sqrt(0.5), -math.Sqrt(0.5)}},
	} {
		ball := Ball{Geometry: tc.g, Center: must(NewGaussian([]float64{0, 0}, mat.NewDiagDense(2, tc.variances))), Radius: 0.5}
		law := must(ball.Step(Gradient{Mean: []float64{1e300, 1e300}, Cov: tc.cov}))
		if !floats.EqualApprox(law.data.Mean, tc.want, 1e-14) || !mat.Equal(law.Scale(), ball.Center.Scale()) || !must(ball.Contains(law)) {
			t.Errorf("%v at the variances %v: got the mean %v, want %v", tc.g, tc.variances, law.data.Mean, tc.want)
		}
	}
}

func TestStepRefusesBadInput(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	for name, tc := range map[string]struct {
		g     Geometry
		slope Gradient
		want  error
	}{
		"no geometry": {nil, Gradient{[]float64{1}, one}, ErrShape},
		"no slope":    {Otto{}, Gradient{}, ErrShape},
		"wide Cov":    {Otto{}, Gradient{[]float64{1}, mat.NewDense(1, 2, nil)}, ErrShape},
		"NaN":         {Otto{}, Gradient{[]float64{math.NaN()}, one}, ErrNotFinite},
		"no λ":        {KalmanWasserstein{}, Gradient{[]float64{1}, one}, ErrRange},
		"unbounded":   {Hellinger{}, Gradient{[]float64{1}, one}, ErrRange},
	} {
		if law, err := (Ball{Geometry: tc.g, Center: must(NewNormal(0, 1)), Radius: 1}).Step(tc.slope); !errors.Is(err, tc.want) {
			t.Errorf("%s: got %v, %v, want %v", name, law, err, tc.want)
		}
	}
}

func BenchmarkStep(b *testing.B) {
	for _, n := range []int{1, 2, 10} {
		rng := rand.New(rand.NewPCG(1, 2))
		centre, slope := scatteredLaw(rng, n, 1), randomSlope(rng, n, 1)
		for _, g := range []Geometry{FisherRao{}, Otto{}, KalmanWasserstein{Lambda: 1}} {
			b.Run(fmt.Sprintf("%v/n=%d", g, n), func(b *testing.B) {
				for b.Loop() {
					must(Ball{Geometry: g, Center: centre, Radius: 0.05}.Step(slope))
				}
			})
		}
	}
}

// The normal is held to differences of the divergence in the chart's own coordinates, where
// the gradient in the covariance itself would have no digit left.
func TestTheBoundaryKeepsItsNormalAlongNarrowAxes(t *testing.T) {
	const n, h = 5, 1e-4
	rng := rand.New(rand.NewPCG(23, 24))
	for trial := range 8 {
		g := []Geometry{Otto{}, KalmanWasserstein{Lambda: 0.1}}[trial%2]
		centre := must(NewStudentT(randomVector(rng, n), lawtest.Conditioned(rng, n, []float64{10, 1e13}[trial/4]), 5))
		c := must(newStepChart(Ball{Geometry: g, Center: centre, Radius: 1, Reverse: trial/2%2 == 1}, randomSlope(rng, n, 1)))
		draw := func(size float64) []float64 {
			return slices.Concat(randomVector(rng, n), symmetricEntries(size, normalEntries(rng, n, n)))
		}
		x, direction := draw(0.02), draw(0.02)
		x[len(x)-1] = -0.99 / c.unit.At(n-1, n-1) // the narrowest axis all but collapses
		at := func(t float64) float64 {
			return must(c.ball.divergence(must(c.regularLaw(floats.AddScaledTo(make([]float64, len(x)), x, t, direction)))))
		}
		near(t, fmt.Sprint("trial ", trial), 2*floats.Dot(must(c.normal(x)), direction), (at(h)-at(-h))/(2*h), 1e-4)
	}
}

func TestTheMemoGivesTheChartsNormal(t *testing.T) {
	const n = 3
	rng := rand.New(rand.NewPCG(29, 30))
	for _, reverse := range []bool{false, true} {
		ball := Ball{Geometry: KalmanWasserstein{Lambda: 0.1}, Center: scatteredLaw(rng, n, 1), Radius: 1, Reverse: reverse}
		memo := stepMemo{stepChart: must(newStepChart(ball, randomSlope(rng, n, 1)))}
		draw := func() []float64 {
			return slices.Concat(randomVector(rng, n), symmetricEntries(0.05, normalEntries(rng, n, n)))
		}
		x := draw()
		for _, last := range [][]float64{x, draw()} {
			near(t, "the excess", memo.excess(last), memo.stepChart.excess(last), 1e-12)
			if got, want := must(memo.normal(x)), must(memo.stepChart.normal(x)); !floats.EqualApprox(got, want, 1e-12) {
				t.Errorf("the normal is %v, want %v", got, want)
			}
		}
	}
}

func symmetricEntries(factor float64, a *mat.Dense) []float64 {
	return mat.DenseCopyOf(symmetricPart(factor, a)).RawMatrix().Data
}

// At a minimum the cost's gradient is a multiple of the divergence's. A gain that is right to ten
// digits leaves an angle of about 1e-5 between them.
func TestStepMeetsLagrangesCondition(t *testing.T) {
	rng := rand.New(rand.NewPCG(25, 26))
	for trial := range 40 {
		n, g := 2+trial%3, []Geometry{Otto{}, KalmanWasserstein{Lambda: 0.1}}[trial%2]
		ball := Ball{Geometry: g, Center: must(NewGaussian(randomVector(rng, n), lawtest.Conditioned(rng, n, 3))), Radius: 0.01}
		slope := randomSlope(rng, n, 1)
		_, normal, err := Gradients(g, ball.Center, must(ball.Step(slope)))
		if err != nil {
			t.Fatal(err)
		}
		unit := func(g Gradient) []float64 {
			all := slices.Concat(g.Mean, mat.DenseCopyOf(g.Cov).RawMatrix().Data)
			return scalar.DividedBy(all, floats.Norm(all, 2))
		}
		if angle := floats.Norm(floats.AddTo(make([]float64, n+n*n), unit(slope), unit(normal)), 2); !(angle < 2e-5) {
			t.Errorf("trial %d: the gradients are %.2g apart", trial, angle)
		}
	}
}

func TestStepFromAnIllConditionedLawEndsOnTheBoundary(t *testing.T) {
	const n = 6
	rng := rand.New(rand.NewPCG(27, 28))
	for trial := range 6 {
		g := []Geometry{Otto{}, KalmanWasserstein{Lambda: 1}}[trial%2]
		ball := Ball{Geometry: g, Center: must(NewGaussian(randomVector(rng, n), lawtest.Conditioned(rng, n, 1e11))), Radius: 1}
		if d := must(g.Divergence(ball.Center, must(ball.Step(randomSlope(rng, n, 1))))); !(d <= 1 && d > 1-1e-9) {
			t.Errorf("trial %d: the step has the divergence %v, want 1 or just less", trial, d)
		}
	}
}

// From N(0, I) the best law under this slope changes the first variable alone, and on the line
// Step scans. Its variance grows by up to 1e14.
func TestStepInAVastReversedBall(t *testing.T) {
	for _, g := range []Geometry{FisherRao{}, KalmanWasserstein{Lambda: 0.1}} {
		for _, radius := range []float64{3, 8} {
			line := Ball{Geometry: g, Center: gaussianOf([]float64{0}, 1), Radius: radius, Reverse: true}
			want := must(line.Step(Gradient{Mean: []float64{-1}, Cov: mat.NewDense(1, 1, nil)})).Mean()[0]
			plane := Ball{Geometry: g, Center: gaussianOf([]float64{0, 0}, 1, 0, 0, 1), Radius: radius, Reverse: true}
			got := must(plane.Step(Gradient{Mean: []float64{-1, 0}, Cov: mat.NewDense(2, 2, nil)}))
			if near(t, fmt.Sprint(g, ", radius ", radius), got.Mean()[0], want, 1e-6); !must(plane.Contains(got)) {
				t.Errorf("%v is outside the ball of radius %v", got, radius)
			}
		}
	}
}

func TestAPointJustOutsideAVastBallComesBackToItsBoundary(t *testing.T) {
	ball := Ball{Geometry: FisherRao{}, Center: gaussianOf([]float64{0, 0}, 1, 0, 0, 1), Radius: 20, Reverse: true}
	c := must(newStepChart(ball, Gradient{Mean: []float64{0, 0}, Cov: mat.NewDense(2, 2, []float64{-1, 0, 0, 0})}))
	x := c.boundaryToward(c.downhill())
	floats.Scale(1.5, x)
	if excess := c.excess(c.backOnBoundary(x)); !(-0.1 < excess && excess <= 0) {
		t.Errorf("the excess goes from %v to %v", c.excess(x), excess)
	}
}

// The best law has the variance e^(2·radius + 1) along an oblique axis, and about 1 across it.
func TestStepIsRightOrRefusedWhereRoundingLosesAnAxis(t *testing.T) {
	sin, cos := math.Sincos(1)
	slope := Gradient{Mean: []float64{0, 0}, Cov: mat.NewDense(2, 2, []float64{-cos, -sin, -sin, cos})}
	for _, radius := range []float64{12, 17, 20, 30} {
		ball := Ball{Geometry: FisherRao{}, Center: gaussianOf([]float64{0, 0}, 1, 0, 0, 1), Radius: radius, Reverse: true}
		switch got, err := ball.Step(slope); {
		case err != nil && radius > 15:
			failsWith(t, err, ErrRange, "float64")
		case err != nil || !must(ball.Contains(got)) || !(linearCost(slope, ball.Center, got) < -math.Exp(2*radius+1)/2):
			t.Errorf("radius %v: got %v, and the error %v", radius, got, err)
		}
	}
}

type callingOtto struct{}

func (callingOtto) Divergence(from, to *Elliptic) (float64, error) {
	return Otto{}.Divergence(from, to)
}

// The best law is often nearly singular, and a user's geometry has only differences to find it by.
func TestStepInAUsersGeometryKeepsACollapsedAxis(t *testing.T) {
	rng := rand.New(rand.NewPCG(31, 32))
	for trial := range 40 {
		n := 2 + trial%2
		along := mat.NewDense(n, 1, randomVector(rng, n))
		centre, slope := must(NewGaussian(make([]float64, n), lawtest.Conditioned(rng, n, 1e3))), Gradient{Mean: make([]float64, n), Cov: dense.Chain(along, along.T())}
		got, want := must(Ball{Geometry: callingOtto{}, Center: centre, Radius: 0.02}.Step(slope)), must(Ball{Geometry: Otto{}, Center: centre, Radius: 0.02}.Step(slope))
		near(t, fmt.Sprint("trial ", trial), linearCost(slope, centre, got), linearCost(slope, centre, want), 1e-2)
	}
}
