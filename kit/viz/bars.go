package viz

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"

	"github.com/onsager/onsager/kit/viz/internal/scene"
)

// Hist draws a histogram of the finite samples, with area 1 so that it can be
// held against a density. The bins follow the rule of Freedman and Diaconis,
// and cover the x range if both its ends were fixed before.
func (f *Figure) Hist(label any, samples []float64, styles ...Style) *Figure {
	sorted := slices.DeleteFunc(slices.Clone(samples), func(x float64) bool { return !finite(x) })
	slices.Sort(sorted)
	if len(sorted) == 0 {
		return f.Area(label, nil, nil, styles...)
	}
	edges := binEdges(sorted, f.ready().axis(0))
	xs, ys := []float64{edges[0]}, []float64{0}
	for i, lo := range edges[:len(edges)-1] {
		hi := edges[i+1]
		from, _ := slices.BinarySearch(sorted, lo)
		to, _ := slices.BinarySearch(sorted, hi)
		for i == len(edges)-2 && to < len(sorted) && sorted[to] == hi { // the last bin is closed
			to++
		}
		height := float64(to-from) / float64(len(sorted)) / (hi - lo)
		xs, ys = append(xs, lo, hi), append(ys, height, height)
	}
	f.Area(label, append(xs, edges[len(edges)-1]), append(ys, 0), styled(styles, Thin)...)
	f.marks[len(f.marks)-1].flush = [2]bool{}
	return f
}

func binEdges(sorted []float64, x axis) []float64 {
	n := len(sorted)
	if x.log = false; x.fixed != [2]bool{true, true} {
		x.interval, x.fixed = interval{sorted[0], sorted[n-1]}, [2]bool{}
	}
	if x.isPoint() {
		x.openUp()
		return []float64{x.lo, x.hi}
	}
	quartiles := interval{sorted[n/4], sorted[3*n/4]}
	bins := math.Ceil(x.halfLength() / quartiles.halfLength() * math.Cbrt(float64(n)) / 2)
	return evenly(x.lo, x.hi, 1+int(max(3, min(100, bins))))
}

// Bars draws a bar for each name, in its geometry's colour if it names one.
// The names replace the numbers on the x axis.
func (f *Figure) Bars(names []string, values []float64, styles ...Style) *Figure {
	if len(names) != len(values) {
		return f.fail("Bars", fmt.Errorf("%d names but %d values: %w", len(names), len(values), ErrShape))
	}
	earlier, _ := f.ready().plot.X.Tick.Marker.(categories)
	f.plot.X.Tick.Marker = slices.Concat(earlier, names)
	for i, value := range values {
		x := float64(len(earlier) + i)
		m := mark{kind: bar, room: []r2.Vec{{X: x - 0.5}, {X: x + 0.5}}, grounded: true, unlisted: true}
		if !math.IsNaN(value) {
			m.fills = [][]r2.Vec{scene.Rectangle(r2.NewBox(x-0.33, 0, x+0.33, value))}
		}
		f.add(m, names[i], styles)
	}
	return f
}

// categories names the ticks at 0, 1, 2, …
type categories []string

func (c categories) Ticks(_, _ float64) (ticks []plot.Tick) {
	for i, name := range c {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: name})
	}
	return ticks
}
