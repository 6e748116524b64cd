package viz

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"

	"github.com/onsager/onsager/kit/internal/check"
)

// A Figure is one pair of axes and what is drawn in them. Its methods change it
// and return it, so that calls chain. The zero value is an empty figure.
type Figure struct {
	plot   *plot.Plot // holds the texts, scales and tickers
	marks  []mark
	heat   *heat
	limits [2]interval  // for x and y; an end that is not finite is left to the data
	lent   *[2]interval // the ranges with which Plot handed out plot, if it did
	equal  bool
	size   size
	alt    string
	err    error
}

// Plot returns an empty figure. Any of the texts may be empty.
func Plot(title, xLabel, yLabel string) *Figure {
	f := new(Figure).ready()
	f.plot.Title.Text, f.plot.X.Label.Text, f.plot.Y.Label.Text = title, xLabel, yLabel
	return f
}

// ready completes a zero figure.
func (f *Figure) ready() *Figure {
	if f.plot == nil {
		f.plot, f.limits = newPlot(), [2]interval{nothing, nothing}
	}
	return f
}

// LogX makes the x axis logarithmic.
func (f *Figure) LogX() *Figure { return f.logarithmic(&f.ready().plot.X) }

// LogY makes the y axis logarithmic.
func (f *Figure) LogY() *Figure { return f.logarithmic(&f.ready().plot.Y) }

// LogLog makes both axes logarithmic.
func (f *Figure) LogLog() *Figure { return f.LogX().LogY() }

func (f *Figure) logarithmic(a *plot.Axis) *Figure {
	a.Scale, a.Tick.Marker = plot.LogScale{}, autoTicks{log: true}
	return f
}

// XRange fixes the ends of the x axis. An end that the axis cannot show, such
// as ±Inf, is left to the data.
func (f *Figure) XRange(lo, hi float64) *Figure { return f.limit(0, lo, hi) }

// YRange is [Figure.XRange] for the y axis.
func (f *Figure) YRange(lo, hi float64) *Figure { return f.limit(1, lo, hi) }

func (f *Figure) limit(k int, lo, hi float64) *Figure {
	if lo > hi && finite(lo) && finite(hi) {
		lo, hi = hi, lo
	}
	f.ready().limits[k] = interval{lo, hi}
	return f
}

// Equal gives a unit the same length on both axes, so that circles are round.
// It has no effect if only one axis is logarithmic.
func (f *Figure) Equal() *Figure {
	f.ready().equal = true
	return f
}

// Size sets the size of a figure that stands alone, in CSS pixels from 100 to
// 4000. A PNG has twice as many each way.
func (f *Figure) Size(width, height int) *Figure {
	f.size = size{width, height}
	return f.fail("Size", f.size.check())
}

type size struct{ width, height int }

func (s size) check() error {
	return cmp.Or(check.Count("width", s.width, 100, 4000), check.Count("height", s.height, 100, 4000))
}

// fail keeps the first error.
func (f *Figure) fail(method string, err error) *Figure {
	if f.ready().err == nil && err != nil {
		f.err = fmt.Errorf("viz: %s: %w", method, err)
	}
	return f
}

func (f *Figure) add(m mark, label any, styles []Style) *Figure {
	m.label, m.look = labelText(label), newLook(styles)
	_, m.verbatim = label.(string)
	f.ready().marks = append(f.marks, m)
	return f
}

// String describes the figure in a line, for readers who cannot see it.
func (f *Figure) String() string { return f.page().String() }

func (f *Figure) describe() string {
	var labels []string
	for _, m := range f.marks {
		if m.kind != note && len(labels) < maxEntries && !slices.Contains(labels, m.label) {
			labels = append(labels, m.label)
		}
	}
	axes := join(" against ", f.plot.Y.Label.Text, f.plot.X.Label.Text)
	return join(": ", f.plot.Title.Text, join("; ", axes, join(", ", labels...)))
}

// join joins the parts that are not empty.
func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(parts), func(s string) bool { return s == "" }), separator)
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
