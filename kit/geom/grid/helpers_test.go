package grid

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func failure[T any](_ T, err error) error { return err }

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.15g, want %.15g within a relative %g", what, got, want, tolerance)
	}
}

// gap is the relative error in the 1-norm.
func gap(got, want []float64) float64 { return floats.Distance(got, want, 1) / floats.Norm(want, 1) }

func agree(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if e := gap(got, want); !(e <= tolerance) {
		t.Errorf("%s is off by %.3g, want at most %g", what, e, tolerance)
	}
}

func refuses(t *testing.T, want error, cases map[string]error) {
	t.Helper()
	for name, err := range cases {
		if !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", name, err, want)
		}
	}
}

func normal(g Grid, mean, sigma float64) *Density {
	return must(g.Density(func(x float64) float64 { return math.Exp(-(x - mean) * (x - mean) / (2 * sigma * sigma)) }))
}

func uniform(g Grid) *Density { return must(g.Density(func(float64) float64 { return 1 })) }

// smooth returns a random sum of cosines, which is periodic on a circle and level
// at the ends of [−π, π].
func smooth(g Grid, rng *rand.Rand, size float64) []float64 {
	f := make([]float64, g.n)
	for k := 1.0; k <= 3; k++ {
		wave := func(x float64) float64 { return math.Cos(k * (x + math.Pi) / 2) }
		if g.periodic {
			phase := 2 * math.Pi * rng.Float64()
			wave = func(x float64) float64 { return math.Cos(k*x + phase) }
		}
		floats.AddScaled(f, size*(2*rng.Float64()-1)/(k*k), g.Sample(wave))
	}
	return f
}

func randomDensity(g Grid, rng *rand.Rand) *Density {
	values := smooth(g, rng, 1)
	if g.periodic { // one clear mean, without which the variance has corners
		floats.Scale(0.3, values)
		floats.AddScaled(values, 0.6, g.Sample(math.Cos))
	}
	for i, v := range values {
		values[i] = math.Exp(v)
	}
	return must(NewDensity(g, values))
}

// The kernel has a corner, and so full rank: every tangent vector has a potential.
var cornered = Stein{Kernel: func(x, y float64) float64 { return math.Exp(-2 * math.Abs(math.Sin((x-y)/2))) }}

// pinned is cornered, made to vanish at the ends of [−π, π].
var pinned = Stein{Kernel: func(x, y float64) float64 { return math.Cos(x/2) * math.Cos(y/2) * cornered.Kernel(x, y) }}

var bilinear = Stein{Kernel: func(x, y float64) float64 { return x*y + 1 }}

// everywhere runs a test for each operator on an interval and a circle.
func everywhere(t *testing.T, test func(t *testing.T, op Operator, g Grid, rng *rand.Rand)) {
	operators := []Operator{FisherRao{}, Otto{}, KalmanWasserstein{Lambda: 0.5}, Linearized{}, Mobility{M: math.Sqrt}, cornered}
	for k, op := range operators {
		rng := rand.New(rand.NewPCG(uint64(k), 1))
		t.Run(op.String()+"/circle", func(t *testing.T) { test(t, op, must(Circle(48)), rng) })
		if _, ok := op.(Stein); ok {
			op = pinned
		}
		t.Run(op.String()+"/interval", func(t *testing.T) { test(t, op, must(Interval(-math.Pi, math.Pi, 48)), rng) })
	}
}

// gentle returns a random potential that moves about the given share of rho's mass.
func gentle(op Operator, rho *Density, rng *rand.Rand, share float64) []float64 {
	f := rho.centred(smooth(rho.grid, rng, 1))
	floats.Scale(share/rho.grid.norm(must(Apply(op, rho, f))), f)
	return f
}
