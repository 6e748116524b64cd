package grid

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/check"
)

// Linearized is the flat Ḣ⁻¹ geometry, whose flux f′ ignores the density:
//
//	φ_ρ(f) = −f″.
//
// Its geodesics are the straight lines ρ − t·f″. On an interval its divergence
// is ½∫(F − G)² dx, where F and G are the distribution functions (Theorem 4.1).
type Linearized struct{}

// String returns "Linearized".
func (Linearized) String() string { return "Linearized" }

func (Linearized) on(g Grid) (discrete, error) {
	return Mobility{M: func(float64) float64 { return 1 }}.on(g)
}

func (op Linearized) connect(from, to *Density) (*Geodesic, error) {
	f, err := potential(op, from, difference(to.values, from.values))
	if err != nil {
		return nil, err
	}
	return &Geodesic{op: op, from: from, f: f, to: to}, nil
}

// end returns ρ − f″, which need not be positive, and the velocity −f″. A known
// end is better than the computed one, whose rounding would swamp thin tails.
func (op Linearized) end(c *Geodesic) (end, velocity []float64, err error) {
	if c.to != nil {
		return c.to.values, difference(c.to.values, c.from.values), nil
	}
	if velocity, err = Apply(op, c.from, c.f); err != nil {
		return nil, nil, err
	}
	return floats.AddTo(make([]float64, len(velocity)), c.from.values, velocity), velocity, nil
}

func (op Linearized) at(c *Geodesic, t float64) (*Density, error) {
	end, velocity, err := op.end(c)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(end))
	exit, cell := t, -1
	for i, p := range c.from.values {
		values[i] = (1-t)*p + t*end[i]
		if empty := -p / velocity[i]; values[i] <= 0 && (cell < 0 || empty < exit) {
			exit, cell = empty, i
		}
	}
	if cell >= 0 {
		return nil, fmt.Errorf("at t = %.6g the density is 0 at x = %.6g, so the geodesic %w",
			exit, c.from.grid.Points()[cell], ErrLeftManifold)
	}
	if err := check.Vector("the density", values, len(values)); err != nil {
		return nil, err
	}
	return normalised(c.from.grid, values), nil
}

// action is ½∫ f′² dx, for a line that stays in the manifold.
func (op Linearized) action(c *Geodesic) (float64, error) {
	if _, err := op.at(c, 1); err != nil {
		return 0, err
	}
	g := c.from.grid
	slope := make([]float64, g.faces())
	g.slope(slope, c.f)
	return finite("the action", g.inner(slope, slope)/2)
}
