package grid

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/check"
)

const (
	minCells = 3
	maxCells = 1 << 20
)

// A Grid is an interval or a circle, cut into cells of equal width. Grids may
// be compared with ==. The zero value has no cells and holds no density.
type Grid struct {
	lo, h    float64
	n        int
	periodic bool
}

// Interval cuts [lo, hi] into n cells, for n from 3 to 2²⁰. Its length must lie
// between 1e-100 and 1e100, and its cells be wide enough to tell apart.
func Interval(lo, hi float64, n int) (Grid, error) {
	if err := check.Finite("lo", lo); err != nil {
		return Grid{}, err
	}
	if err := check.Finite("hi", hi); err != nil {
		return Grid{}, err
	}
	if err := check.Count("n", n, minCells, maxCells); err != nil {
		return Grid{}, err
	}
	if length := hi - lo; length < 1e-100 || length > 1e100 {
		return Grid{}, fmt.Errorf("hi − lo is %v, want 1e-100 to 1e100: %w", length, ErrRange)
	}
	h := (hi - lo) / float64(n)
	if h < check.Rounding*max(math.Abs(lo), math.Abs(hi)) {
		return Grid{}, fmt.Errorf("n is %d, but cells of width %v are lost in rounding near %v: %w", n, h, hi, ErrRange)
	}
	return Grid{lo: lo, h: h, n: n}, nil
}

// Circle cuts the unit circle, with angles from −π to π, into n cells, for n
// from 3 to 2²⁰.
func Circle(n int) (Grid, error) {
	g, err := Interval(-math.Pi, math.Pi, n)
	g.periodic = err == nil
	return g, err
}

// Len returns the number of cells.
func (g Grid) Len() int { return g.n }

// Step returns the width h of a cell.
func (g Grid) Step() float64 { return g.h }

// Points returns the centres of the cells.
func (g Grid) Points() []float64 { return g.Sample(func(x float64) float64 { return x }) }

// Sample returns the values of f at the centres of the cells, or nil if f is nil.
func (g Grid) Sample(f func(x float64) float64) []float64 {
	if f == nil {
		return nil
	}
	values := make([]float64, g.n)
	for i := range values {
		values[i] = f(g.lo + (float64(i)+0.5)*g.h)
	}
	return values
}

// Integral returns ∫ f dx = h·Σ fᵢ. It refuses an f that is not Len finite numbers.
func (g Grid) Integral(f []float64) (float64, error) {
	if err := check.Vector("f", f, g.n); err != nil {
		return 0, err
	}
	return finite("the integral", g.h*floats.SumCompensated(f))
}

// faces counts the boundaries that mass can cross. Face i follows cell i.
func (g Grid) faces() int {
	if g.periodic {
		return g.n
	}
	return g.n - 1
}

// inner returns ∫ f·a dx.
func (g Grid) inner(f, a []float64) float64 { return g.h * floats.Dot(f, a) }

// norm returns ∫ |a| dx.
func (g Grid) norm(a []float64) float64 { return g.h * floats.Norm(a, 1) }

// finite passes on a result unless it has overflowed.
func finite(name string, x float64) (float64, error) {
	if err := check.Finite(name, x); err != nil {
		return 0, err
	}
	return x, nil
}
