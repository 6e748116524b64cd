package grid

import (
	"math"
	"testing"
)

func TestDensityIsNormalisedAndKeepsNoSlice(t *testing.T) {
	g := must(Interval(0, 2, 4))
	for _, unit := range []float64{0x1p-1070, 1, 4e307} {
		values := []float64{unit, 2 * unit, 4 * unit, unit}
		d := must(NewDensity(g, values))
		values[0], d.Values()[1] = 7, 7
		agree(t, "values", d.Values(), []float64{0.25, 0.5, 1, 0.25}, 1e-16)
	}
	line := must(Interval(-10, 12, 200))
	near(t, "mean", must(normal(line, 1.5, 1).Expect(line.Points())), 1.5, 1e-14)
}

func TestDensityRefuses(t *testing.T) {
	g := must(Circle(3))
	var missing *Density
	refuses(t, ErrShape, map[string]error{
		"zero grid":    failure(NewDensity(Grid{}, nil)),
		"short":        failure(NewDensity(g, []float64{1, 1})),
		"nil shape":    failure(g.Density(nil)),
		"nil density":  failure(missing.Expect(missing.Values())),
		"zero density": failure(new(Density).Expect(nil)),
	})
	refuses(t, ErrRange, map[string]error{"zero": failure(NewDensity(g, []float64{1, 0, 1}))})
	refuses(t, ErrNotFinite, map[string]error{"NaN": failure(NewDensity(g, []float64{1, math.NaN(), 1}))})
}
