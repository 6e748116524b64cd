// Package adaptive integrates functions that may have kinks and jumps.
package adaptive

import (
	"math"
	"slices"
)

const (
	order     = 16 // of the Clenshaw–Curtis rule, whose nodes include the ends
	maxSplits = 2000
)

var fine, coarse = weights(order), weights(order / 2)

// weights returns those of the Clenshaw–Curtis rule on [0, 1] with n + 1 nodes.
func weights(n int) []float64 {
	w := make([]float64, n+1)
	for k := range w {
		sum := 1.0
		for j := 1; j <= n/2; j++ {
			term := math.Cos(2*math.Pi*float64(j*k)/float64(n)) / float64(4*j*j-1)
			if sum -= term; 2*j < n {
				sum -= term
			}
		}
		w[k] = sum / float64(n)
	}
	w[0], w[n] = w[0]/2, w[n]/2
	return w
}

var nodes = func() (x [order + 1]float64) {
	for k := range x {
		x[k] = (1 - math.Cos(math.Pi*float64(k)/order)) / 2
	}
	return x
}()

type panel struct{ lo, hi, value, doubt float64 }

func newPanel(f func(float64) float64, lo, hi float64) panel {
	var good, rough, size float64
	for k, x := range nodes {
		y := f((1-x)*lo + x*hi)
		good, size = good+fine[k]*y, size+fine[k]*math.Abs(y)
		if k%2 == 0 {
			rough += coarse[k/2] * y
		}
	}
	return panel{lo, hi, good * (hi - lo), max(math.Abs(good-rough)-1e-14*size, 0) * (hi - lo)}
}

// A Result is an integral, with what it took.
type Result struct {
	Value float64
	// Doubt estimates the error beyond rounding. It is NaN if Value is not finite.
	Doubt float64
	// Knots are the ends of the final panels, increasing. They crowd around jumps.
	Knots []float64
}

// Integrate integrates f from the first of the increasing knots to the last. It
// halves the most doubtful panel until the doubts add up to tolerance at most, or
// a limit on the work is reached.
func Integrate(f func(float64) float64, knots []float64, tolerance float64) Result {
	panels := make([]panel, len(knots)-1)
	for k := range panels {
		panels[k] = newPanel(f, knots[k], knots[k+1])
	}
	for splits := 0; ; splits++ {
		var r Result
		worst := 0
		for k, p := range panels {
			if r.Value, r.Doubt = r.Value+p.value, r.Doubt+p.doubt; p.doubt > panels[worst].doubt {
				worst = k
			}
		}
		p := panels[worst]
		middle := (p.lo + p.hi) / 2
		if !(r.Doubt > tolerance) || splits == maxSplits || middle == p.lo || middle == p.hi {
			for _, p := range panels {
				r.Knots = append(r.Knots, p.lo)
			}
			r.Knots = append(r.Knots, knots[len(knots)-1])
			return r
		}
		panels = slices.Replace(panels, worst, worst+1, newPanel(f, p.lo, middle), newPanel(f, middle, p.hi))
	}
}
