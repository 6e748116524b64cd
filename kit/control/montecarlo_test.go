package control

import (
	"math"
	"testing"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/geom"
)

func TestMonteCarloAgreesWithJ(t *testing.T) {
	normal, q := seededPlant(9, 3, 2)
	heavy := normal
	heavy.Noise = EllipticNoise(kit.Must(geom.NewStudentT(make([]float64, 3), normal.Noise, 8)))
	start := kit.Must(geom.NewGaussian([]float64{3, -1, 2}, kit.Diag(4, 0, 9)))
	for i, p := range []Plant{normal, normal, heavy} {
		s := kit.Must(Regulate(p, threeGeometries[i], q, 0.8))
		sim := Simulation{System: p, Policy: Feedback(s.F), Start: start.Mean(), Spread: start.Cov(), Steps: 60, Seed: 1}
		got, want := kit.Must(sim.Cost(q, s.R, 0.8, 4000)), kit.Must(s.Cost(start))
		if !(math.Abs(got.Mean-want) <= 4*got.StdErr && got.StdErr <= want/100) {
			t.Errorf("%v: got %v, want %v", threeGeometries[i], got, want)
		}
	}
}

func TestMonteCarloStandardError(t *testing.T) {
	// The cost is ½σ²·χ²₁, of standard deviation σ²/√2.
	for _, variance := range []float64{1e-200, 1, 1e200} {
		sim := Simulation{System: Plant{A: kit.Eye(1), B: kit.Eye(1)}, Policy: constantInput(0),
			Start: []float64{0}, Spread: kit.Diag(variance), Steps: 1}
		if got := kit.Must(sim.Cost(kit.Eye(1), nil, 0, 20_000)); !(kit.RelErr(got.StdErr, variance/200) <= 0.05) {
			t.Errorf("got %v for a variance of %g", got, variance)
		}
	}
}

func TestMonteCarloRefusals(t *testing.T) {
	s, q := dampedSimulation(), kit.Eye(2)
	expectRefusal(t, "Q", errorOf(s.Cost(nil, nil, 0.9, 10)), ErrShape, "Q")
	expectRefusal(t, "R", errorOf(s.Cost(q, q, 0.9, 10)), ErrShape, "R")
	expectRefusal(t, "discount", errorOf(s.Cost(q, nil, 1.5, 10)), ErrRange, "discount")
	expectRefusal(t, "one rollout", errorOf(s.Cost(q, nil, 0.9, 1)), ErrRange, "rollouts")
	expectRefusal(t, "too many", errorOf(s.Cost(q, nil, 0.9, math.MaxInt)), ErrRange, "rollouts")
	s.System = Nonlinear{Dynamics: func(x, _ []float64) []float64 { return x }}
	expectRefusal(t, "R against the policy", errorOf(s.Cost(q, q, 0.9, 10)), ErrShape, "1 inputs, want 2")
}
