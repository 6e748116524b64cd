package kit

import (
	"math"
	"slices"
	"testing"
)

func TestRangesHitRoundNumbers(t *testing.T) {
	for _, c := range []struct{ got, want []float64 }{
		{Linspace(0, 1, 11), []float64{0, .1, .2, .3, .4, .5, .6, .7, .8, .9, 1}},
		{Linspace(2, -2, 3), []float64{2, 0, -2}},
		{Linspace(5, 7, 1), []float64{5}},
		{Linspace(-1e308, 1e308, 3), []float64{-1e308, 0, 1e308}},
		{Logspace(1e-14, 1e4, 7), []float64{1e-14, 1e-11, 1e-8, 1e-5, 1e-2, 10, 1e4}},
		{Logspace(1e300, 1e-300, 5), []float64{1e300, 1e150, 1, 1e-150, 1e-300}},
	} {
		if !slices.Equal(c.got, c.want) {
			t.Errorf("got %v, want %v", c.got, c.want)
		}
	}
	if got := Logspace(2, 32, 5); !(RelErr(got, []float64{2, 4, 8, 16, 32}) < 1e-15) {
		t.Errorf("got %v, want the powers of two", got)
	}
}

func TestRangesRefuse(t *testing.T) {
	wantError(t, panicked(func() { Linspace(0, 1, 0) }), ErrRange, "n is 0")
	wantError(t, panicked(func() { Linspace(0, math.Inf(1), 2) }), ErrNotFinite, "hi")
	wantError(t, panicked(func() { Logspace(-3, 3, 7) }), ErrRange, "lo is -3")
}
