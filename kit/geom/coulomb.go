package geom

import (
	"slices"

	"github.com/onsager/onsager/kit/internal/check"
)

// CoulombMMD returns the [Linearized] divergence between the empirical laws of two
// samples on the line (Theorem 4.1), exactly and in O(n log n) time:
//
//	½∫(F − G)² dx = ½E|X − Y| − ¼E|X − X′| − ¼E|Y − Y′|,
//
// where F and G are their distribution functions. It assumes no family of laws.
// As an estimate from n and m independent draws it is too large, on average, by
// ¼(E|X − X′|/n + E|Y − Y′|/m).
//
// It refuses a sample that is empty or not finite.
func CoulombMMD(x, y []float64) (float64, error) {
	if err := check.Vector("x", x, check.Any); err != nil {
		return 0, err
	}
	if err := check.Vector("y", y, check.Any); err != nil {
		return 0, err
	}
	x, y = slices.Clone(x), slices.Clone(y)
	slices.Sort(x)
	slices.Sort(y)
	n, m := float64(len(x)), float64(len(y))
	// The lead n·m·(F − G) is a whole number, and so is free of rounding.
	sum, lead, previous := 0.0, 0.0, min(x[0], y[0])
	for len(x)+len(y) > 0 {
		var next float64
		gap := lead / (n * m)
		if len(y) == 0 || len(x) > 0 && x[0] <= y[0] {
			next, x, lead = x[0], x[1:], lead+m
		} else {
			next, y, lead = y[0], y[1:], lead-n
		}
		sum += gap * gap * (next/2 - previous/2) // halved first, against overflow
		previous = next
	}
	return sum, nil
}
