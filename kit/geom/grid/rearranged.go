package grid

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/geom/grid/internal/rearrange"
)

// A rearranged geodesic follows particles, since its velocity has detail within the cells.
// It is Otto's flow, run at the pace of the operator's factor on the velocity.
type rearranged struct {
	flow   particleFlow
	grid   Grid
	factor func(rho []float64) float64
	// clock holds ∫ ds/factor over the flow's own time s, at clockSteps equal steps to 1.
	clock []float64
}

const clockSteps = 128

// A particleFlow is a flow of package rearrange.
type particleFlow interface {
	Action() float64
	Masses(time float64) []float64
	Potential() []float64
	Climb(time float64) (rise, rate float64)
}

// velocityFactor returns the k(ρ) of an operator that moves mass along an interval with
// the velocity k(ρ)·f′, or nil.
func velocityFactor(op Operator, g Grid) func(rho []float64) float64 {
	if g.periodic {
		return nil
	}
	switch op := op.(type) {
	case Otto, *Otto:
		return func([]float64) float64 { return 1 }
	case *KalmanWasserstein:
		return velocityFactor(*op, g)
	case KalmanWasserstein:
		return func(rho []float64) float64 { return g.variance(rho) + op.Lambda }
	}
	return nil
}

// connectByRearrangement is Connect for an operator that has a velocityFactor.
func connectByRearrangement(op Operator, from, to *Density) (*Geodesic, error) {
	flow, err := rearrange.Connect(rearrange.NewCDF(from.values), rearrange.NewCDF(to.values))
	if err != nil {
		return nil, err
	}
	return follow(flow, op, from, to, acceptedMiss)
}

// connectByStretching is the same for a quadratic potential, which shooting can miss for want of cells or of time.
func connectByStretching(op Operator, from, to *Density) (*Geodesic, error) {
	return follow(rearrange.NewAffine(rearrange.NewCDF(from.values), rearrange.NewCDF(to.values)), op, from, to, hurriedMiss)
}

// follow returns the geodesic along a flow, if that arrives but for a share of the way.
func follow(flow particleFlow, op Operator, from, to *Density, share float64) (*Geodesic, error) {
	g := from.grid
	r := &rearranged{flow: flow, grid: g, factor: velocityFactor(op, g), clock: make([]float64, clockSteps+1)}
	end := normalised(g, flow.Masses(1))
	if err := checkArrival(from, to, end, share); err != nil {
		return nil, err
	}
	for k := range clockSteps {
		r.clock[k+1] = r.clock[k] + r.tick((float64(k)+0.5)/clockSteps)
	}
	f := flow.Potential()
	floats.Scale(g.h*g.h*r.clock[clockSteps], f)
	return &Geodesic{op: op, from: from, f: from.centred(f), miss: g.norm(difference(end.values, to.values)), particles: r}, nil
}

// tick returns the clock's advance over one step around the flow's time s.
func (r *rearranged) tick(s float64) float64 { return 1 / r.factor(r.flow.Masses(s)) / clockSteps }

// flowTime returns the flow's time at the geodesic's time t.
func (r *rearranged) flowTime(t float64) (float64, error) {
	want, reached := t*r.clock[clockSteps], 0.0
	for k := range 1000 * clockSteps {
		var tick float64
		if k < clockSteps {
			tick = r.clock[k+1] - r.clock[k]
		} else {
			tick = r.tick((float64(k) + 0.5) / clockSteps)
		}
		if reached+tick >= want {
			return (float64(k) + (want-reached)/tick) / clockSteps, nil
		}
		reached += tick
	}
	return 0, fmt.Errorf("t is %v, too long after the end of the geodesic: %w", t, ErrWork)
}

func (r *rearranged) at(_ *Geodesic, t float64) (*Density, error) {
	s, err := r.flowTime(t)
	if err != nil {
		return nil, err
	}
	return normalised(r.grid, r.flow.Masses(s)), nil
}

func (r *rearranged) speed(t float64) (float64, error) {
	s, err := r.flowTime(t)
	if err != nil {
		return 0, err
	}
	_, rate := r.flow.Climb(s)
	return r.grid.h * r.clock[clockSteps] * math.Sqrt(rate*r.factor(r.flow.Masses(s))), nil
}

// action is ∫ (rise at 1 − rise at s)/factor ds. Otto's is known exactly, so the sum only
// has to give the mean of 1/factor.
func (r *rearranged) action(*Geodesic) (float64, error) {
	end, _ := r.flow.Climb(1)
	var weighted, plain float64
	for k := range clockSteps {
		rise, _ := r.flow.Climb((float64(k) + 0.5) / clockSteps)
		weighted += (end - rise) * (r.clock[k+1] - r.clock[k])
		plain += (end - rise) / clockSteps
	}
	if plain == 0 {
		return 0, nil
	}
	return finite("the action", r.grid.h*r.grid.h*r.flow.Action()*weighted/plain)
}

// checkArrival bounds W₂ from a geodesic's end to its goal by a share of W₂ over the
// whole way. Unlike the miss in mass, that sees a small mode that has far to go.
func checkArrival(from, to, end *Density, share float64) error {
	goal, g := rearrange.NewCDF(to.values), from.grid
	whole, left := rearrange.Distance(rearrange.NewCDF(from.values), goal, g.periodic), rearrange.Distance(rearrange.NewCDF(end.values), goal, g.periodic)
	if !(left <= share*whole) && g.norm(difference(end.values, to.values)) > 1e-13 {
		return fmt.Errorf("it leaves %.2g of the Wasserstein distance to go, where %v would do", left/whole, share)
	}
	return nil
}
