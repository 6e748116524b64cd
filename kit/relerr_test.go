package kit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestRelErr(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for _, c := range []struct {
		got, want any
		err       float64
	}{
		{1.5, 1, 0.5},
		{0.25, 0, 0.25},
		{3e-300, 2e-300, 0.5},
		{3e300, 2e300, 0.5},
		{[]float64{3, 5}, Mat("3 4"), 0.2},
		{Mat("3; 5"), []float64{3, 4}, 0.2},
		{Mat("3 1; 0 4"), Diag(3, 4), 0.2},
		{Mat("3"), 2.0, 0.5},
		{[]complex128{3 + 5i}, 3 + 4i, 0.2},
		{inf, inf, 0},
		{1, inf, inf},
		{inf, 1, inf},
		{nan, 1, nan},
		{nan, nan, nan},
		{[]float64{inf, 0}, []float64{1, nan}, nan},
	} {
		got := RelErr(c.got, c.want)
		if got != c.err && !(math.Abs(got-c.err) < 1e-15) && (!math.IsNaN(got) || !math.IsNaN(c.err)) {
			t.Errorf("RelErr(%v, %v) = %v, want %v", c.got, c.want, got, c.err)
		}
	}
}

func TestRelErrRefuses(t *testing.T) {
	for _, c := range [][2]any{
		{Mat("1 2"), Mat("1; 2")},
		{[]float64{1, 0, 0, 1}, Eye(2)},
		{[]float64{}, []float64{}},
		{(*mat.Dense)(nil), 1},
		{nil, 1},
		{"1", 1},
	} {
		wantError(t, panicked(func() { RelErr(c[0], c[1]) }), ErrShape, "got")
	}
}
