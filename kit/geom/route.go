package geom

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// A route is a guess at a geodesic: a potential, and waypoints that cut the
// time into equal stages. Each is given by a block of n(n + 3)/2 numbers.
//
// Block 0 is the potential: the upper triangle of its Hessian and then its slope
// halfway between the means, in the principal axes of Σ₀ + Σ₁, where most fields
// nearly decouple them. Block k moves the law at which stage k starts.
type route struct {
	whole  *meeting // of from and to
	stages []*meeting
	frames []lawFrame // of from, the waypoints before they move, and the goal
	axes   dense.Matrix
	shift  []float64 // Δm
}

// newRoute returns a route from one end of whole to the other. If it has more
// than one stage, headFor must lay out its waypoints.
func newRoute(whole *meeting, count int) *route {
	r := &route{whole: whole, frames: make([]lawFrame, count+1), axes: whole.pooled.law.axes().Vectors, shift: whole.shift}
	r.frames[0], r.frames[count] = whole.forward.lawFrame, whole.backward.lawFrame
	for k := range count {
		stage := *whole
		stage.forward.start, stage.backward.start = float64(k)/float64(count), float64(k+1)/float64(count)
		stage.forward.span, stage.backward.span = 0.5/float64(count), 0.5/float64(count)
		r.stages = append(r.stages, &stage)
	}
	return r
}

// headFor puts the goal a share of the way to the last law, and the waypoints
// evenly before it. On that way the mean moves steadily, and each ratio of
// widths geometrically.
func (r *route) headFor(share float64) error {
	var svd mat.SVD
	if size := mat.Norm(r.whole.change, 1); size-size != 0 || !svd.Factorize(r.whole.change, mat.SVDThinV) {
		return errWaypoint
	}
	var v mat.Dense
	svd.VTo(&v)
	from, n, ratios := r.frames[0], len(r.shift), svd.Values(nil)
	for k := 1; k < len(r.frames); k++ {
		t := share * float64(k) / float64(len(r.stages))
		if t == 1 {
			r.frames[k] = r.whole.backward.lawFrame
			break
		}
		axes := spectral.Times(from.axes, dense.Of(&v), dense.Plain)
		for i := range axes.Data {
			axes.Data[i] *= math.Pow(ratios[i%n], -t)
		}
		var err error
		if r.frames[k], err = frameAround(from.law, floats.AddScaledTo(make([]float64, n), from.law.mean, t, r.shift), axes); err != nil {
			return err
		}
	}
	return nil
}

// setTolerance sets how closely the legs are followed.
func (r *route) setTolerance(tolerance float64) {
	for _, stage := range r.stages {
		stage.forward.tolerance, stage.backward.tolerance = tolerance, tolerance
	}
}

var errWaypoint = fmt.Errorf("a waypoint degenerates: %w", ErrNoGeodesic)

// frameAround returns the frame with these axes, for a law of like's family.
func frameAround(like *Elliptic, mean []float64, axes dense.Matrix) (lawFrame, error) {
	law, err := like.with(mean, asDense(spectral.Times(axes, axes, dense.TransB|dense.Symmetric)))
	var inverse mat.Dense
	if err != nil || law.Rank() < law.Dim() || !invertInto(&inverse, asDense(axes)) {
		return lawFrame{}, errWaypoint
	}
	return lawFrame{law: law, axes: axes, inverse: dense.Of(&inverse)}, nil
}

// width returns the length of a block.
func (r *route) width() int { return len(r.shift) * (len(r.shift) + 3) / 2 }

// blocksOf lists the blocks on which stage k depends.
func (r *route) blocksOf(k int) []int {
	blocks := []int{0}
	for _, b := range [...]int{k, k + 1} {
		if 0 < b && b < len(r.stages) {
			blocks = append(blocks, b)
		}
	}
	return blocks
}

// waypoint returns the frame at which stage k starts.
func (r *route) waypoint(k int, x []float64) (lawFrame, error) {
	base := r.frames[k]
	if k == 0 || k == len(r.stages) {
		return base, nil
	}
	stretch, move := unpackBlock(x[k*r.width():], len(r.shift))
	for i := range stretch.Rows {
		stretch.Row(i)[i] = math.Exp(stretch.Row(i)[i])
	}
	mean := alongRows(base.axes, move)
	floats.Add(mean, base.law.mean)
	return frameAround(base.law, mean, spectral.Times(base.axes, stretch, dense.Plain))
}

// unpackBlock returns the upper triangular matrix and the vector that x starts with.
func unpackBlock(x []float64, n int) (dense.Matrix, []float64) {
	triangle := dense.New(n, n)
	for i := range n {
		x = x[copy(triangle.Row(i)[i:], x):]
	}
	return triangle, x[:n]
}

// place sets the ends and the potential of stage k from the blocks x.
func (r *route) place(k int, x []float64) error {
	stage := r.stages[k]
	if len(r.stages) > 1 {
		start, err := r.waypoint(k, x)
		if err != nil {
			return err
		}
		end, err := r.waypoint(k+1, x)
		if err != nil {
			return err
		}
		stage.setEnds(start, end)
	}
	r.aim(stage, x)
	return nil
}

// aim gives a stage the potential that x starts with.
func (r *route) aim(stage *meeting, x []float64) {
	local, slope := unpackBlock(x, len(r.shift))
	dense.Mirror(local)
	hessian := spectral.Times(r.axes, spectral.Times(local, r.axes, dense.Plain), dense.TransA|dense.Symmetric)
	halfway := meanShift(stage.forward.law, r.frames[0].law)
	floats.AddScaled(halfway, 0.5, r.shift)
	stage.aim(hessian, combineRows(r.axes, slope), halfway)
}

// units returns, for each unknown, a change that moves the miss by about 1. It
// is 0 for a part of the potential that moves neither end.
func (r *route) units() []float64 {
	units, x := make([]float64, len(r.stages)*r.width()), make([]float64, r.width())
	floats.AddConst(1, units[r.width():])
	ends := *r.whole
	for j := range x {
		x[j] = 1
		r.aim(&ends, x)
		x[j] = 0
		if rate := ends.forward.rate() + ends.backward.rate(); rate > 0 {
			units[j] = 1 / rate
		}
	}
	return units
}
