package geom

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestQuickKalmanPathMatchesTheCarefulOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(41, 42))
	taken := 0
	for range 400 {
		n, lambda, blend := 2+rng.IntN(14), math.Pow(10, 3*rng.Float64()-1.5), math.Pow(10, -1.5*rng.Float64())
		from := must(NewGaussian(randomVector(rng, n), randomCov(rng, n)))
		other := mat.DenseCopyOf(randomCov(rng, n))
		other.Apply(func(i, j int, x float64) float64 { return blend*x + (1-blend)*from.scale.At(i, j) }, other)
		to := must(NewGaussian(from.mean, other))
		quick := quickKalmanPath(from, to, lambda)
		if quick == nil {
			continue
		}
		taken++
		shift := randomVector(rng, n)
		floats.Scale(float64(rng.IntN(2)), shift)
		got, _, err := quick.travel(shift)
		want, _, carefulErr := must(carefulKalmanPath(from, to, lambda)).travel(shift)
		if err != nil || carefulErr != nil {
			t.Fatal(err, carefulErr)
		}
		near(t, "the action", got, want, 5e-14)
	}
	if taken < 40 {
		t.Errorf("only %d pairs took the quick path", taken)
	}
}
