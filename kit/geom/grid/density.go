package grid

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/check"
)

// tiny stands in for a positive density that would underflow.
const tiny = 0x1p-1022

// A Density is a positive function on a grid whose integral is 1. It never
// changes once it is made. The zero value is no density: functions that can
// fail refuse it, and the others return zero values.
type Density struct {
	grid   Grid
	values []float64
}

// NewDensity returns the density that is proportional to values, one for each
// cell of g. They must be finite and positive: a tail that has underflowed to 0
// needs a shorter interval or a small constant added.
func NewDensity(g Grid, values []float64) (*Density, error) {
	if g.n == 0 {
		return nil, fmt.Errorf("the grid has no cells: %w", ErrShape)
	}
	if err := check.Vector("values", values, g.n); err != nil {
		return nil, err
	}
	if i := floats.MinIdx(values); values[i] <= 0 {
		return nil, fmt.Errorf("values[%d], at x = %.6g, is %v, but a density must be positive everywhere: %w",
			i, g.Points()[i], values[i], ErrRange)
	}
	return normalised(g, values), nil
}

// Density returns the density on g that is proportional to shape, as
// [NewDensity] does for its values.
func (g Grid) Density(shape func(x float64) float64) (*Density, error) {
	if shape == nil {
		return nil, fmt.Errorf("shape is nil: %w", ErrShape)
	}
	return NewDensity(g, g.Sample(shape))
}

// normalised returns the density proportional to |values|.
func normalised(g Grid, values []float64) *Density {
	peak := floats.Norm(values, math.Inf(1))
	scaled := make([]float64, len(values))
	for i, v := range values {
		scaled[i] = math.Abs(v) / peak
	}
	mass := g.h * floats.SumCompensated(scaled)
	for i, v := range scaled {
		scaled[i] = max(v/mass, tiny)
	}
	return &Density{grid: g, values: scaled}
}

// Grid returns the grid that the density lives on.
func (d *Density) Grid() Grid {
	if d == nil {
		return Grid{}
	}
	return d.grid
}

// Values returns a copy of the density's values at the centres of the cells.
func (d *Density) Values() []float64 {
	if d == nil {
		return nil
	}
	return slices.Clone(d.values)
}

// Expect returns the expectation ∫ f·ρ dx. It refuses an f that is not one
// finite number for each cell.
func (d *Density) Expect(f []float64) (float64, error) {
	if err := d.checkFunction("the density", "f", f); err != nil {
		return 0, err
	}
	return finite("the expectation", d.grid.inner(f, d.values))
}

// centred returns f − E[f]. Taking a value of f off first keeps the digits of a
// potential that is far from zero.
func (d *Density) centred(f []float64) []float64 {
	out := slices.Clone(f)
	floats.AddConst(-f[floats.MaxIdx(d.values)], out)
	floats.AddConst(-d.grid.inner(out, d.values), out)
	return out
}

// check refuses nil and the zero value.
func (d *Density) check(name string) error {
	if d.Grid().n == 0 {
		return fmt.Errorf("%s is a nil or zero density: %w", name, ErrShape)
	}
	return nil
}

// checkFunction refuses a missing density, and an f that is no function on its grid.
func (d *Density) checkFunction(name, fName string, f []float64) error {
	if err := d.check(name); err != nil {
		return err
	}
	return check.Vector(fName, f, d.grid.n)
}

// checkPair refuses missing densities and densities on different grids.
func checkPair(from, to *Density) error {
	if err := from.check("from"); err != nil {
		return err
	}
	if err := to.check("to"); err != nil {
		return err
	}
	if from.grid != to.grid {
		return fmt.Errorf("from and to live on different grids: %w", ErrShape)
	}
	return nil
}

// difference returns a − b.
func difference(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }
