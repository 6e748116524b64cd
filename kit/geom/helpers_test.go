package geom

import (
	"math"
	"testing"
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
