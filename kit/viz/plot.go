package viz

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/onsager/onsager/kit/viz/internal/scene"
	"github.com/onsager/onsager/kit/viz/internal/typeset"
)

// Plot returns the gonum plot behind the figure, with its ranges fitted to the
// data so far.
//
// [Show] and [Save] honour the plotters and legend entries added to it, its
// title and axis labels, and the range, scale and ticker of each axis. It can
// also be drawn or saved by gonum/plot itself.
func (f *Figure) Plot() *plot.Plot {
	p := f.ready().plot
	if f.lent == nil {
		p.Add(layer{f})
		f.lent = &[2]interval{nothing, nothing}
	}
	for k, a := range fitAxes(f) {
		source := [...]*plot.Axis{&p.X, &p.Y}[k]
		if (interval{source.Min, source.Max}) == f.lent[k] && (len(f.marks) > 0 || a.fixed != [2]bool{}) {
			source.Min, source.Max, f.lent[k] = a.lo, a.hi, a.interval
		}
	}
	return p
}

// adopt makes a figure of a plot that was built with gonum/plot.
func adopt(p *plot.Plot) *Figure {
	if p == nil {
		return nil
	}
	return &Figure{plot: p, limits: [2]interval{nothing, nothing}, lent: &[2]interval{nothing, nothing}}
}

func newPlot() *plot.Plot {
	p := plot.New()
	p.TextHandler, p.Title.Padding, p.Legend.Top = lettering{}, 6, true
	set := func(style *text.Style, size font.Length) {
		style.Handler, style.Font.Size, style.Color = lettering{}, size, ink
	}
	set(&p.Title.TextStyle, titleSize)
	set(&p.Legend.TextStyle, legendSize)
	for _, a := range []*plot.Axis{&p.X, &p.Y} {
		set(&a.Label.TextStyle, labelSize)
		set(&a.Tick.Label, tickSize)
		a.Tick.Marker, a.Tick.Length = autoTicks{}, tickLength
	}
	return p
}

func fontSize(style text.Style) float64 { return max(1, min(100, float64(style.Font.Size))) }

// drawAdditions draws what the user added to the plot, which only its Draw can reach.
func (f *Figure) drawAdditions(v *view) (err error) {
	if f.lent == nil {
		return nil
	}
	defer func() {
		if cause := recover(); cause != nil { // as gonum's plotters do on a logarithmic axis
			err = fmt.Errorf("viz: a plotter added to the plot failed: %v: %w", cause, ErrRange)
		}
	}()
	bare := *f.plot
	bare.Title.Text, bare.BackgroundColor = "", nil
	bare.HideAxes()
	for k, a := range []*plot.Axis{&bare.X, &bare.Y} {
		a.Min, a.Max, a.Padding, a.Label.Text, a.Tick.Marker = v.axes[k].lo, v.axes[k].hi, 0, "", drawnAlready{f.plot}
	}
	c := draw.Canvas{Canvas: v.Canvas(), Rectangle: vg.Rectangle{Min: vgPoint(v.box.Min), Max: vgPoint(v.box.Max)}}
	// Draw makes room for glyphs at the edges; stretch the ranges' box back onto ours.
	inner := bare.DataCanvas(c)
	bare.Draw(draw.Crop(c, c.Min.X-inner.Min.X, c.Max.X-inner.Max.X, c.Min.Y-inner.Min.Y, c.Max.Y-inner.Max.Y))
	return nil
}

func vgPoint(p r2.Vec) vg.Point { return vg.Point{X: vg.Length(p.X), Y: vg.Length(p.Y)} }

// drawnAlready is the ticker, without ticks, of a plot whose axes and marks are drawn.
type drawnAlready struct{ plot *plot.Plot }

func (drawnAlready) Ticks(_, _ float64) []plot.Tick { return nil }

// A layer draws a figure's marks when gonum/plot draws its plot.
type layer struct{ figure *Figure }

func (l layer) isDrawn(p *plot.Plot) bool {
	drawn, ok := p.X.Tick.Marker.(drawnAlready)
	return ok && drawn.plot == l.figure.plot
}

// legendRoom is the width of the legend, which has to be chosen before the canvas is known.
const legendRoom = 400

func (l layer) legend() legend { return newLegend(l.figure.marks, penBox{}.pens(l.figure.marks)) }

// GlyphBoxes keeps room for the legend above the data.
func (l layer) GlyphBoxes(p *plot.Plot) []plot.GlyphBox {
	if l.isDrawn(p) {
		return nil
	}
	return []plot.GlyphBox{{X: 0.5, Y: 1, Rectangle: vg.Rectangle{Max: vgPoint(r2.Vec{Y: l.legend().height(legendRoom)})}}}
}

func (l layer) Plot(c draw.Canvas, p *plot.Plot) {
	f := l.figure
	if l.isDrawn(p) {
		return
	}
	v := &view{&scene.Scene{}, r2.Box{Min: scene.Vec(c.Min), Max: scene.Vec(c.Max)}, [2]axis{f.axis(0), f.axis(1)}}
	v.axes[0].interval, v.axes[1].interval = interval{p.X.Min, p.X.Max}, interval{p.Y.Min, p.Y.Max}
	if bar := newColourBar([]*Figure{f}); bar != nil {
		f.heat.paint(v, bar)
	}
	v.drawMarks(f.marks, penBox{}.pens(f.marks))
	legend, x := l.legend(), v.box.Center().X
	legend.draw(v.Scene, r2.Vec{X: x, Y: v.box.Max.Y + legend.height(legendRoom)}, interval{x - legendRoom/2, x + legendRoom/2})
	v.Replay(c)
}

// lettering sets the texts of gonum/plot as viz sets its own.
type lettering struct{}

func (lettering) Cache() *font.Cache      { return font.DefaultCache }
func (lettering) Lines(s string) []string { return strings.Split(strings.TrimRight(s, "\n"), "\n") }

func (lettering) Extents(f font.Font) font.Extents {
	return font.Extents{Ascent: f.Size, Descent: (leading - 1) * f.Size, Height: leading * f.Size}
}

func (l lettering) Box(s string, f font.Font) (width, height, depth vg.Length) {
	e := l.Extents(f)
	return vg.Length(typeset.Width(s, float64(f.Size))), e.Ascent, e.Descent
}

func (l lettering) Draw(c vg.Canvas, s string, style text.Style, at vg.Point) {
	var block scene.Scene
	lines, size := l.Lines(s), fontSize(style)
	for i, line := range lines {
		rise := size * (leading*(float64(len(lines))*(1+float64(style.YAlign))-float64(i)-0.5) - 0.15)
		centre := r2.Add(scene.Vec(at), r2.Rotate(r2.Vec{Y: rise}, style.Rotation, r2.Vec{}))
		block.Write(scene.NRGBA(style.Color), scene.Text{Line: line, At: centre, Size: size, Angle: style.Rotation}, -float64(style.XAlign))
	}
	block.Replay(c)
}
