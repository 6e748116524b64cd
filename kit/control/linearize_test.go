package control

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/onsager/onsager/kit"
)

func TestLinearizeSlopes(t *testing.T) {
	for name, c := range map[string]struct {
		f                    func(float64) float64
		at, slope, tolerance float64
	}{
		"sine":            {math.Sin, math.Pi, -1, 1e-12},
		"far out":         {math.Sin, 1e6, math.Cos(1e6), 1e-12},
		"large units":     {func(x float64) float64 { return 1 / (x * x) }, 7e6, -2 / 343e18, 1e-12},
		"small units":     {func(x float64) float64 { return math.Tanh(1e9 * x) }, 0, 1e9, 1e-12},
		"narrow bump":     {func(x float64) float64 { return math.Exp(-1e12 * x * x) }, 1e-6, -2e6 / math.E, 1e-12},
		"ripple":          {func(x float64) float64 { return x + 1e-7*math.Sin(1e6*x) }, 0, 1.1, 1e-11},
		"edge of domain":  {math.Log, 1e-8, 1e8, 1e-12},
		"flat":            {func(x float64) float64 { return x * x * x }, 0, 0, 1e-15},
		"constant":        {func(float64) float64 { return 5 }, 1, 0, 0},
		"balanced forces": {func(x float64) float64 { return (1e3 + x) - 1e3 }, 0, 1, 1e-11},
	} {
		a, _, err := Linearize(func(x, _ []float64) []float64 { return []float64{c.f(x[0])} }, []float64{c.at}, []float64{0})
		if err != nil || !(kit.RelErr(a, c.slope) <= c.tolerance) {
			t.Errorf("%s: got %v and %v, want %v", name, a, err, c.slope)
		}
	}
}

func TestLinearizeAtRandomPoints(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	buffer := make([]float64, 2)
	for range 500 {
		x, y, u := rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()
		rest := math.Sin(x*y) + u*u
		f := func(x, u []float64) []float64 { // it reuses its result, as a thrifty user's may
			buffer[0], buffer[1] = math.Sin(x[0]*x[1])+u[0]*u[0]-rest, math.Exp(x[0])*u[0]
			return buffer
		}
		a, b, err := Linearize(f, []float64{x, y}, []float64{u})
		kit.Do(err)
		want := []float64{y * math.Cos(x*y), x * math.Cos(x*y), 2 * u, math.Exp(x) * u, 0, math.Exp(x)}
		if e := kit.RelErr(sideBySide(a, b).RawMatrix().Data, want); !(e <= 1e-12) {
			t.Errorf("at (%v, %v, %v): off by %g", x, y, u, e)
		}
	}
}

func TestLinearizeRefusals(t *testing.T) {
	refusal := func(f Dynamics, x, u []float64) error {
		_, _, err := Linearize(f, x, u)
		return err
	}
	root := func(x, _ []float64) []float64 { return []float64{math.Sqrt(x[0])} }
	fickle := func(x, _ []float64) []float64 { return make([]float64, int(x[0])) }
	one := []float64{1}
	expectRefusal(t, "nil f", refusal(nil, one, one), ErrShape, "f")
	expectRefusal(t, "no x", refusal(root, nil, one), ErrShape, "x")
	expectRefusal(t, "NaN in u", refusal(root, one, []float64{math.NaN()}), ErrNotFinite, "u")
	expectRefusal(t, "short result", refusal(root, []float64{1, 1}, one), ErrShape, "f(x, u)")
	expectRefusal(t, "changing length", refusal(fickle, one, one), ErrShape, "length")
	expectRefusal(t, "outside the domain", refusal(root, []float64{-1}, one), ErrNotFinite, "f(x, u)")
	expectRefusal(t, "on its edge", refusal(root, []float64{0}, one), ErrNotFinite, "no slope")
}
