package viz

import (
	"fmt"
	"image/color"

	"github.com/onsager/onsager/kit/viz/internal/scene"
)

// A Style changes how one series is drawn. Of two that conflict, the later wins.
type Style func(*look)

// look is what the styles of a series ask for; zero fields are left to the figure.
type look struct {
	dash                  dash
	width                 float64
	faint, markers, steps bool
	colour                color.NRGBA
	shaded                bool
	shade                 float64
	like                  string
}

// The styles without a parameter.
var (
	Solid  Style = func(l *look) { l.dash = solid }
	Dashed Style = func(l *look) { l.dash = dashed }
	Dotted Style = func(l *look) { l.dash = dotted }

	// Thin and Thick apply to lines and to markers.
	Thin  Style = func(l *look) { l.width = 1 }
	Thick Style = func(l *look) { l.width = 3.2 }

	// Faint is translucent, for a crowd of curves or a background.
	Faint Style = func(l *look) { l.faint = true }
	// Markers marks the points of a line, or some of them if they are many.
	Markers Style = func(l *look) { l.markers = true }
	// Steps holds each value of a line until the next x.
	Steps Style = func(l *look) { l.steps = true }

	Grey  Style = func(l *look) { l.colour = grey }
	Black Style = func(l *look) { l.colour = ink }
)

// Color draws a series in the given colour.
func Color(c color.Color) Style { return func(l *look) { l.colour = scene.NRGBA(c) } }

// Shade places a series in a family of curves, from light at t = 0 to dark at
// t = 1: in its geometry's colour if it has one, else from green to violet.
func Shade(t float64) Style { return func(l *look) { l.shaded, l.shade = true, unit(t) } }

// Like gives a series the colour and marker that belong to another label.
func Like(label any) Style {
	text := labelText(label)
	return func(l *look) { l.like = text }
}

func newLook(styles []Style) (l look) {
	for _, style := range styles {
		if style != nil {
			style(&l)
		}
	}
	return l
}

// styled puts defaults before the caller's styles.
func styled(styles []Style, defaults ...Style) []Style { return append(defaults, styles...) }

func labelText(label any) string {
	if label == nil {
		return ""
	}
	return fmt.Sprint(label)
}

type dash int

const (
	solid dash = iota + 1
	dashed
	dotted
	dashDotted
)

// pattern allows for the round ends, which lengthen each dash by the line's width.
func (d dash) pattern(width float64) []float64 {
	gap := width + 3
	return [...][]float64{dashed: {width + 3.5, gap}, dotted: {0.1, gap - 0.5}, dashDotted: {width + 6, gap, 0.1, gap}}[d]
}
