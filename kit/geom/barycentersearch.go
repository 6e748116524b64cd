package geom

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/parallel"
	"github.com/onsager/onsager/kit/internal/scalar"
)

// A barycenterSearch descends by limited-memory BFGS, in the charts that Step uses.
type barycenterSearch struct {
	Barycenter
	laws    []*Elliptic
	weights []float64
	start   *Elliptic
	// cautious bounds the chart's units, so that narrow axes wait for the wide ones.
	cautious bool
}

// around returns a ball about e that has the search's geometry and order.
func (s barycenterSearch) around(e *Elliptic, radius float64) Ball {
	return Ball{Geometry: s.Geometry, Center: e, Radius: radius, Reverse: s.Reverse}
}

func (s barycenterSearch) cost(centre *Elliptic) (float64, error) {
	costs := make([]float64, len(s.laws))
	err := parallel.For(len(costs), func(k int) (err error) {
		costs[k], err = s.around(centre, 1).divergence(s.laws[k])
		return err
	})
	return floats.Dot(costs, s.weights), err
}

// gradient returns the cost's gradient at a point of the chart.
func (s barycenterSearch) gradient(c *stepChart, x []float64) ([]float64, error) {
	centre, err := c.regularLaw(x)
	if err != nil {
		return nil, err
	}
	parts := dense.New(len(s.laws), len(x))
	err = parallel.For(parts.Rows, func(k int) error {
		part, err := c.divergenceGradient(x, centre, s.laws[k], !s.Reverse)
		copy(parts.Row(k), part)
		return err
	})
	return dense.ApplyT(parts, s.weights), err
}

// run descends quickly, and again with caution if an axis collapses on the way.
func (s barycenterSearch) run() (*Elliptic, error) {
	centre, cost, err := s.descend(s.start)
	if s.cautious = true; err != nil || s.hasCollapsed(centre) {
		centre, cost, err = s.descendFully(s.start)
	}
	if err != nil || !s.Reverse || !isTransport(s.Geometry) {
		return centre, err
	}
	return s.orPointMass(centre, cost), nil
}

// descend starts a new chart around the best law whenever the last one is spent.
func (s barycenterSearch) descend(centre *Elliptic) (*Elliptic, float64, error) {
	const maxCharts = 200
	cost, err := s.cost(centre)
	if err == nil && math.IsInf(cost, 1) {
		err = fmt.Errorf("under %s the mean of laws is infinitely far from one of them: %w", geometryName(s.Geometry), ErrInfinite)
	}
	if err != nil {
		return nil, 0, err
	}
	for range maxCharts {
		if cost == 0 {
			return centre, cost, nil
		}
		before := cost
		if centre, cost, err = s.descendInChart(centre, cost); err != nil {
			return nil, 0, err
		}
		singular := centre.Rank() < centre.Dim()
		if cost >= before*(1-1e-9) || singular && cost >= before*(1-1e-4) || !s.cautious && s.hasCollapsed(centre) {
			return centre, cost, nil
		}
		if singular { // a chart needs a regular law
			if centre, err = centre.gen.member(centre.data.Inflated(thinnest, 0)); err == nil {
				cost, err = s.cost(centre)
			}
			if err != nil || centre.Rank() < centre.Dim() {
				break
			}
		}
	}
	return nil, 0, fmt.Errorf("the barycenter under %s does not settle; give the laws a Ridge: %w", geometryName(s.Geometry), ErrRange)
}

// chartRadius bounds S − I. Toward a singular S the gradient vanishes, minimum or not.
const chartRadius = 0.3

func spectralRadius(a *mat.Dense) float64 {
	values, _ := spectrum(a)
	return floats.Norm(values, math.Inf(1))
}

func (s barycenterSearch) descendInChart(centre *Elliptic, cost float64) (*Elliptic, float64, error) {
	const maxSteps = 300
	n := centre.Dim()
	radius := 1e-20 * cost // so small that the chart follows the metric along every axis
	if s.cautious {
		radius = cost
	}
	c, err := newStepChart(s.around(centre, radius), Gradient{Mean: make([]float64, n), Cov: mat.NewDense(n, n, nil)})
	if err != nil {
		return nil, 0, err
	}
	if s.cautious {
		s.restrain(c)
	}
	x := make([]float64, n+n*n)
	gradient, err := s.gradient(c, x)
	if err != nil {
		return nil, 0, err
	}
	history := lbfgsHistory{length: usualHistory}
	for range maxSteps {
		// In the chart the cost curves like radius·‖x‖².
		direction := history.direction(gradient, 0.5/radius)
		next, nextLaw, nextCost := s.backtrack(c, x, direction, cost, -floats.Dot(direction, gradient))
		if next == nil {
			break
		}
		centre, cost = nextLaw, nextCost
		if spectralRadius(c.change(next)) > chartRadius {
			break
		}
		nextGradient, err := s.gradient(c, next)
		if err != nil { // the law has all but collapsed
			break
		}
		history.add(scalar.Difference(next, x), scalar.Difference(nextGradient, gradient))
		x, gradient = next, nextGradient
	}
	return centre, cost, nil
}

// backtrack returns a point along direction that gains some of what it promises, or nil.
func (s barycenterSearch) backtrack(c *stepChart, x, direction []float64, cost, promise float64) ([]float64, *Elliptic, float64) {
	for t := min(1, chartRadius/spectralRadius(c.change(direction))); t*promise > 1e-15*cost; t /= 3 {
		next := floats.AddScaledTo(make([]float64, len(x)), x, t, direction)
		if e, err := c.law(next); err == nil {
			if lower, err := s.cost(e); err == nil && lower < cost-1e-4*t*promise {
				return next, e, lower
			}
		}
	}
	return nil, nil, 0
}
