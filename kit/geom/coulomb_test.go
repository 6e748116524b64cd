package geom

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCoulombMMDIsTheDoubleSum(t *testing.T) {
	meanDistance := func(x, y []float64) (sum float64) {
		for _, a := range x {
			for _, b := range y {
				sum += math.Abs(a - b)
			}
		}
		return sum / float64(len(x)*len(y))
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		x, y := make([]float64, 1+rng.IntN(30)), make([]float64, 1+rng.IntN(30))
		for i := range x {
			x[i] = float64(rng.IntN(9)) // with ties, within and between the samples
		}
		for i := range y {
			y[i] = float64(1+rng.IntN(30)) / 2
		}
		kept := slices.Clone(x)
		got := must(CoulombMMD(x, y))
		near(t, "MMD", got, meanDistance(x, y)/2-meanDistance(x, x)/4-meanDistance(y, y)/4, 1e-12)
		near(t, "symmetry", must(CoulombMMD(y, x)), got, 0)
		near(t, "the same law", must(CoulombMMD(x, slices.Concat(x, x, x))), 0, 0)
		if !slices.Equal(x, kept) {
			t.Fatal("the sample was changed")
		}
	}
}

func TestCoulombMMDConvergesToTheLinearizedDivergence(t *testing.T) {
	x, y := whiteSample(1, 200_000, 1, 0, 1), whiteSample(2, 100_000, 1, 1, 2)
	want := must(Linearized{}.Divergence(must(NewNormal(0, 1)), must(NewNormal(1, 4))))
	near(t, "MMD", must(CoulombMMD(x.RawMatrix().Data, y.RawMatrix().Data)), want, 0.03)
}

func TestCoulombMMDAtTheEdges(t *testing.T) {
	near(t, "the widest pair", must(CoulombMMD([]float64{-math.MaxFloat64}, []float64{math.MaxFloat64})), math.MaxFloat64, 0)
	if _, err := CoulombMMD(nil, []float64{1}); !errors.Is(err, ErrShape) {
		t.Errorf("empty: got %v", err)
	}
	if _, err := CoulombMMD([]float64{1}, []float64{math.NaN()}); !errors.Is(err, ErrNotFinite) {
		t.Errorf("NaN: got %v", err)
	}
}

func BenchmarkCoulombMMD(b *testing.B) {
	for _, n := range []int{1e3, 1e4, 1e5, 1e6} {
		x, y := whiteSample(1, n, 1, 0, 1).RawMatrix().Data, whiteSample(2, n, 1, 1, 2).RawMatrix().Data
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				must(CoulombMMD(x, y))
			}
		})
	}
}
