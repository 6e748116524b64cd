package scene

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// An edge gives the distance of a point from one side of a box, positive inside.
type edge func(r2.Vec) float64

func edges(b r2.Box) []edge {
	return []edge{
		func(p r2.Vec) float64 { return p.X - b.Min.X },
		func(p r2.Vec) float64 { return b.Max.X - p.X },
		func(p r2.Vec) float64 { return p.Y - b.Min.Y },
		func(p r2.Vec) float64 { return b.Max.Y - p.Y },
	}
}

// cut returns the pieces of a path that lie inside the edge.
func (inside edge) cut(path []r2.Vec) (pieces [][]r2.Vec) {
	var piece []r2.Vec
	before := 0.0
	for i, p := range path {
		now := inside(p)
		if i > 0 && (before < 0) != (now < 0) {
			piece = append(piece, Lerp(path[i-1], p, before/(before-now)))
		}
		if before = now; now >= 0 {
			piece = append(piece, p)
		} else if piece != nil {
			pieces, piece = append(pieces, piece), nil
		}
	}
	if piece != nil {
		pieces = append(pieces, piece)
	}
	return pieces
}

// ClipLines returns the pieces of the paths that lie in b.
func ClipLines(b r2.Box, paths ...[]r2.Vec) [][]r2.Vec {
	for _, e := range edges(b) {
		var pieces [][]r2.Vec
		for _, path := range paths {
			pieces = append(pieces, e.cut(path)...)
		}
		paths = pieces
	}
	return paths
}

// ClipPolygons returns the parts of the polygons that lie in b (Sutherland–Hodgman).
func ClipPolygons(b r2.Box, polygons ...[]r2.Vec) (clipped [][]r2.Vec) {
	sides := edges(b)
	for _, polygon := range polygons {
		for _, e := range sides {
			if len(polygon) == 0 {
				break
			}
			pieces := e.cut(append(polygon[:len(polygon):len(polygon)], polygon[0]))
			polygon = nil
			for _, piece := range pieces {
				polygon = append(polygon, piece...)
			}
		}
		if len(polygon) > 2 {
			clipped = append(clipped, polygon)
		}
	}
	return clipped
}

// tolerance is how far, in pixels, Simplify may move a path.
const tolerance = 0.08

// Simplify drops the points of a path that make no visible difference.
func Simplify(path []r2.Vec) []r2.Vec {
	const chunk = 256 // bounds the quadratic worst case
	if len(path) < 3 {
		return path
	}
	path = thinColumns(path)
	kept := []r2.Vec{path[0]}
	for start := 0; start < len(path)-1; start += chunk {
		kept = douglasPeucker(kept, path[start:min(start+chunk+1, len(path))])
	}
	return kept
}

// thinColumns keeps the ends and extremes of each run of points in one narrow
// column, so that a million samples cost no more to draw than a few thousand.
func thinColumns(path []r2.Vec) (kept []r2.Vec) {
	for first := 0; first < len(path); {
		last, low, high := first, first, first
		for last+1 < len(path) && math.Abs(path[last+1].X-path[first].X) < 2*tolerance {
			if last++; path[last].Y < path[low].Y {
				low = last
			} else if path[last].Y > path[high].Y {
				high = last
			}
		}
		previous := -1
		for _, i := range [...]int{first, min(low, high), max(low, high), last} {
			if i != previous {
				kept, previous = append(kept, path[i]), i
			}
		}
		first = last + 1
	}
	return kept
}

// douglasPeucker appends the points of path that matter, except the first.
func douglasPeucker(kept, path []r2.Vec) []r2.Vec {
	last := len(path) - 1
	chord := newSegment(path[0], path[last])
	farthest, largest := 0, tolerance*tolerance
	for i := 1; i < last; i++ {
		if d := chord.squaredDistance(path[i]); d > largest {
			farthest, largest = i, d
		}
	}
	if farthest == 0 {
		return append(kept, path[last])
	}
	return douglasPeucker(douglasPeucker(kept, path[:farthest+1]), path[farthest:])
}

type segment struct {
	start, step r2.Vec
	inverse     float64 // 1/‖step‖², or 0 for a point
}

func newSegment(a, b r2.Vec) segment {
	s := segment{start: a, step: r2.Sub(b, a)}
	if squared := r2.Norm2(s.step); squared > 1e-18 {
		s.inverse = 1 / squared
	}
	return s
}

func (s *segment) squaredDistance(p r2.Vec) float64 {
	x, y := p.X-s.start.X, p.Y-s.start.Y
	t := (x*s.step.X + y*s.step.Y) * s.inverse
	if t > 1 {
		t = 1
	}
	if t > 0 {
		x, y = x-t*s.step.X, y-t*s.step.Y
	}
	return x*x + y*y
}

// dashes cuts a path into the pieces that a pattern leaves visible.
func dashes(path []r2.Vec, pattern []float64) (pieces [][]r2.Vec) {
	if len(pattern) == 0 {
		return [][]r2.Vec{path}
	}
	phase, left := 0, pattern[0]
	piece := []r2.Vec{path[0]}
	for i, to := range path[1:] {
		from := path[i]
		for length := r2.Norm(r2.Sub(to, from)); length > left; left = pattern[phase%len(pattern)] {
			from, length = Lerp(from, to, left/length), length-left
			if phase%2 == 0 {
				pieces = append(pieces, append(piece, from))
			}
			phase, piece = phase+1, []r2.Vec{from}
		}
		left -= r2.Norm(r2.Sub(to, from))
		piece = append(piece, to)
	}
	if phase%2 == 0 {
		pieces = append(pieces, piece)
	}
	return pieces
}
