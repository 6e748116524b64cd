package grid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// basis returns the first count potentials of a search, smoothest first, with
// slopes of size 1 at most: waves on a circle, and on an interval those whose
// slopes are Chebyshev polynomials.
func basis(from, to *Density, count int) [][]float64 {
	g := from.grid
	lo, hi := span(from, to)
	potentials := make([][]float64, count)
	for k := range potentials {
		if g.periodic {
			frequency, phase := float64(k/2+1), float64(k%2)*math.Pi/2
			potentials[k] = g.Sample(func(x float64) float64 { return math.Cos(frequency*x-phase) / frequency })
			continue
		}
		slope := make([]float64, g.faces())
		for i := range slope {
			u := float64(2*i+1-lo-hi) / float64(hi-lo)
			slope[i] = math.Cos(float64(k) * math.Acos(min(max(u, -1), 1)))
		}
		potentials[k] = g.antiderivative(slope, from.values)
	}
	return potentials
}

// span returns the first and last cell in which either density matters. Beyond
// them a search leaves the slope constant, and spends no terms.
func span(from, to *Density) (lo, hi int) {
	both := floats.AddTo(make([]float64, from.grid.n), from.values, to.values)
	least := 1e-9 * floats.Max(both)
	matters := func(v float64) bool { return v >= least }
	lo = slices.IndexFunc(both, matters)
	slices.Reverse(both)
	hi = len(both) - 1 - slices.IndexFunc(both, matters)
	return max(lo-1, 0), min(hi+1, len(both)-1)
}
