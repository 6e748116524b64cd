package grid

import (
	"math"
	"testing"
)

func TestGridSamplesTheCentresOfItsCells(t *testing.T) {
	g := must(Interval(1, 3, 4))
	agree(t, "points", g.Points(), []float64{1.25, 1.75, 2.25, 2.75}, 0)
	near(t, "length", float64(g.Len())*g.Step(), 2, 0)
	near(t, "∫x", must(g.Integral(g.Points())), 4, 0)
	circle := must(Circle(16))
	near(t, "∫cos²", must(circle.Integral(circle.Sample(func(x float64) float64 { return math.Pow(math.Cos(x), 2) }))), math.Pi, 1e-15)
}

func TestGridRefuses(t *testing.T) {
	refuses(t, ErrRange, map[string]error{
		"backwards":  failure(Interval(1, 0, 8)),
		"too long":   failure(Interval(-1e308, 1e308, 8)),
		"too fine":   failure(Interval(1e15, 1e15+1, 8)),
		"few cells":  failure(Circle(2)),
		"many cells": failure(Circle(maxCells + 1)),
	})
	refuses(t, ErrNotFinite, map[string]error{
		"lo": failure(Interval(math.NaN(), 1, 8)),
		"hi": failure(Interval(0, math.Inf(1), 8)),
	})
	refuses(t, ErrShape, map[string]error{"nil function": failure(must(Circle(4)).Integral(must(Circle(4)).Sample(nil)))})
}
