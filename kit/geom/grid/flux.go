package grid

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The operators that move mass are φ(f) = −J′, where the flux J is linear in the
// slope f′. Slopes and fluxes live on the faces between cells. The divergence
// below is minus the transpose of the slope, which makes the operators symmetric.

// slope writes f′ on each face.
func (g Grid) slope(out, f []float64) {
	scale := 1 / g.h
	for i, next := range f[1:] {
		out[i] = (next - f[i]) * scale
	}
	if g.periodic {
		out[g.n-1] = (f[0] - f[g.n-1]) * scale
	}
}

// average writes, on each face, the mean of its two cells.
func (g Grid) average(out, rho []float64) {
	for i, next := range rho[1:] {
		out[i] = (next + rho[i]) / 2
	}
	if g.periodic {
		out[g.n-1] = (rho[0] + rho[g.n-1]) / 2
	}
}

// inflow writes −J′ in each cell.
func (g Grid) inflow(out, flux []float64) {
	scale, entering := 1/g.h, 0.0
	if g.periodic {
		entering = flux[g.n-1]
	}
	for i, leaving := range flux {
		out[i] = (entering - leaving) * scale
		entering = leaving
	}
	if !g.periodic {
		out[g.n-1] = entering * scale
	}
}

// fluxOf undoes inflow. On a circle the flux is known up to a constant, and is
// made 0 on the face cut.
//
// Each face is reached from the side on which less has been summed, so that a
// thin tail is not drowned in the rounding errors of the bulk.
func (g Grid) fluxOf(a []float64, cut int) []float64 {
	if !g.periodic {
		cut = g.n - 1
	}
	flux := make([]float64, g.n)
	var left, right, leftSize, rightSize float64
	for lo, hi := cut+1, cut+g.n; lo < hi; {
		l, r := a[lo%g.n], a[hi%g.n]
		if leftSize+math.Abs(l) <= rightSize+math.Abs(r) {
			left, leftSize = left-g.h*l, leftSize+math.Abs(l)
			flux[lo%g.n] = left
			lo++
		} else {
			right, rightSize = right+g.h*r, rightSize+math.Abs(r)
			hi--
			flux[hi%g.n] = right
		}
	}
	return flux[:g.faces()]
}

// antiderivative undoes slope. It starts from 0 at the peak of rho, so that
// steep slopes in the tails do not cost the bulk its digits, and on a circle it
// leaves out the face where rho is least.
func (g Grid) antiderivative(slope, rho []float64) []float64 {
	cut := g.n - 1
	if g.periodic {
		cut = floats.MinIdx(rho)
	}
	f := make([]float64, g.n)
	start := floats.MaxIdx(rho)
	for i := start; i != cut; i = (i + 1) % g.n {
		f[(i+1)%g.n] = f[i] + g.h*slope[i]
	}
	for i := (start + g.n - 1) % g.n; i != cut; i = (i + g.n - 1) % g.n {
		f[i] = f[(i+1)%g.n] - g.h*slope[i]
	}
	return f
}
