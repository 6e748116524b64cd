package scene

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"github.com/onsager/onsager/kit/viz/internal/typeset"
)

// Replay draws the scene's shapes on a canvas of gonum/plot, a point to a pixel.
func (s *Scene) Replay(c vg.Canvas) {
	for _, shape := range s.Shapes {
		var lines, areas vg.Path
		for _, path := range shape.outlined().Paths {
			if shape.Width == 0 {
				areas = appendPath(areas, path)
				continue
			}
			for _, piece := range dashes(path, shape.Dash) {
				if lines = appendPath(lines, piece); len(path) == 1 || len(shape.Dash) > 0 { // its line ends are flat
					areas = appendPath(areas, Arc(piece[0], shape.Width/2, 0, 2*math.Pi, 16))
				}
			}
		}
		c.SetColor(shape.Color)
		c.SetLineWidth(vg.Length(shape.Width))
		c.SetLineDash(nil, 0)
		if len(lines) > 0 {
			c.Stroke(lines)
		}
		if len(areas) > 0 {
			c.Fill(areas)
		}
	}
}

func appendPath(out vg.Path, path []r2.Vec) vg.Path {
	to := out.Move
	for _, p := range path {
		to(vg.Point{X: vg.Length(p.X), Y: vg.Length(p.Y)})
		to = out.Line
	}
	return out
}

// Canvas returns a canvas of gonum/plot that adds to the scene.
func (s *Scene) Canvas() vg.Canvas {
	return &canvas{scene: s, state: state{colour: color.NRGBA{A: 0xff}, width: 1, x: r2.Vec{X: 1}, y: r2.Vec{Y: 1}}}
}

type canvas struct {
	scene *Scene
	state
	saved []state
}

type state struct {
	colour       color.NRGBA
	width        float64
	dash         []float64
	origin, x, y r2.Vec // of the current coordinates, in the scene's
}

// NRGBA converts a colour; nil is black, as in gonum/plot.
func NRGBA(c color.Color) color.NRGBA {
	if c == nil {
		c = color.Black
	}
	return color.NRGBAModel.Convert(c).(color.NRGBA)
}

// Vec converts a point of gonum/plot.
func Vec(p vg.Point) r2.Vec { return r2.Vec{X: float64(p.X), Y: float64(p.Y)} }

func (c *canvas) SetLineWidth(w vg.Length)    { c.width = float64(w) }
func (c *canvas) SetColor(colour color.Color) { c.colour = NRGBA(colour) }
func (c *canvas) Translate(p vg.Point)        { c.origin = c.place(Vec(p)) }
func (c *canvas) Scale(x, y float64)          { c.x, c.y = r2.Scale(x, c.x), r2.Scale(y, c.y) }
func (c *canvas) Push()                       { c.saved = append(c.saved, c.state) }
func (c *canvas) Pop()                        { c.state, c.saved = c.saved[len(c.saved)-1], c.saved[:len(c.saved)-1] }

func (c *canvas) SetLineDash(pattern []vg.Length, _ vg.Length) {
	c.dash = nil
	for _, length := range pattern {
		c.dash = append(c.dash, max(float64(length), 0.1))
	}
}

func (c *canvas) Rotate(angle float64) {
	sin, cos := math.Sincos(angle)
	c.x, c.y = r2.Add(r2.Scale(cos, c.x), r2.Scale(sin, c.y)), r2.Sub(r2.Scale(cos, c.y), r2.Scale(sin, c.x))
}

func (c *canvas) place(p r2.Vec) r2.Vec {
	return r2.Add(c.origin, r2.Add(r2.Scale(p.X, c.x), r2.Scale(p.Y, c.y)))
}

func (c *canvas) page() r2.Box { return r2.NewBox(0, 0, c.scene.Width, c.scene.Height) }

func (c *canvas) Stroke(path vg.Path) {
	width := c.width * math.Sqrt(math.Abs(r2.Cross(c.x, c.y)))
	c.scene.Stroke(c.colour, width, c.dash, ClipLines(c.page(), c.flatten(path)...)...)
}

func (c *canvas) Fill(path vg.Path) {
	c.scene.Fill(c.colour, ClipPolygons(c.page(), c.flatten(path)...)...)
}

func (c *canvas) FillString(face font.Face, at vg.Point, text string) {
	c.scene.Fill(c.colour, typeset.Outlines(typeset.LineIn(face.Face, text), func(p r2.Vec) r2.Vec {
		return c.place(r2.Add(Vec(at), r2.Scale(float64(face.Font.Size), p)))
	})...)
}

// DrawImage paints a rectangle for each pixel, and reaches half a pixel under
// the later ones so that no seam shows.
func (c *canvas) DrawImage(to vg.Rectangle, img image.Image) {
	b := img.Bounds()
	dx, dy := float64(to.Size().X)/float64(b.Dx()), float64(to.Size().Y)/float64(b.Dy())
	for j := range b.Dy() {
		for i := range b.Dx() {
			x, y := float64(to.Min.X)+float64(i)*dx, float64(to.Max.Y)-float64(j)*dy
			corners := Rectangle(r2.NewBox(x, y, x+dx+0.5, y-dy-0.5))
			for k, p := range corners {
				corners[k] = c.place(p)
			}
			c.scene.Fill(NRGBA(img.At(b.Min.X+i, b.Min.Y+j)), corners)
		}
	}
}

func (c *canvas) flatten(path vg.Path) (paths [][]r2.Vec) {
	for _, step := range path {
		if step.Type == vg.MoveComp || paths == nil {
			paths = append(paths, nil)
		}
		last := &paths[len(paths)-1]
		switch end := Vec(step.Pos); {
		case step.Type == vg.ArcComp:
			*last = append(*last, Arc(end, float64(step.Radius), step.Start, step.Angle, 32)...)
		case step.Type == vg.CloseComp:
			*last = append(*last, (*last)[:min(1, len(*last))]...)
		case step.Type == vg.CurveComp && len(*last) > 0:
			var controls []r2.Vec
			for _, p := range step.Control {
				controls = append(controls, Vec(p))
			}
			*last = typeset.AppendBezier(*last, 16, append(controls, end)...)
		default:
			*last = append(*last, end)
		}
	}
	for _, points := range paths {
		for i, p := range points {
			points[i] = c.place(p)
		}
	}
	return paths
}
