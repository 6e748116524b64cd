package check

import (
	"errors"
	"math"
	"testing"
)

func TestTimes(t *testing.T) {
	for _, c := range []struct {
		times []float64
		want  error
	}{
		{[]float64{0, 1, 1, 2}, nil},
		{nil, ErrShape},
		{[]float64{-1}, ErrRange},
		{[]float64{2, 1}, ErrRange},
		{[]float64{math.Inf(1)}, ErrNotFinite},
	} {
		if err := Times("times", c.times); !errors.Is(err, c.want) {
			t.Errorf("%v: got %v, want %v", c.times, err, c.want)
		}
	}
}
