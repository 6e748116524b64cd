package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control/trajopt"
)

// The energies come from the bobs' positions and velocities, not from the fields.
func TestEnergyGrowsByTheMotorsPower(t *testing.T) {
	p, x, u := []float64{0.7, 0.6, 0.9}, swing{0.3, -1.1, 2, 1.7}, []float64{1.3, -0.4}
	for plant, c := range map[string]struct {
		energy func(x swing) float64
		power  float64
	}{
		"rotary": {func(x swing) float64 {
			sin, cos := math.Sincos(x.c)
			along, out, up := p[1]*x.b+p[2]*cos*x.d, p[2]*sin*x.b, p[2]*sin*x.d
			return (p[0]*x.b*x.b+along*along+out*out+up*up)/2 + 9.81*p[2]*cos
		}, u[0] * x.b},
		"arm": {func(x swing) float64 {
			side, up := p[1]*math.Cos(x.a)*x.b+p[2]*math.Cos(x.c)*x.d, p[1]*math.Sin(x.a)*x.b+p[2]*math.Sin(x.c)*x.d
			return (p[1]*p[1]*x.b*x.b+p[0]*(side*side+up*up))/2 + 9.81*((1+p[0])*p[1]*math.Cos(x.a)+p[0]*p[2]*math.Cos(x.c))
		}, u[0]*x.b + u[1]*(x.d-x.b)},
	} {
		v := fields[plant](p, x, u)
		if got := (c.energy(x.plus(1e-6, v)) - c.energy(x.plus(-1e-6, v))) / 2e-6; !(math.Abs(got-c.power) < 1e-6) {
			t.Errorf("%s: the energy grows at %v, want %v", plant, got, c.power)
		}
	}
}

func TestACostOfNaNCountsAsHigher(t *testing.T) {
	var score swingScore
	score.add(&trajopt.Solution{Cost: math.NaN()}, 1, answer{Value: []float64{1}, Seconds: 9})
	score.add(&trajopt.Solution{Converged: true}, 1, answer{Failure: "infeasible"})
	if score.higher != 1 || score.slow != 1 || score.unconverged != 1 || score.peerFailed != 1 || !math.IsNaN(score.worst) {
		t.Errorf("got %+v", score)
	}
}

// Descent ends at a minimum whose model is concave within the limits, slightly in the
// first and strongly in the second. The costs are IPOPT's.
func TestAConcaveModelLeadsToIPOPTsSwing(t *testing.T) {
	for _, c := range []struct {
		swingUp
		want float64
	}{{drawsOf("pendulum", 20, tunedOnLater)[15], 6567.177389506}, {drawsOf("cart_pole", 327, 11)[326], 798.049902065}} {
		if plan, err := c.problem().Solve(); err != nil {
			t.Error(err)
		} else if !plan.Converged || !(plan.Cost <= c.want*(1+1e-6)) {
			t.Errorf("%s at the cost %v, want at most %v", plan.Status, plan.Cost, c.want)
		}
	}
}

// Descent ends with a switch of the force one step from IPOPT's, whose costs these are.
func TestAMovedSwitchReachesIPOPTsCost(t *testing.T) {
	for _, c := range []struct {
		seed  uint64
		index int
		want  float64
	}{{tunedOnLast, 1, 285.850245735}, {tunedOnLast, 6, 3047.29962592}, {2, 22, 2827.63475149}, {6, 16, 621.980414158}} {
		p := drawsOf("cart_pole", c.index+1, c.seed)[c.index].problem()
		plan := kit.Must(p.Solve())
		if !plan.Converged || !(plan.Cost <= c.want*(1+1e-6)) {
			t.Errorf("%s at the cost %v, want at most %v", plan.Status, plan.Cost, c.want)
		}
		// The switches that were tried in vain must leave no trace in the gains.
		p.Guess = plan.U
		for k, want := range kit.Must(p.Solve()).Gains {
			if got := plan.Gains[k]; !(mat.Norm(kit.Sub(got, want), 2) <= 0.2*mat.Norm(want, 2)) {
				t.Errorf("seed %d, step %d: the gain is %v, want %v", c.seed, k, got.RawRowView(0), want.RawRowView(0))
			}
		}
	}
}
