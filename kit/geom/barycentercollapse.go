package geom

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/geom/internal/law"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/scalar"
)

// A reversed barycenter of narrow laws may lose axes, which a descent can only approach.

// orPointMass returns a point mass, if that costs less than centre. Towards
// narrow laws the cost is concave in the width, so there is often a second minimum there.
func (s barycenterSearch) orPointMass(centre *Elliptic, cost float64) *Elliptic {
	const promising = 1.5 // how much the cost may yet fall as the mean moves
	scaled := func(factor float64) (*Elliptic, error) {
		var scale mat.Dense
		scale.Scale(factor, s.start.data.Scale())
		return centre.with(centre.data.Mean, &scale)
	}
	point, err0 := scaled(0)
	thin, err1 := scaled(thinnest)
	if err0 != nil || err1 != nil {
		return centre
	}
	if rough, err := s.cost(point); err != nil || !(rough < promising*cost) {
		return centre
	}
	if rival, lower, err := s.descendFully(thin); err == nil && lower < cost {
		return rival
	}
	return centre
}

// hasCollapsed reports whether a variance is a millionth of the start's, along any direction.
func (s barycenterSearch) hasCollapsed(e *Elliptic) bool {
	return e.Rank() < e.Dim() || !(dense.Dot(law.Precision(e.data).Data, s.start.data.Scale().RawMatrix().Data) < 1e6)
}

// descendFully is descend, after which the axes that have collapsed are dropped if that costs less.
// KWKL nears its limit there only as a logarithm does.
func (s barycenterSearch) descendFully(start *Elliptic) (*Elliptic, float64, error) {
	centre, cost, err := s.descend(start)
	if err != nil || centre.Rank() < centre.Dim() {
		return centre, cost, err
	}
	axes := centre.data.Axes()
	f, found := axes.Scaled(), false
	for k, sigma := range axes.Sigma {
		if s.isCollapsed(axes.Vectors.Row(k), sigma*sigma, 1e3*thinnest) {
			clear(f.Row(k))
			found = true
		}
	}
	if flat, err := centre.gen.member(law.OfFactor(centre.data.Mean, f, centre.data.Gen)); found && err == nil {
		if lower, err := s.cost(flat); err == nil && lower < cost {
			centre, cost = s.withBestMean(flat, lower)
		}
	}
	return centre, cost, nil
}

// withBestMean moves a singular law, which has no gradient, by conjugate gradients. The
// cost is quadratic in the mean, so central differences are exact.
func (s barycenterSearch) withBestMean(e *Elliptic, cost float64) (*Elliptic, float64) {
	const maxSteps = 6
	n, step := e.Dim(), math.Sqrt(mat.Trace(s.start.data.Scale()))
	moved := func(direction []float64, by float64) (*Elliptic, float64) {
		other := e.movedTo(floats.AddScaledTo(make([]float64, n), e.data.Mean, by, direction))
		if value, err := s.cost(other); err == nil {
			return other, value
		}
		return other, math.NaN()
	}
	parabola := func(direction []float64) (slope, bend float64) {
		_, above := moved(direction, step)
		_, below := moved(direction, -step)
		return (above - below) / 2, above + below - 2*cost
	}
	axes, direction, gradient, before := dense.Identity(n, 1), make([]float64, n), make([]float64, n), 1.0
	for range min(n, maxSteps) {
		for i := range gradient {
			gradient[i], _ = parabola(axes.Row(i))
		}
		square := floats.Dot(gradient, gradient)
		dense.Combine(direction, square/before, direction, -1, gradient)
		unit := scalar.DividedBy(direction, floats.Norm(direction, 2))
		if !dense.AllFinite(unit) {
			break
		}
		slope, bend := parabola(unit)
		next, lower := moved(unit, -step*slope/bend)
		if !(lower < cost*(1-1e-9)) {
			break
		}
		e, cost, before = next, lower, square
	}
	return e, cost
}

// isCollapsed reports whether the scale along a unit vector is far below the start's, and below a
// share of the start's variances.
func (s barycenterSearch) isCollapsed(axis []float64, scale, share float64) bool {
	start, variance := dense.Of(s.start.data.Scale()), 0.0
	for i, x := range axis {
		variance += x * x * start.At(i, i)
	}
	return scale < share*variance && scale < 1e-3*floats.Dot(axis, dense.Apply(start, axis))
}

// thinnest is the share of the variances at which a descent stops an axis from collapsing.
const thinnest = 1e-12

// restrain bounds a chart's units, and holds the axes that have collapsed. They would end each
// chart before the rest could settle.
func (s barycenterSearch) restrain(c *stepChart) {
	held := make([]bool, c.n)
	for k := range held {
		axis := mat.Col(nil, k, c.root)
		length := floats.Norm(axis, 2)
		held[k] = s.isCollapsed(scalar.DividedBy(axis, length), c.shares[k]*length*length/s.start.Kappa(), 10*thinnest)
	}
	c.unit.Apply(func(i, j int, x float64) float64 {
		if held[i] && held[j] {
			return 0
		}
		return min(x, 0.5)
	}, c.unit)
}
