package grid

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// freeEnergy returns the first variation of ∫ ρ·(log ρ + V) dx.
func freeEnergy(v func(x float64) float64) func(*Density) []float64 {
	return func(rho *Density) []float64 {
		f := rho.Grid().Sample(v)
		for i, r := range rho.Values() {
			f[i] += math.Log(r)
		}
		return f
	}
}

// In Otto's geometry the free energy of V = ½x² gives the Ornstein–Uhlenbeck process.
func TestGradientFlowSolvesFokkerPlanck(t *testing.T) {
	var errs [2]float64
	for k := range errs {
		g := must(Interval(-6, 6, 60<<k))
		path := must(GradientFlow(Otto{}, normal(g, 1, 0.6), freeEnergy(func(x float64) float64 { return x * x / 2 }), []float64{0.5}))
		errs[k] = gap(path[0].values, normal(g, math.Exp(-0.5), math.Sqrt(1-0.64*math.Exp(-1))).values)
	}
	near(t, "the ratio of errors", errs[0]/errs[1], 4, 0.1)
}

func TestGradientFlowsReachTheGibbsDensity(t *testing.T) {
	g := must(Circle(8))
	gibbs := must(g.Density(func(x float64) float64 { return math.Exp(-math.Sin(x)) }))
	for _, op := range []Operator{FisherRao{}, Otto{}, KalmanWasserstein{Lambda: 1}, Linearized{}, Mobility{M: math.Sqrt}, cornered} {
		path := must(GradientFlow(op, normal(g, 1, 2), freeEnergy(math.Sin), []float64{0, 0.1, 1, 400}))
		agree(t, op.String(), path[3].values, gibbs.values, 1e-9)
		for k := range 3 {
			if before, after := must(Divergence(FisherRao{}, gibbs, path[k])), must(Divergence(FisherRao{}, gibbs, path[k+1])); after >= before {
				t.Errorf("%v: the energy rose from %v to %v", op, before, after)
			}
		}
	}
}

// Theorem 2.9. For FisherRao and Linearized it also holds the formulas against the integrator.
func TestGeodesicsAreGradientFlows(t *testing.T) {
	everywhere(t, func(t *testing.T, op Operator, g Grid, rng *rand.Rand) {
		rho := randomDensity(g, rng)
		f, times := gentle(op, rho, rng, 0.2), []float64{0, 0.3, 1}
		down := floats.ScaleTo(make([]float64, g.n), -1, f)
		flow := must(GradientFlow(op, rho, func(*Density) []float64 { return down }, times))
		for k, d := range must(must(NewGeodesic(op, rho, f)).Path(times)) {
			agree(t, "γ(t)", d.values, flow[k].values, 1e-11)
		}
	})
}

// The state is read before it is normalised.
func TestFlowsConserveMass(t *testing.T) {
	everywhere(t, func(t *testing.T, op Operator, g Grid, rng *rand.Rand) {
		rho := randomDensity(g, rng)
		fl := climb(must(op.on(g)), rho, gentle(op, rho, rng, 0.2))
		if err := fl.advance(1); err != nil || floats.Min(fl.state) <= 0 {
			t.Errorf("error %v, least density %v", err, floats.Min(fl.state))
		}
		near(t, "mass", must(g.Integral(fl.state)), 1, 1e-14)
	})
}

func TestGradientFlowRefuses(t *testing.T) {
	g := must(Circle(8))
	rho, entropy, once := normal(g, 0, 1), freeEnergy(math.Sin), []float64{1}
	refuses(t, ErrShape, map[string]error{
		"nil operator":    failure(GradientFlow(nil, rho, entropy, once)),
		"nil start":       failure(GradientFlow(Otto{}, nil, entropy, once)),
		"nil variation":   failure(GradientFlow(Otto{}, rho, nil, once)),
		"short variation": failure(GradientFlow(Otto{}, rho, func(*Density) []float64 { return once }, once)),
	})
	refuses(t, ErrRange, map[string]error{
		"no times":      failure(GradientFlow(Otto{}, rho, entropy, nil)),
		"negative time": failure(GradientFlow(Otto{}, rho, entropy, []float64{-1})),
	})
	refuses(t, ErrNotFinite, map[string]error{"NaN variation": failure(GradientFlow(Otto{}, rho, freeEnergy(math.Sqrt), once))})

	fl := climb(must(Otto{}.on(g)), rho, g.Sample(math.Cos))
	fl.MaxEvals = 1
	refuses(t, ErrWork, map[string]error{"spent": fl.advance(1)})
}
