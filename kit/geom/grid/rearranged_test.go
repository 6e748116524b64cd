package grid

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/onsager/onsager/kit/geom"
)

// mixture takes a weight, a mean and a deviation for each mode.
func mixture(g Grid, modes ...float64) *Density {
	return must(g.Density(func(x float64) (sum float64) {
		for mode := range slices.Chunk(modes, 3) {
			sum += mode[0] * distuv.Normal{Mu: mode[1], Sigma: mode[2]}.Prob(x)
		}
		return sum
	}))
}

// The wanted value is the cheapest arriving path of a separate search.
func TestASmallModeIsNotLeftBehind(t *testing.T) {
	g := must(Interval(-10, 10, 200))
	from, to := mixture(g, 0.999, -6, 0.5, 0.001, 0, 0.5), mixture(g, 0.999, -5.7, 0.5, 0.001, 7, 0.5)
	c := must(Connect(Otto{}, from, to))
	near(t, "WKL", must(c.Action()), 0.0634, 1e-2)
	agree(t, "the small mode", must(c.At(1)).values[150:], to.values[150:], 1e-5)
	if checkArrival(from, to, mixture(g, 0.999, -5.7, 0.5, 0.001, 0.3, 0.5), acceptedMiss) == nil {
		t.Error("a shot that only shifts counts as arriving")
	}
}

// Between Gaussians that are close for their widths, the affine flow is the cheapest.
func TestRearrangementGivesTheClosedForms(t *testing.T) {
	g := must(Interval(-12, 12, 480))
	for _, end := range [][2]float64{{0.5, 1}, {-0.5, 1.3}, {0.1, 0.7}} {
		for op, want := range map[Operator]geom.Geometry{Otto{}: geom.Otto{}, KalmanWasserstein{Lambda: 0.1}: geom.KalmanWasserstein{Lambda: 0.1}} {
			from, to := must(geom.NewNormal(0, 1)), must(geom.NewNormal(end[0], end[1]*end[1]))
			c, exact := must(connectByRearrangement(op, normal(g, 0, 1), normal(g, end[0], end[1]))), must(geom.NewGeodesic(want, from, to))
			what := fmt.Sprint(op, " to ", end)
			near(t, what, must(c.Action()), must(want.Divergence(from, to)), 2e-3)
			near(t, what+": the speed", must(c.Speed(0.3)), must(exact.Speed(0.3)), 1e-2)
			halfway := must(exact.At(0.5))
			agree(t, what+": γ(½)", must(c.At(0.5)).values, normal(g, halfway.Mean()[0], math.Sqrt(halfway.Cov().At(0, 0))).values, 2e-2)
		}
	}
}

func TestTwoModesAreJoinedOnAnyGrid(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	draw := func() []float64 {
		weight := 0.2 + 0.6*rng.Float64()
		return []float64{weight, -1 - 2*rng.Float64(), 0.6 + 0.6*rng.Float64(), 1 - weight, 1 + 2*rng.Float64(), 0.6 + 0.6*rng.Float64()}
	}
	for trial := range 6 {
		start, end := draw(), draw()
		var actions [2]float64
		for k := range actions {
			g := must(Interval(-10, 10, 200<<k))
			from, to := mixture(g, start...), mixture(g, end...)
			c := must(connectByRearrangement(Otto{}, from, to))
			agree(t, "γ(1)", must(c.At(1)).values, to.values, 5e-3)
			// By Remark 3.5 the action is also ∫ E₁[f] − Eₜ[f] dt.
			byParts := must(to.Expect(c.Potential()))
			for _, rho := range must(c.Path(floats.Span(make([]float64, 50), 0.01, 0.99))) {
				byParts -= must(rho.Expect(c.Potential())) / 50
			}
			actions[k] = must(c.Action())
			near(t, fmt.Sprint("trial ", trial, " by parts"), byParts, actions[k], 1e-2)
		}
		near(t, fmt.Sprint("trial ", trial, " on the finer grid"), actions[1], actions[0], 1e-2)
	}
}

func TestAChangeOfWeightsHasADivergence(t *testing.T) {
	g := must(Interval(-10, 10, 200))
	from, to := mixture(g, 0.5, -2, 1, 0.5, 2, 1), mixture(g, 0.3, -2, 1, 0.7, 2, 1)
	const lambda = 1e6
	near(t, "λ·KWKL", lambda*must(Divergence(KalmanWasserstein{Lambda: lambda}, from, to)), must(Divergence(Otto{}, from, to)), 1e-4)
}

// On this grid shooting arrives by another potential, whose action is 6% less.
func TestAShotBetweenGaussiansKeepsTheClosedForm(t *testing.T) {
	g := must(Interval(-10, 10, 300))
	want := must(geom.KalmanWasserstein{Lambda: 0.1}.Divergence(must(geom.NewNormal(-1, 1)), must(geom.NewNormal(3, 0.09))))
	end := must(g.Density(func(x float64) float64 { return math.Exp(-(x-3)*(x-3)/2/0.3/0.3) + 1e-300 }))
	near(t, "KWKL", must(Divergence(KalmanWasserstein{Lambda: 0.1}, normal(g, -1, 1), end)), want, 5e-3)
}

// Shooting fails for each of these, and the cheapest flow costs 3 to 7% less than the closed form.
func TestGaussiansFarApartKeepTheirClosedForms(t *testing.T) {
	for _, c := range []struct {
		cells          int
		m0, s0, m1, s1 float64
	}{{200, 1, 1, -2, 0.3}, {400, 0, 1, 2, 0.3}} {
		g := must(Interval(-8, 8, c.cells))
		from, to := must(geom.NewNormal(c.m0, c.s0*c.s0)), must(geom.NewNormal(c.m1, c.s1*c.s1))
		start, end := normal(g, c.m0, c.s0), normal(g, c.m1, c.s1)
		near(t, "WKL", must(Divergence(Otto{}, start, end)), must(geom.Otto{}.Divergence(from, to)), 1e-6)
		path, exact := must(connectByStretching(KalmanWasserstein{Lambda: 0.1}, start, end)), must(geom.NewGeodesic(geom.KalmanWasserstein{Lambda: 0.1}, from, to))
		near(t, "KWKL", must(path.Action()), must(exact.Action()), 5e-3)
		near(t, "the speed", must(path.Speed(0.3)), must(exact.Speed(0.3)), 1e-2)
		halfway := must(exact.At(0.5))
		agree(t, "γ(½)", must(path.At(0.5)).values, normal(g, halfway.Mean()[0], math.Sqrt(halfway.Cov().At(0, 0))).values, 2e-2)
		stretch := must(connectByStretching(Otto{}, start, end)).Potential()
		near(t, "the potential's curvature", (stretch[99]-2*stretch[100]+stretch[101])/g.h/g.h, math.Log(c.s1/c.s0), 1e-6)
	}
}

// Beside so long a shift, W₂ hardly sees the ripples.
func TestOnlyGaussiansAreJoinedByAStretch(t *testing.T) {
	g := must(Interval(0, 1, 200))
	bump := func(mean, ripple float64) *Density {
		return must(g.Density(func(x float64) float64 {
			return math.Exp(-(x-mean)*(x-mean)/2/0.03/0.03) * (1 + ripple*math.Cos(300*(x-mean)))
		}))
	}
	if miss := must(Connect(Otto{}, bump(0.3, 0), bump(0.7, 0.3))).Miss(); !(miss < 0.05) {
		t.Errorf("it misses by %v of the mass", miss)
	}
}
