package viz

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/onsager/onsager/kit/geom"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/viz/internal/scene"
)

// Density draws the density of a law on the line, and asks the x axis for four
// standard deviations either way. A point mass is an arrow to the top of the axes.
func (f *Figure) Density(label any, law *geom.Elliptic, styles ...Style) *Figure {
	if err := checkDim(law, 1); err != nil {
		return f.fail("Density", err)
	}
	mean := law.Mean()[0]
	if law.Rank() == 0 {
		return f.add(spike(mean), label, styles)
	}
	at := func(x float64) r2.Vec {
		density, err := law.Prob([]float64{x})
		if err != nil {
			density = math.NaN()
		}
		return r2.Vec{X: x, Y: density}
	}
	// The samples crowd around the peak, and reach far into the tails.
	core, reach := math.Sqrt(law.Scale().At(0, 0)), 4*math.Sqrt(law.Cov().At(0, 0))
	var line []r2.Vec
	room := []r2.Vec{{X: mean}, at(mean - reach), at(mean + reach)}
	for _, u := range evenly(-8, 8, 481) {
		p := at(mean + core*math.Sinh(u))
		if line = append(line, p); math.Abs(p.X-mean) < reach {
			room = append(room, p)
		}
	}
	m := areaMark(line, false)
	m.room, m.boundless = room, true
	return f.add(m, label, styles)
}

func spike(x float64) mark {
	return mark{kind: arrow, grounded: true, room: []r2.Vec{{X: x}}, extra: func(v *view, p pen) {
		for _, top := range v.visible(r2.Vec{X: x, Y: v.axes[1].hi}) {
			p.arrows(v.Scene, [2]r2.Vec{{X: top.X, Y: max(v.box.Min.Y, v.at(r2.Vec{X: x}).Y)}, top})
		}
	}}
}

func checkDim(law *geom.Elliptic, want int) error {
	if law.Dim() != want {
		return fmt.Errorf("the law has dimension %d, want %d: %w", law.Dim(), want, ErrShape)
	}
	return nil
}

// Ellipse draws the covariance ellipse of a law in the plane, with mean m and
// covariance C:
//
//	(x − m)ᵀC⁻¹(x − m) ≤ radius².
//
// If C is singular that is a segment or a point.
func (f *Figure) Ellipse(label any, law *geom.Elliptic, radius float64, styles ...Style) *Figure {
	if err := checkDim(law, 2); err != nil {
		return f.fail("Ellipse", err)
	}
	m, c := law.Mean(), law.Cov()
	if law.Rank() == 0 {
		return f.Point(label, m[0], m[1], styles...)
	}
	sx, sy, correlation := math.Sqrt(c.At(0, 0)), math.Sqrt(c.At(1, 1)), 0.0
	if sx > 0 && sy > 0 {
		correlation = max(-1, min(1, c.At(0, 1)/sx/sy))
	}
	var xs, ys []float64
	for _, p := range scene.Arc(r2.Vec{}, radius, 0, 2*math.Pi, 120) {
		xs = append(xs, m[0]+sx*p.X)
		ys = append(ys, m[1]+sy*(correlation*p.X+math.Sqrt(1-correlation*correlation)*p.Y))
	}
	return f.Polygon(label, xs, ys, styles...)
}

// A Path is a law for each t in [0, 1], as a geodesic of package geom is.
type Path interface {
	At(t float64) (*geom.Elliptic, error)
}

// Geodesic draws n laws along a path, from light at t = 0 to dark at t = 1:
// densities on the line, and in the plane ellipses of one standard deviation.
// n is from 2 to 100.
func (f *Figure) Geodesic(label any, path Path, n int, styles ...Style) *Figure {
	err := check.Count("n", n, 2, 100)
	if check.IsNil(path) {
		err = errNil("path")
	}
	if err != nil {
		return f.fail("Geodesic", err)
	}
	for i, t := range evenly(0, 1, n) {
		law, err := path.At(t)
		if err != nil {
			return f.fail("Geodesic", err)
		}
		if shade := styled(styles, Shade(t)); law.Dim() == 2 {
			f.Ellipse(label, law, 1, shade...)
		} else {
			f.Density(label, law, shade...)
		}
		if f.err != nil {
			return f
		}
		m := &f.marks[len(f.marks)-1]
		if m.look.like, m.unlisted = cmp.Or(m.look.like, m.label), i != n/2; i > 0 && i < n-1 {
			m.fills = nil // so many veils would hide the ends
		}
	}
	return f
}

// Ball fills a divergence ball on the line in the plane of mean and standard
// deviation, and marks its centre. Where the ball goes on past the window, it
// has no outline.
//
// The window is the figure's, if both its ranges were fixed before; otherwise it
// is the one that [geom.Ball.Outline] chooses.
func (f *Figure) Ball(label any, ball geom.Ball, styles ...Style) *Figure {
	var window geom.Window
	if x, y := f.ready().limits[0], f.limits[1]; finite(x.halfLength()) && finite(y.halfLength()) && x.lo < x.hi && max(0, y.lo) < y.hi {
		window = geom.Window{MinMean: x.lo, MaxMean: x.hi, MinSigma: max(0, y.lo), MaxSigma: y.hi}
	}
	outline, err := ball.Outline(window)
	if err != nil {
		return f.fail("Ball", err)
	}
	centre := r2.Vec{X: ball.Center.Mean()[0], Y: math.Sqrt(ball.Center.Cov().At(0, 0))}
	m := mark{kind: region, grounded: true, room: []r2.Vec{centre}, extra: func(v *view, _ pen) {
		pen{theme: theme{colour: ink}, width: lineWidth}.stamp(v.Scene, 2.4, v.visible(centre)...)
	}}
	for _, ring := range outline.Rings {
		corners, _ := zip(ring.Mean, ring.Sigma)
		m.fills = append(m.fills, append(corners, corners[0]))
	}
	m.lines, m.flush = withoutFrame(m.fills, outline.Clipped)
	return f.add(m, label, styles)
}

// withoutFrame returns the edges of rings that run neither along σ = 0 nor, if
// they were clipped, along their bounding box; and whether that cut them in x and in y.
func withoutFrame(rings [][]r2.Vec, clipped bool) (lines [][]r2.Vec, cut [2]bool) {
	x, y := nothing, nothing
	for _, ring := range rings {
		for _, p := range ring {
			x, y = x.with(p.X), y.with(p.Y)
		}
	}
	for _, ring := range rings {
		inside := func(i int) bool {
			p, q := ring[i], ring[i+1]
			upright := clipped && p.X == q.X && (p.X == x.lo || p.X == x.hi)
			level := clipped && p.Y == q.Y && p.Y > 0 && (p.Y == y.lo || p.Y == y.hi)
			cut = [2]bool{cut[0] || upright, cut[1] || level}
			return !upright && !level && (p.Y > 0 || q.Y > 0)
		}
		for lo, hi := range runs(len(ring)-1, inside) {
			lines = append(lines, ring[lo:hi+1])
		}
	}
	return lines, cut
}
