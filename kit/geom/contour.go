package geom

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

// A contour finds the boundary of the region f ≤ 0 by marching squares, with
// every vertex solved for and more vertices where the boundary bends.
type contour struct {
	f      func(r2.Vec) float64
	xs, ys []float64 // the grid's lines, increasing
	size   r2.Vec    // the lengths that count as 1 along each axis
	values []float64 // of f at the nodes
}

// A gridNode indexes xs and ys. Nodes off the grid are outside the region,
// which closes every ring along the frame.
type gridNode struct{ i, j int }

func (n gridNode) plus(m gridNode) gridNode { return gridNode{n.i + m.i, n.j + m.j} }

func (n gridNode) turnedLeft() gridNode { return gridNode{-n.j, n.i} }

// A gridEdge leads from a node inside the region to a neighbour outside.
type gridEdge struct{ in, outward gridNode }

func (c *contour) frame() r2.Box {
	return r2.Box{Min: c.position(gridNode{}), Max: c.position(gridNode{len(c.xs) - 1, len(c.ys) - 1})}
}

func (c *contour) onGrid(n gridNode) bool {
	return n.i >= 0 && n.i < len(c.xs) && n.j >= 0 && n.j < len(c.ys)
}

func (c *contour) position(n gridNode) r2.Vec { return r2.Vec{X: c.xs[n.i], Y: c.ys[n.j]} }

func (c *contour) value(n gridNode) float64 { return c.values[n.i*len(c.ys)+n.j] }

func (c *contour) inside(n gridNode) bool { return c.onGrid(n) && c.value(n) <= 0 }

// trace returns the rings, each with the region on its left.
func (c *contour) trace() [][]r2.Vec {
	for _, x := range c.xs {
		for _, y := range c.ys {
			c.values = append(c.values, c.f(r2.Vec{X: x, Y: y}))
		}
	}
	var rings [][]r2.Vec
	seen := map[gridEdge]bool{}
	for k := range c.values {
		// Every ring crosses some edge that leads upwards.
		e := gridEdge{gridNode{k / len(c.ys), k % len(c.ys)}, gridNode{0, 1}}
		if !c.inside(e.in) || c.inside(e.in.plus(e.outward)) || seen[e] {
			continue
		}
		var ring []r2.Vec
		for ; !seen[e]; e = c.next(e) {
			seen[e] = true
			ring = append(ring, c.vertex(e))
		}
		rings = append(rings, c.smooth(ring))
	}
	return rings
}

// next returns the edge by which the boundary leaves the cell that it enters by e.
func (c *contour) next(e gridEdge) gridEdge {
	ahead := e.outward.turnedLeft()
	left := e.in.plus(ahead)
	right := left.plus(e.outward)
	// Where only opposite corners are inside, the cell's middle decides.
	if c.inside(right) && (c.inside(left) || c.f(between(c.position(e.in), c.position(right), 0.5)) <= 0) {
		return gridEdge{right, ahead.turnedLeft().turnedLeft()}
	}
	if c.inside(left) {
		return gridEdge{left, e.outward}
	}
	return gridEdge{e.in, ahead}
}

func (c *contour) vertex(e gridEdge) r2.Vec {
	out := e.in.plus(e.outward)
	if !c.onGrid(out) {
		return c.position(e.in)
	}
	return c.solve(c.position(e.in), c.position(out), c.value(e.in), c.value(out))
}

// between returns p at t = 0 and q at t = 1, exactly.
func between(p, q r2.Vec, t float64) r2.Vec {
	if t == 1 {
		return q
	}
	return r2.Add(p, r2.Scale(t, r2.Sub(q, p)))
}

// solve returns the boundary between a point inside and one outside. It measures
// from the outer one, which resolves a boundary very near a pole of f.
func (c *contour) solve(in, out r2.Vec, fIn, fOut float64) r2.Vec {
	along := func(t float64) float64 { return c.f(between(out, in, t)) }
	return between(out, in, crossing(along, reading{1, fIn}, reading{0, fOut}))
}

// smooth returns the ring with its sides refined and no vertex repeated.
func (c *contour) smooth(ring []r2.Vec) []r2.Vec {
	var fine []r2.Vec
	for k, p := range ring {
		fine = c.refine(append(fine, p), p, ring[(k+1)%len(ring)], 8)
	}
	fine = slices.Compact(fine)
	if last := len(fine) - 1; last > 0 && fine[0] == fine[last] {
		fine = fine[:last]
	}
	return fine
}

// refine appends the vertices that the boundary needs between p and q. It looks
// for the boundary on the side's perpendicular bisector.
func (c *contour) refine(ring []r2.Vec, p, q r2.Vec, depth int) []r2.Vec {
	const tolerance = 2e-4
	frame := c.frame()
	side := r2.Vec{X: (q.X - p.X) / c.size.X, Y: (q.Y - p.Y) / c.size.Y}
	length := r2.Norm(side)
	onFrame := p.X == q.X && (p.X == frame.Min.X || p.X == frame.Max.X) || p.Y == q.Y && (p.Y == frame.Min.Y || p.Y == frame.Max.Y)
	if depth == 0 || length <= tolerance || onFrame {
		return ring
	}
	middle := between(p, q, 0.5)
	fMiddle := c.f(middle)
	toward := r2.Vec{X: side.Y / length * c.size.X, Y: -side.X / length * c.size.Y}
	if fMiddle > 0 {
		toward = r2.Scale(-1, toward)
	}
	for distance := tolerance; distance < 4*length; distance *= 4 {
		far := r2.Add(middle, r2.Scale(distance, toward))
		far = r2.Vec{X: min(max(far.X, frame.Min.X), frame.Max.X), Y: min(max(far.Y, frame.Min.Y), frame.Max.Y)}
		fFar := c.f(far)
		if (fFar > 0) == (fMiddle > 0) {
			continue
		}
		if distance == tolerance {
			break
		}
		if fMiddle > 0 {
			middle, far, fMiddle, fFar = far, middle, fFar, fMiddle
		}
		v := c.solve(middle, far, fMiddle, fFar)
		return c.refine(append(c.refine(ring, p, v, depth-1), v), v, q, depth-1)
	}
	return ring
}
