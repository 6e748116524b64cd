package grid

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/geom"
)

func TestConnectRecoversAKnownPotential(t *testing.T) {
	everywhere(t, func(t *testing.T, op Operator, g Grid, rng *rand.Rand) {
		from := randomDensity(g, rng)
		known := must(NewGeodesic(op, from, gentle(op, from, rng, 0.2)))
		to := must(known.At(1))
		found := must(Connect(op, from, to))
		agree(t, "the potential", found.Potential(), known.Potential(), 1e-3)
		near(t, "the divergence", must(found.Action()), must(known.Action()), 1e-4)
		if miss := g.norm(difference(must(found.At(1)).values, to.values)); !(math.Abs(miss-found.Miss()) <= 1e-12) {
			t.Errorf("the miss is %v, but is reported as %v", miss, found.Miss())
		}
		near(t, "D(ρ | ρ)", must(Divergence(op, from, from)), 0, 0)
	})
}

func TestDivergencesConvergeToTheGaussianClosedForms(t *testing.T) {
	from, to := must(geom.NewNormal(0, 1)), must(geom.NewNormal(0.5, 1.69))
	for _, pair := range []struct {
		op   Operator
		want geom.Geometry
	}{
		{Otto{}, geom.Otto{}},
		{KalmanWasserstein{Lambda: 0.5}, geom.KalmanWasserstein{Lambda: 0.5}},
		{bilinear, geom.Stein{Offset: 1}},
		{Linearized{}, geom.Linearized{}},
	} {
		want := must(pair.want.Divergence(from, to))
		var values [2]float64
		for k := range values {
			g := must(Interval(-10, 10, 120<<k))
			values[k] = must(Divergence(pair.op, normal(g, 0, 1), normal(g, 0.5, 1.3)))
		}
		near(t, pair.op.String(), values[1], want, 2e-3)
		if ratio := (values[0] - want) / (values[1] - want); !(ratio > 3.6) {
			t.Errorf("%v: halving h divides the error by %v, want 4", pair.op, ratio)
		}
	}
	g := must(Interval(-12, 12, 60))
	near(t, "KL", must(Divergence(FisherRao{}, normal(g, 0, 1), normal(g, 0.5, 1.3))), must(geom.FisherRao{}.Divergence(from, to)), 1e-13)
}

func TestExactDivergencesAreTheirSums(t *testing.T) {
	g, rng := must(Interval(2, 5, 30)), rand.New(rand.NewPCG(1, 1))
	rough := func() *Density {
		return must(g.Density(func(float64) float64 { return math.Exp(30 * rng.NormFloat64()) }))
	}
	for range 50 {
		from, to := rough(), rough()
		var kl, cramer, lead float64
		for i, q := range to.values {
			kl += g.h * q * math.Log(q/from.values[i])
			lead += g.h * (q - from.values[i])
			cramer += g.h * lead * lead / 2
		}
		near(t, "KL(to | from)", must(Divergence(FisherRao{}, from, to)), kl, 1e-12)
		// F − G carries the rounding of a unit mass, however small it is.
		near(t, "½∫(F − G)²", must(Divergence(Linearized{}, from, to)), cramer, 1e-14/math.Sqrt(cramer))
	}
}

// Between close densities every divergence is half the squared length of their difference.
func TestDivergenceIsLocallyTheMetric(t *testing.T) {
	everywhere(t, func(t *testing.T, op Operator, g Grid, rng *rand.Rand) {
		from := randomDensity(g, rng)
		to := must(NewDensity(g, floats.AddTo(make([]float64, g.n), from.values, must(Apply(op, from, gentle(op, from, rng, 1e-9))))))
		a := difference(to.values, from.values)
		near(t, "D", must(Divergence(op, from, to)), must(Metric(op, from, a, a))/2, 1e-4)
	})
}

func TestShootingReachesFarAndMergesBumps(t *testing.T) {
	g := must(Interval(-10, 10, 160))
	near(t, "a shift by 6σ", must(Divergence(Otto{}, normal(g, -3, 1), normal(g, 3, 1))), 18, 1e-3)

	g = must(Interval(-5, 5, 100))
	two := must(NewDensity(g, floats.AddTo(make([]float64, g.n), normal(g, -1.2, 0.7).values, normal(g, 1.2, 0.7).values)))
	c := must(Connect(Otto{}, two, normal(g, 0, 1)))
	agree(t, "γ(1)", must(c.At(1)).values, normal(g, 0, 1).values, 1e-3)
}

// Any velocity v whose 1/v has period a and mean 1/a shifts every point by a in
// unit time. One that hurries early has less action than the constant v = a, whose
// action ½a² is that of Theorem 4.10.
func TestAQuadraticPotentialIsNotTheCheapest(t *testing.T) {
	const a = 4
	g := must(Interval(-8, 12, 2000))
	from := normal(g, 0, 1)
	slope := g.Sample(func(x float64) float64 { return a / (1 - 0.15*math.Sin(2*math.Pi*(x+g.h/2)/a)) })
	c := must(NewGeodesic(Otto{}, from, g.antiderivative(slope, from.values)))
	agree(t, "γ(1)", must(c.At(1)).values, normal(g, a, 1).values, 3e-4)
	if action := must(c.Action()); !(action <= 0.995*a*a/2) {
		t.Errorf("the action is %v", action)
	}
}

func TestConnectRefuses(t *testing.T) {
	g := must(Interval(-5, 5, 40))
	from, big := normal(g, 0, 1), uniform(must(Circle(maxShootingCells+1)))
	wavy := must(g.Density(func(x float64) float64 { return math.Exp(-x*x/2) * (1.2 + math.Cos(3*x)) }))
	refuses(t, ErrNoGeodesic, map[string]error{
		"affine flows make no waves": failure(Divergence(bilinear, from, wavy)),
		"nothing moves":              failure(Divergence(Mobility{M: func(float64) float64 { return 0 }}, from, wavy)),
	})
	refuses(t, ErrShape, map[string]error{
		"nil operator": failure(Divergence(nil, from, from)),
		"nil to":       failure(Divergence(Otto{}, from, nil)),
		"two grids":    failure(Divergence(Otto{}, from, big)),
	})
	refuses(t, ErrRange, map[string]error{"too many cells": failure(Divergence(Otto{}, big, big))})
}

func BenchmarkShooting(b *testing.B) {
	g := must(Interval(-14, 14, 280))
	from, to := normal(g, 0, 1), normal(g, 1, 2)
	for b.Loop() {
		must(Divergence(Otto{}, from, to))
	}
}

// Near the uniform density, WKL is half the square of the flux that mends the difference.
func TestDensitiesThatDifferByFineRipples(t *testing.T) {
	for _, c := range [][2]int{{8, 3}, {200, 90}} {
		g := must(Interval(0, 1, c[0]))
		from := must(g.Density(func(float64) float64 { return 1 }))
		to := must(g.Density(func(x float64) float64 { return 1 + 1e-3*math.Cos(float64(c[1])*math.Pi*x) }))
		flux, want := 0.0, 0.0
		for _, value := range to.values {
			flux += (value - 1) * g.h
			want += flux * flux * g.h / 2
		}
		near(t, "WKL", must(Divergence(Otto{}, from, to)), want, 2e-3)
	}
}
