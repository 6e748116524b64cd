package control

import (
	"math/rand/v2"
	"testing"
)

// The last state is out of the input's reach, and a change of basis hides that.
func TestOnlyAHiddenModeThatDecaysIsStabilizableAndDetectable(t *testing.T) {
	rng := rand.New(rand.NewPCG(23, 1))
	for _, mode := range []float64{0, 0.5, -0.999, 1, -1, 1.001, 3} {
		for _, spread := range []float64{0, 6} {
			a, b := randomDense(rng, 4, 4), randomDense(rng, 4, 1)
			a.SetRow(3, []float64{0, 0, 0, mode})
			b.Set(3, 0, 0)
			p := inBasis(LQR{A: a, B: b, Q: eye(4), R: eye(1)}, times(1, randomRotation(rng, 4), randomUnits(rng, 4, spread)), eye(1))
			want := mode*mode < 1
			if got, err := Stabilizable(p.A, p.B); got != want || err != nil {
				t.Errorf("the mode %v in units 1e±%v apart: stabilisable is %v, %v", mode, spread, got, err)
			}
			if got, err := Detectable(p.A.T(), p.B.T()); got != want || err != nil {
				t.Errorf("the mode %v in units 1e±%v apart: detectable is %v, %v", mode, spread, got, err)
			}
		}
	}
}

func TestAPuckIsSteeredByForceAndSeenByPosition(t *testing.T) {
	a := DoubleIntegrator(1).A
	for _, c := range []struct{ position, velocity float64 }{{1, 0}, {0, 1e-30}} {
		steered, _ := Stabilizable(a, rows(2, c.position, c.velocity))
		seen, _ := Detectable(a, rows(1, c.position, c.velocity))
		if steered != (c.velocity != 0) || seen != (c.position != 0) {
			t.Errorf("%+v: stabilisable %v, detectable %v", c, steered, seen)
		}
	}
}
