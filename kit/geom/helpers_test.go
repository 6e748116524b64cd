package geom

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// near fails the test unless got is within a relative tolerance of want.
func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if gap := math.Abs(got/want - 1); got != want && !(gap <= tolerance) {
		t.Errorf("%s = %v, want %v: off by %.2g, tolerance %g", what, got, want, gap, tolerance)
	}
}

func randomVector(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// randomCov returns AAᵀ/n + ½I for a standard normal A.
func randomCov(rng *rand.Rand, n int) *mat.SymDense {
	var cov mat.SymDense
	cov.SymOuterK(1/float64(n), mat.NewDense(n, n, randomVector(rng, n*n)))
	for i := range n {
		cov.SetSym(i, i, cov.At(i, i)+0.5)
	}
	return &cov
}

func randomLaw(rng *rand.Rand, n int) *Elliptic {
	return must(NewGaussian(randomVector(rng, n), randomCov(rng, n)))
}

func randomRotation(rng *rand.Rand, n int) *mat.Dense {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(mat.NewDense(n, n, randomVector(rng, n*n)))
	qr.QTo(&q)
	return &q
}
