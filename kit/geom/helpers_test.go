package geom

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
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

// nearAll is near for a matrix, in the Frobenius norm.
func nearAll(t *testing.T, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	var gap mat.Dense
	gap.Sub(got, want)
	if !(mat.Norm(&gap, 2) <= tolerance*mat.Norm(want, 2)) {
		t.Errorf("%s =\n%v, want\n%v", what, mat.Formatted(got), mat.Formatted(want))
	}
}

// failsWith fails the test unless err has the given cause and names the argument.
func failsWith(t *testing.T, err, cause error, argument string) {
	t.Helper()
	if !errors.Is(err, cause) || !strings.Contains(err.Error(), argument) {
		t.Errorf("got the error %v, want %q about %s", err, cause, argument)
	}
}

func errorOf[T any](_ T, err error) error { return err }

// gaussianOf returns the Gaussian whose covariance has the given entries.
func gaussianOf(mean []float64, cov ...float64) *Elliptic {
	return must(NewGaussian(mean, mat.NewDense(len(mean), len(mean), cov)))
}
