// Package scene holds a finished picture as a list of shapes, and writes it as
// PNG, SVG or PDF, the same bytes every time.
//
// Lengths are CSS pixels, and y points up as in gonum/plot.
package scene

import (
	"image/color"
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/onsager/onsager/kit/viz/internal/typeset"
)

// A Scene is shapes on white, the first at the back.
type Scene struct {
	Width, Height float64
	Shapes        []Shape
}

// A Shape is a set of stroked paths, a set of filled polygons or a line of text.
//
// Strokes have round ends and joins, so a path of one point is a dot. Polygons
// that wind against each other leave holes.
type Shape struct {
	Color color.NRGBA
	Paths [][]r2.Vec
	Width float64   // of the stroke; 0 fills
	Dash  []float64 // lengths on and off
	Text  Text
}

// Text is one line, whose baseline starts at At.
type Text struct {
	Line  string
	At    r2.Vec
	Size  float64
	Angle float64 // anticlockwise, in radians
}

// Stroke adds lines.
func (s *Scene) Stroke(c color.NRGBA, width float64, dash []float64, paths ...[]r2.Vec) {
	if len(paths) > 0 && width > 0 {
		s.Shapes = append(s.Shapes, Shape{Color: c, Paths: paths, Width: width, Dash: dash})
	}
}

// Fill adds polygons.
func (s *Scene) Fill(c color.NRGBA, polygons ...[]r2.Vec) {
	if len(polygons) > 0 {
		s.Shapes = append(s.Shapes, Shape{Color: c, Paths: polygons})
	}
}

// Write adds text. Its anchor t.At is at half the height of a capital, and at
// the fraction align of its width: 0 is the left end and 1 the right.
func (s *Scene) Write(c color.NRGBA, t Text, align float64) {
	if t.Line == "" {
		return
	}
	_, width := typeset.Line(t.Line)
	t.At = t.placer()(r2.Vec{X: -align * width, Y: -typeset.CapHeight / 2})
	s.Shapes = append(s.Shapes, Shape{Color: c, Text: t})
}

// placer returns the map from the line's own coordinates to the scene's.
func (t Text) placer() func(r2.Vec) r2.Vec {
	sin, cos := math.Sincos(t.Angle)
	return func(p r2.Vec) r2.Vec {
		return r2.Add(t.At, r2.Scale(t.Size, r2.Vec{X: cos*p.X - sin*p.Y, Y: sin*p.X + cos*p.Y}))
	}
}

// outlined returns the shape with its text, if any, turned into polygons.
func (s Shape) outlined() Shape {
	if s.Text.Line != "" {
		line, _ := typeset.Line(s.Text.Line)
		s.Paths = typeset.Outlines(line, s.Text.placer())
	}
	return s
}

// Rectangle returns the corners of b, anticlockwise, the first one twice.
func Rectangle(b r2.Box) []r2.Vec {
	return []r2.Vec{b.Min, {X: b.Max.X, Y: b.Min.Y}, b.Max, {X: b.Min.X, Y: b.Max.Y}, b.Min}
}

// Arc returns n + 1 points on a circle, from the angle start through sweep.
func Arc(centre r2.Vec, radius, start, sweep float64, n int) []r2.Vec {
	points := make([]r2.Vec, n+1)
	for i := range points {
		sin, cos := math.Sincos(start + sweep*float64(i)/float64(n))
		points[i] = r2.Vec{X: centre.X + radius*cos, Y: centre.Y + radius*sin}
	}
	return points
}

// Lerp returns the point at the fraction t of the way from a to b.
func Lerp(a, b r2.Vec, t float64) r2.Vec { return r2.Add(a, r2.Scale(t, r2.Sub(b, a))) }
