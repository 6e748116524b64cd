package viz

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/onsager/onsager/kit/viz/internal/scene"
	"github.com/onsager/onsager/kit/viz/internal/typeset"
)

// HLine draws a reference line at the height y, thin, grey and dashed unless
// its label or styles say otherwise.
func (f *Figure) HLine(label any, y float64, styles ...Style) *Figure {
	return f.rule(label, 1, y, styles)
}

// VLine is [Figure.HLine] for a vertical line.
func (f *Figure) VLine(label any, x float64, styles ...Style) *Figure {
	return f.rule(label, 0, x, styles)
}

func (f *Figure) rule(label any, k int, value float64, styles []Style) *Figure {
	m := mark{kind: rule, room: []r2.Vec{[...]r2.Vec{{X: value, Y: math.NaN()}, {X: math.NaN(), Y: value}}[k]}}
	m.extra = func(v *view, p pen) {
		if depth := [...]float64{v.box.Size().Y, v.box.Size().X}[k]; v.axes[k].shows(value) {
			p.stroke(v.Scene, scene.ClipLines(v.window(), []r2.Vec{v.across(k, value, 0), v.across(k, value, -depth)})...)
		}
	}
	// Labelled rules share a colour, so their dashes tell them apart.
	earlier := map[string]bool{}
	for _, other := range f.marks {
		if _, named := geometryOf(other.themeLabel()); other.kind == rule && other.label != "" && !named {
			if other.label == labelText(label) {
				break
			}
			earlier[other.label] = true
		}
	}
	pattern := func(l *look) { l.dash = dashed + dash(len(earlier)%3) }
	return f.add(m, label, styled(styles, Thin, pattern))
}

// Text writes a note just above and to the right of the point (x, y), or as
// near as the axes allow.
func (f *Figure) Text(text string, x, y float64, styles ...Style) *Figure {
	anchor := r2.Vec{X: x, Y: y}
	return f.add(mark{kind: note, unlisted: true, room: []r2.Vec{anchor}, extra: func(v *view, p pen) {
		for _, at := range v.visible(anchor) {
			v.note(text, at, p)
		}
	}}, text, styles)
}

func (v *view) note(text string, at r2.Vec, p pen) {
	const size, gap = 11.5, 5
	lines := typeset.Wrap(text, size, v.box.Size().X-2*gap)
	block := r2.Vec{Y: float64(len(lines)) * size * leading}
	for _, line := range lines {
		block.X = max(block.X, typeset.Width(line, size))
	}
	corner := r2.Add(at, r2.Vec{X: gap, Y: gap / 2.0})
	if corner.X+block.X > v.box.Max.X-2 {
		corner.X = max(v.box.Min.X+gap, at.X-gap-block.X)
	}
	if corner.Y+block.Y > v.box.Max.Y {
		corner.Y = at.Y - gap/2.0 - block.Y
	}
	v.Fill(fade(white, 0.7), scene.Rectangle(r2.Box{Min: corner, Max: r2.Add(corner, block)}))
	for i, line := range lines {
		v.Write(p.colour, scene.Text{Line: line, At: r2.Add(corner, r2.Vec{Y: block.Y - (float64(i)+0.5)*size*leading}), Size: size}, 0)
	}
}

// Arrow draws an arrow from (x0, y0) to (x1, y1).
func (f *Figure) Arrow(label any, x0, y0, x1, y1 float64, styles ...Style) *Figure {
	ends := []r2.Vec{{X: x0, Y: y0}, {X: x1, Y: y1}}
	return f.add(mark{kind: arrow, room: ends, extra: func(v *view, p pen) {
		for _, shaft := range v.paths(ends) {
			if len(v.visible(ends[1])) == 0 {
				p.stroke(v.Scene, shaft)
			} else {
				p.arrows(v.Scene, [2]r2.Vec{shaft[0], shaft[len(shaft)-1]})
			}
		}
	}}, label, styles)
}

// Field draws the vector field (u, v) over [x0, x1] × [y0, y1] as a grid of
// arrows, scaled so that the longest fills its cell.
func (f *Figure) Field(label any, x0, x1, y0, y1 float64, field func(x, y float64) (u, v float64), styles ...Style) *Figure {
	const n = 13
	if field == nil {
		return f.fail("Field", errNil("field"))
	}
	var at, vectors []r2.Vec
	cells := 0.0 // the longest vector, in cells of the grid
	for i := range n * n {
		p := r2.Vec{X: x0 + (x1-x0)*(float64(i%n)+0.5)/n, Y: y0 + (y1-y0)*(float64(i/n)+0.5)/n}
		u, v := field(p.X, p.Y)
		if length := n * math.Hypot(u/(x1-x0), v/(y1-y0)); finite(length) {
			at, vectors, cells = append(at, p), append(vectors, r2.Vec{X: u, Y: v}), max(cells, length)
		}
	}
	m := mark{kind: arrow, room: []r2.Vec{{X: x0, Y: y0}, {X: x1, Y: y1}}, flush: [2]bool{true, true}}
	m.extra = func(v *view, p pen) {
		var arrows [][2]r2.Vec
		for i, centre := range at {
			half := r2.Scale(0.48/cells, vectors[i])
			if ends := v.visible(r2.Sub(centre, half), r2.Add(centre, half)); len(ends) == 2 {
				arrows = append(arrows, [2]r2.Vec(ends))
			}
		}
		p.arrows(v.Scene, arrows...)
	}
	return f.add(m, label, styled(styles, Thin))
}

// arrows draws arrows, each from its first point to its second.
func (p pen) arrows(s *scene.Scene, arrows ...[2]r2.Vec) {
	var shafts, heads [][]r2.Vec
	for _, a := range arrows {
		length := r2.Norm(r2.Sub(a[1], a[0]))
		if length < 0.5 {
			continue
		}
		back := r2.Scale(min(2+4*p.width, 0.6*length)/length, r2.Sub(a[0], a[1]))
		base, side := r2.Add(a[1], back), r2.Vec{X: -0.42 * back.Y, Y: 0.42 * back.X}
		shafts, heads = append(shafts, []r2.Vec{a[0], base}), append(heads, []r2.Vec{a[1], r2.Add(base, side), r2.Sub(base, side)})
	}
	p.stroke(s, shafts...)
	s.Fill(p.colour, heads...)
}
