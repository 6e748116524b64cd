package adaptive

import (
	"math"
	"slices"
	"testing"
)

func TestIntegrate(t *testing.T) {
	for name, tc := range map[string]struct {
		f    func(float64) float64
		want float64
	}{
		"smooth":          {math.Exp, math.E - 1},
		"kink":            {func(x float64) float64 { return math.Abs(x - 0.3) }, 0.29},
		"jump at the end": {func(x float64) float64 { return math.Floor(x + 1e-7) }, 1e-7},
		"root":            {math.Sqrt, 2.0 / 3},
	} {
		r := Integrate(tc.f, []float64{0, 1}, 1e-13)
		if !(math.Abs(r.Value-tc.want) <= 1e-13 && r.Doubt <= 1e-13) || !slices.IsSorted(r.Knots) {
			t.Errorf("%s: got %+v, want %v", name, r, tc.want)
		}
	}
}

func TestIntegrateAdmitsDefeat(t *testing.T) {
	if r := Integrate(func(x float64) float64 { return math.Sin(1e9 * x) }, []float64{0, 1}, 1e-13); !(r.Doubt > 1e-3) {
		t.Errorf("noise has the doubt %v", r.Doubt)
	}
	if r := Integrate(func(x float64) float64 { return 1 / x }, []float64{0, 1}, 1e-13); !math.IsInf(r.Value, 1) {
		t.Errorf("a pole has the integral %v", r.Value)
	}
}
