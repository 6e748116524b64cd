package viz

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/onsager/onsager/kit/viz/internal/scene"
)

// A mark is one thing drawn in a figure, in the coordinates of the data.
type mark struct {
	label string
	look  look
	kind  kind

	fills, lines [][]r2.Vec
	dots         []r2.Vec
	extra        func(v *view, p pen) // draws what the three above cannot say
	room         []r2.Vec             // further points that the axes should include

	flush     [2]bool // whether the x and y axes may end on the data, with no margin
	boundless bool    // whether the axes need to include room alone
	grounded  bool    // whether the y axis may end on zero
	unlisted  bool    // whether the label stays out of the legend
	verbatim  bool    // whether the label was given as text
}

// The kind of a mark decides its picture in the legend.
type kind int

const (
	curve kind = iota
	points
	region
	bar
	cart
	arrow
	rule
	note
)

func (k kind) fillOpacity() float64 {
	if k == bar || k == cart {
		return 0.85
	}
	return 0.16
}

// A view is a figure's place in a scene.
type view struct {
	*scene.Scene
	box  r2.Box
	axes [2]axis
}

// at maps a point of the data to the scene; what no axis can reach lands far outside.
func (v *view) at(p r2.Vec) r2.Vec {
	size := v.box.Size()
	return r2.Vec{X: v.box.Min.X + size.X*v.axes[0].fraction(p.X), Y: v.box.Min.Y + size.Y*v.axes[1].fraction(p.Y)}
}

func (v *view) shows(p r2.Vec) bool { return v.axes[0].shows(p.X) && v.axes[1].shows(p.Y) }

// window is the box with a hair to spare, for data that lie on its edge.
func (v *view) window() r2.Box {
	hair := r2.Vec{X: 0.01, Y: 0.01}
	return r2.Box{Min: r2.Sub(v.box.Min, hair), Max: r2.Add(v.box.Max, hair)}
}

// visible maps the points that lie in the window.
func (v *view) visible(points ...r2.Vec) (mapped []r2.Vec) {
	window := v.window()
	for _, p := range points {
		if q := v.at(p); v.shows(p) && window.Contains(q) {
			mapped = append(mapped, q)
		}
	}
	return mapped
}

// paths maps lines, and breaks them at points that the axes cannot show.
func (v *view) paths(lines ...[]r2.Vec) [][]r2.Vec {
	var paths [][]r2.Vec
	for _, line := range lines {
		for lo, hi := range runs(len(line), func(i int) bool { return v.shows(line[i]) }) {
			paths = append(paths, v.mapAll(line[lo:hi]))
		}
	}
	return simplified(scene.ClipLines(v.window(), paths...))
}

func (v *view) polygons(fills ...[]r2.Vec) [][]r2.Vec {
	polygons := make([][]r2.Vec, len(fills))
	for i, fill := range fills {
		polygons[i] = v.mapAll(fill)
	}
	return simplified(scene.ClipPolygons(v.box, polygons...))
}

func (v *view) mapAll(points []r2.Vec) []r2.Vec {
	mapped := make([]r2.Vec, 0, len(points))
	for _, p := range points {
		if !math.IsNaN(p.X) && !math.IsNaN(p.Y) {
			mapped = append(mapped, v.at(p))
		}
	}
	return mapped
}

func simplified(paths [][]r2.Vec) [][]r2.Vec {
	for i, path := range paths {
		paths[i] = scene.Simplify(path)
	}
	return paths
}

// runs yields the bounds of each longest stretch of [0, n) that is all good.
func runs(n int, good func(i int) bool) func(yield func(lo, hi int) bool) {
	return func(yield func(lo, hi int) bool) {
		for lo, hi := 0, 0; lo < n; lo = hi + 1 {
			for hi = lo; hi < n && good(hi); {
				hi++
			}
			if hi > lo && !yield(lo, hi) {
				return
			}
		}
	}
}

// drawMarks draws every fill before any line, so that no curve is veiled.
func (v *view) drawMarks(marks []mark, pens []pen) {
	for i, m := range marks {
		v.Fill(fade(pens[i].colour, m.kind.fillOpacity()), v.polygons(m.fills...)...)
	}
	for i, m := range marks {
		v.drawLines(m, pens[i])
		if len(m.dots) > 0 {
			pens[i].stamp(v.Scene, dotRadius(len(m.dots)), v.visible(m.dots...)...)
		}
		if m.extra != nil {
			m.extra(v, pens[i])
		}
	}
}

// dotRadius shrinks the markers of a crowd.
func dotRadius(n int) float64 { return max(1.1, min(4.2, 7.5/math.Pow(float64(n), 0.27))) }

const markerRadius = 3.2

func (v *view) drawLines(m mark, p pen) {
	for _, line := range m.lines {
		drawn := line
		if m.look.steps {
			drawn = staircase(line)
		}
		paths := v.paths(drawn)
		p.stroke(v.Scene, paths...)
		var marked []r2.Vec
		if p.markers > 0 {
			marked = spread(v.visible(line...), p.markers, p.phase)
		}
		for _, path := range paths {
			if len(path) == 1 && len(paths) <= markersAsked { // a value between two gaps
				marked = append(marked, path[0])
			}
		}
		p.stamp(v.Scene, markerRadius, marked...)
	}
}

func staircase(line []r2.Vec) (stairs []r2.Vec) {
	for i, p := range line {
		if i > 0 {
			stairs = append(stairs, r2.Vec{X: p.X, Y: line[i-1].Y})
		}
		stairs = append(stairs, p)
	}
	return stairs
}

// spread picks at most n of the points, at about equal distances along their
// path, starting the fraction phase into the first stretch.
func spread(points []r2.Vec, n int, phase float64) (picked []r2.Vec) {
	if len(points) <= n {
		return points
	}
	along := make([]float64, len(points))
	for i := 1; i < len(points); i++ {
		along[i] = along[i-1] + r2.Norm(r2.Sub(points[i], points[i-1]))
	}
	length := along[len(along)-1]
	n = min(n, 1+int(length/30))
	for k := range n {
		i, _ := slices.BinarySearch(along, length*(float64(k)+phase)/float64(n))
		picked = append(picked, points[i])
	}
	return slices.Compact(picked)
}
