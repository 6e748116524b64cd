package scene

import (
	"fmt"
	"html"
	"image/color"
	"math"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/onsager/onsager/kit/viz/internal/typeset"
)

// Coordinates are written as whole numbers, which are short: tenths of a pixel,
// and in glyphs thousandths of the font size.
const (
	perPixel = 10
	perEm    = 1000
)

// SVG returns the scene as a document with the given title.
func (s *Scene) SVG(title string) []byte {
	w := svgWriter{height: s.Height, defined: map[int]bool{}}
	var body strings.Builder
	for _, shape := range s.Shapes {
		body.WriteString(w.element(shape) + "\n")
	}
	return fmt.Appendf(nil, "%s\n<title>%s</title>\n<defs>%s</defs>\n<rect width='100%%' height='100%%' fill='#fff'/>\n%s</svg>\n",
		s.svgTag(), Escape(title), &w.glyphs, &body)
}

// Flipbook returns scenes of one size as an SVG element that holds each distinct
// shape once, after a defs element, and for each scene the indices of its shapes.
func Flipbook(scenes []*Scene) (svg string, frames [][]int) {
	w := svgWriter{height: scenes[0].Height, defined: map[int]bool{}}
	var body strings.Builder
	indices := map[string]int{}
	frames = make([][]int, len(scenes))
	for k, s := range scenes {
		for _, shape := range s.Shapes {
			element := w.element(shape)
			if _, ok := indices[element]; !ok {
				indices[element] = len(indices)
				body.WriteString(element)
			}
			frames[k] = append(frames[k], indices[element])
		}
	}
	return fmt.Sprintf("%s<defs>%s</defs>%s</svg>", scenes[0].svgTag(), &w.glyphs, &body), frames
}

func (s *Scene) svgTag() string {
	return fmt.Sprintf("<svg xmlns='http://www.w3.org/2000/svg' width='%g' height='%g' viewBox='0 0 %g %g' "+
		"fill='none' stroke-linecap='round' stroke-linejoin='round'>", s.Width, s.Height, s.Width*perPixel, s.Height*perPixel)
}

// Escape makes text safe as the content or a quoted attribute of HTML and XML.
func Escape(text string) string {
	return html.EscapeString(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, text))
}

type svgWriter struct {
	height  float64
	glyphs  strings.Builder
	defined map[int]bool
}

func (w *svgWriter) element(s Shape) string {
	if s.Text.Line != "" {
		return w.text(s)
	}
	data := pathData(s.Paths, perPixel, w.height)
	if s.Width == 0 {
		return fmt.Sprintf("<path d='%s' %s/>", data, svgPaint("fill", s.Color))
	}
	dash := ""
	if len(s.Dash) > 0 {
		var lengths []string
		for _, length := range s.Dash {
			lengths = append(lengths, fmt.Sprintf("%.0f", length*perPixel))
		}
		dash = " stroke-dasharray='" + strings.Join(lengths, " ") + "'"
	}
	return fmt.Sprintf("<path d='%s' %s stroke-width='%.0f'%s/>", data, svgPaint("stroke", s.Color), s.Width*perPixel, dash)
}

// text names a glyph after its index in the font, so that two pictures on one
// page agree on what an id means.
func (w *svgWriter) text(s Shape) string {
	var b strings.Builder
	t := s.Text
	fmt.Fprintf(&b, "<g aria-label='%s' %s transform='translate(%.0f %.0f)scale(%.4g)", Escape(t.Line), svgPaint("fill", s.Color),
		t.At.X*perPixel, (w.height-t.At.Y)*perPixel, t.Size*perPixel/perEm)
	if t.Angle != 0 {
		fmt.Fprintf(&b, "rotate(%.1f)", -t.Angle*180/math.Pi)
	}
	b.WriteString("'>")
	line, _ := typeset.Line(t.Line)
	for _, g := range line {
		if len(g.Outline) == 0 {
			continue
		}
		if !w.defined[g.Index] {
			w.defined[g.Index] = true
			fmt.Fprintf(&w.glyphs, "<path id='vz%d' d='%s'/>", g.Index, pathData(g.Outline, perEm, 0))
		}
		if g.At.Y == 0 && g.Scale == 1 {
			fmt.Fprintf(&b, "<use href='#vz%d' x='%.0f'/>", g.Index, g.At.X*perEm)
		} else {
			fmt.Fprintf(&b, "<use href='#vz%d' transform='translate(%.0f %.0f)scale(%.2g)'/>", g.Index, g.At.X*perEm, -g.At.Y*perEm, g.Scale)
		}
	}
	return b.String() + "</g>"
}

func svgPaint(property string, c color.NRGBA) string {
	paint := fmt.Sprintf("%s='#%02x%02x%02x'", property, c.R, c.G, c.B)
	if c.A < 0xff {
		paint += fmt.Sprintf(" opacity='%.2f'", float64(c.A)/0xff)
	}
	return paint
}

// pathData writes each point relative to the one before, with y down from top.
func pathData(paths [][]r2.Vec, unit, top float64) []byte {
	var (
		data []byte
		pen  [2]int64
	)
	for _, path := range paths {
		data = append(data, 'm')
		for i, p := range path {
			for k, v := range [2]float64{p.X, top - p.Y} {
				step := int64(math.Round(v*unit)) - pen[k]
				if step >= 0 && i+k > 0 {
					data = append(data, ' ')
				}
				data, pen[k] = strconv.AppendInt(data, step, 10), pen[k]+step
			}
		}
		if len(path) == 1 {
			data = append(data, "h0"...)
		}
	}
	return data
}
