package geom

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func bowlGradient(x []float64) []float64 { return x }

// For V = ½x² the variance obeys C′ = −2C(C + λ), and m/√C is constant.
func TestEnsembleFlowSolvesTheScalarCase(t *testing.T) {
	for _, unit := range []float64{1e-7, 1, 1e4} {
		start := whiteSample(1, 7, 1, 3*unit, unit)
		first := must(PlugIn{}.Fit(start))
		c0 := first.Cov().At(0, 0)
		for _, lambda := range []float64{0, 0.1 * c0} {
			times := []float64{0, 1 / c0, 1 / c0, 20 / c0}
			for k, members := range must(EnsembleFlow(start, lambda, bowlGradient, times)) {
				want := c0 / (1 + 2*c0*times[k])
				if lambda > 0 {
					want = lambda / ((1+lambda/c0)*math.Exp(2*lambda*times[k]) - 1)
				}
				law := must(PlugIn{}.Fit(members))
				near(t, "variance", law.Cov().At(0, 0), want, 1e-10)
				near(t, "mean", law.data.Mean[0], first.data.Mean[0]*math.Sqrt(want/c0), 1e-11)
			}
		}
	}
}

// A constant slope b shifts the ensemble by −(C + λI)b, at the cost ½bᵀ(C + λI)b
// of Corollary 4.12.
func TestEnsembleFlowIsAKalmanWassersteinGeodesic(t *testing.T) {
	const lambda = 0.3
	b := []float64{1, -2, 0.5, 0, 3}
	for _, n := range []int{1, 3, 40} {
		start := whiteSample(2, n, len(b), 0, 1)
		end := must(EnsembleFlow(start, lambda, func([]float64) []float64 { return b }, []float64{1}))[0]
		v := mat.NewVecDense(len(b), b)
		want := (mat.Inner(v, must(PlugIn{}.Fit(start)).Cov(), v) + lambda*mat.Dot(v, v)) / 2
		near(t, "KWKL", must(PlugIn{Pool: true}.Divergence(KalmanWasserstein{Lambda: lambda}, start, end)), want, 1e-13)
	}
}

func TestEnsembleFlowNeedsInflationToLeaveItsSpan(t *testing.T) {
	start := mat.NewDense(2, 3, []float64{1, 2, 5, -1, 0, 5})
	stuck := must(EnsembleFlow(start, 0, bowlGradient, []float64{100}))[0]
	free := must(EnsembleFlow(start, 0.1, bowlGradient, []float64{100}))[0]
	near(t, "without inflation", stuck.At(0, 2), 5, 0)
	near(t, "with inflation", free.At(0, 2), 5*math.Exp(-10), 1e-10)
}

func TestEnsembleFlowRefuses(t *testing.T) {
	start, once := whiteSample(1, 4, 2, 0, 1), []float64{1}
	for name, c := range map[string]struct {
		start    mat.Matrix
		lambda   float64
		gradient func([]float64) []float64
		times    []float64
		want     error
	}{
		"nil start":       {nil, 1, bowlGradient, once, ErrShape},
		"negative λ":      {start, -1, bowlGradient, once, ErrRange},
		"NaN λ":           {start, math.NaN(), bowlGradient, once, ErrNotFinite},
		"nil gradient":    {start, 1, nil, once, ErrShape},
		"short gradient":  {start, 1, func(x []float64) []float64 { return x[:1] }, once, ErrShape},
		"NaN gradient":    {start, 1, func([]float64) []float64 { return []float64{0, math.NaN()} }, once, ErrNotFinite},
		"no times":        {start, 1, bowlGradient, nil, ErrRange},
		"times fall back": {start, 1, bowlGradient, []float64{2, 1}, ErrRange},
		"blow-up":         {start, 1, func(x []float64) []float64 { return []float64{-x[0], -x[1]} }, []float64{10}, ErrRange},
	} {
		if _, err := EnsembleFlow(c.start, c.lambda, c.gradient, c.times); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

// Under V = ½(x − o)², the gap between members at o and o + 2 is 2/√(1 + 2t).
func TestAnEnsembleFarFromTheOrigin(t *testing.T) {
	for _, origin := range []float64{1e3, 1e6, 1.7e9} {
		end := must(EnsembleFlow(mat.NewDense(2, 1, []float64{origin + 2, origin}), 0, func(x []float64) []float64 { return []float64{x[0] - origin} }, []float64{100}))[0]
		near(t, "the gap", end.At(0, 0)-end.At(1, 0), 2/math.Sqrt(201), 3e-14*origin)
	}
}
