package grid

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/ode"
)

const (
	// stepTolerance bounds a time step's error, relative to the peak density.
	stepTolerance = 1e-12
	// undershoot is the negative mass that is put down to discretisation.
	undershoot = 1e-6
	// maxUpdates bounds the work of one flow, in updates of a cell.
	maxUpdates = 1_000_000_000
	// maxValues bounds the size of a path.
	maxValues = 1 << 27
)

// GradientFlow follows the steepest descent of an energy E,
//
//	ρ′ = −φ_ρ(δE(ρ)),
//
// from start at time 0, and returns the densities at the given times, which
// must not be negative or decrease. variation returns the first variation δE at
// a density: V for the energy ∫ V·ρ dx, and log ρ for the entropy ∫ ρ·log ρ dx.
//
// It fails as [Geodesic.Path] does, and if variation does not return one finite
// number for each cell. An energy that diffuses takes time steps of order h².
func GradientFlow(op Operator, start *Density, variation func(*Density) []float64, times []float64) ([]*Density, error) {
	if err := start.check("start"); err != nil {
		return nil, err
	}
	if variation == nil {
		return nil, fmt.Errorf("variation is nil: %w", ErrShape)
	}
	g := start.grid
	if err := checkTimes(times, g); err != nil {
		return nil, err
	}
	phi, err := prepare(op, g)
	if err != nil {
		return nil, err
	}
	descent := func(_ float64, rho, rate []float64) error {
		f := variation(normalised(g, rho))
		if err := check.Vector("variation(ρ)", f, g.n); err != nil {
			return err
		}
		err := phi.apply(rate, rho, f)
		floats.Scale(-1, rate)
		return err
	}
	return newFlow(start, descent).path(times)
}

func checkTimes(times []float64, g Grid) error {
	if err := check.Count("the number of times", len(times), 1, maxValues/g.n); err != nil {
		return err
	}
	return check.Times("times", times)
}

// A flow integrates the equation of a density in time.
type flow struct {
	grid  Grid
	rate  func(t float64, state, rate []float64) error
	state []float64 // the density, then whatever is integrated along with it
	t     float64
	// signed lets the density turn negative, for the trial shots of a search.
	signed bool
	ode.Integrator
}

func newFlow(start *Density, rate func(t float64, state, rate []float64) error) *flow {
	return &flow{grid: start.grid, rate: rate, state: start.Values(), Integrator: ode.Integrator{
		Tol:      stepTolerance,
		Floor:    floats.Max(start.values),
		MaxEvals: maxUpdates / max(start.grid.n, 256),
	}}
}

// path returns the densities at the times.
func (fl *flow) path(times []float64) ([]*Density, error) {
	path := make([]*Density, len(times))
	for k, t := range times {
		if err := fl.advance(t); err != nil {
			return nil, err
		}
		path[k] = normalised(fl.grid, fl.state[:fl.grid.n])
	}
	return path, nil
}

// advance carries the state on to the time end.
func (fl *flow) advance(end float64) error {
	// The integrator works on fl.state in place, and asks for the rate there after
	// each step. A refusal of that state is final; any other only shortens a step.
	var final error
	err := fl.Advance(func(t float64, state, rate []float64) {
		err := fl.rate(t, state, rate)
		if &state[0] == &fl.state[0] {
			if final = cmp.Or(err, fl.checkSign(t)); final != nil {
				fl.Evals = fl.MaxEvals // stops the integrator
			}
		}
		if err != nil {
			rate[0] = math.NaN()
		}
	}, fl.state, fl.t, end)
	if errors.Is(err, ode.ErrBlowUp) {
		err = fmt.Errorf("%w, so the flow %w", err, ErrLeftManifold)
	}
	fl.t = end
	return cmp.Or(final, err, fl.checkSign(end))
}

// checkSign refuses a state with more negative mass than discretisation explains.
func (fl *flow) checkSign(t float64) error {
	rho := fl.state[:fl.grid.n]
	if fl.signed || (fl.grid.norm(rho)-1)/2 <= undershoot {
		return nil
	}
	return fmt.Errorf("by t = %.6g the density is negative at x = %.6g, so the flow %w",
		t, fl.grid.Points()[floats.MinIdx(rho)], ErrLeftManifold)
}
