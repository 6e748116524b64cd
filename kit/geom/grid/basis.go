package grid

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// bases returns the families of potentials that a search tries in turn. Each has
// count members, smoothest first, with slopes of size about 1 where the mass is.
func bases(from, to *Density, count int) [][][]float64 {
	if from.grid.periodic {
		return [][][]float64{waves(from.grid, count)}
	}
	both := normalised(from.grid, floats.AddTo(make([]float64, from.grid.n), from.values, to.values))
	// The first family resolves tails and ends, and the second the bulk.
	return [][][]float64{polynomials(both, 0.1, count), polynomials(both, 1, count)}
}

func waves(g Grid, count int) [][]float64 {
	potentials := make([][]float64, count)
	for k := range potentials {
		frequency, phase := float64(k/2+1), float64(k%2)*math.Pi/2
		potentials[k] = g.Sample(func(x float64) float64 { return math.Cos(frequency*x-phase) / frequency })
	}
	return potentials
}

// polynomials returns the potentials whose slopes are 1 and x, which are all that
// two Gaussians need, and then Chebyshev polynomials in the distribution function
// of rho to a power. Polynomials in x itself would be wild where there is no
// mass, and make the flow stiff.
func polynomials(rho *Density, power float64, count int) [][]float64 {
	g := rho.grid
	u := make([]float64, g.n)
	for i, r := range rho.values {
		u[i] = math.Pow(r, power)
	}
	floats.CumSum(u, u)
	x, width := rho.centred(g.Points()), 2*math.Sqrt(g.variance(rho.values))+g.h
	potentials, slope := make([][]float64, count), make([]float64, g.faces())
	for k := range potentials {
		for i := range slope {
			if k == 1 {
				slope[i] = (x[i] + g.h/2) / width
			} else {
				slope[i] = math.Cos(float64(max(k-1, 0)) * math.Acos(2*u[i]/u[g.n-1]-1))
			}
		}
		potentials[k] = g.antiderivative(slope, rho.values)
	}
	return potentials
}
