package rearrange

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/onsager/onsager/kit/internal/scalar"
)

// Tolerance is the relative change of the action at which refinement ends.
const Tolerance = 1e-3

// A Flow carries a distribution along. Its lengths are in cells.
type Flow struct {
	from   CDF
	tracks []track
	action float64
}

// Action returns ∫₀¹ t·E[v²] dt.
func (f *Flow) Action() float64 { return f.action }

// Connect returns the flow of least action from one distribution to another. It leaves
// in place the little mass whose move would cost next to nothing, so the caller checks
// how close it comes.
func Connect(from, to CDF) (*Flow, error) {
	const maxPieces, maxWork = 1024, 1 << 30
	distance, flow := Distance(from, to, false), &Flow{from: from}
	all, centres := spans(from, to, distance)
	for i, s := range all {
		if !s.start(centres[i], 1e-4*distance) {
			return nil, fmt.Errorf("some mass would take more than %d moves to cross the densities", maxImages)
		}
		var t track
		for count, calm := 16, 0; calm < 2; count *= 2 {
			if count > maxPieces || count*count*len(s.orbits[0]) > maxWork {
				return nil, errors.New("the action does not settle as the flow is refined")
			}
			before := t.action
			s.refine(count)
			// The error falls about fourfold each time, unless by chance.
			if t, calm = s.cheapest(), calm+1; !(math.Abs(t.action-before) <= Tolerance*float64(7-3*calm)*max(t.action, distance*distance/4/float64(len(all)))) {
				calm = 0
			}
		}
		flow.tracks, flow.action = append(flow.tracks, t), flow.action+t.action
	}
	return flow, nil
}

// interpolate returns the piecewise linear function through (xs, ys) at x, constant beyond
// its ends. xs rises if sign is 1, and falls if it is −1.
func interpolate(xs, ys []float64, sign, x float64) float64 {
	i := sort.Search(len(xs), func(i int) bool { return sign*xs[i] > sign*x })
	if i == 0 || i == len(xs) {
		return ys[max(i-1, 0)]
	}
	return ys[i-1] + (ys[i]-ys[i-1])*(x-xs[i-1])/(xs[i]-xs[i-1])
}

func (t track) sign() float64 { return math.Copysign(1, t.places[len(t.places)-1]-t.places[0]) }

// Masses returns those of the cells at a time from 0 on.
func (f *Flow) Masses(time float64) []float64 {
	below := slices.Clone(f.from.below)
	for _, t := range f.tracks {
		a, b := t.places[0], t.places[len(t.places)-1]
		for i := int(min(a, b)) + 1; float64(i) < max(a, b); i++ {
			start := interpolate(t.places, t.times, t.sign(), float64(i)) - time
			below[i] = f.from.At(interpolate(t.times, t.places, 1, start))
		}
	}
	return scalar.Difference(below[1:], below[:len(below)-1])
}

// Potential returns ∫ v dx at the centres of the cells, up to a constant.
func (f *Flow) Potential() []float64 {
	potential := make([]float64, f.from.cells())
	for _, t := range f.tracks {
		for i := range potential {
			potential[i] += interpolate(t.places, t.rise, t.sign(), float64(i)+0.5)
		}
	}
	return potential
}

// Climb returns how far the potential's mean has risen by a time, and its rate E[v²].
func (f *Flow) Climb(time float64) (rise, rate float64) {
	for _, t := range f.tracks {
		at := func(start float64) float64 { return interpolate(t.times, t.rise, 1, start+time) }
		for c, mass := range t.masses {
			start, end := t.times[c], t.times[c+1]
			first, last := at(start), at(end)
			rise += mass * ((first+4*at((start+end)/2)+last)/6 - (t.rise[c]+t.rise[c+1])/2)
			if end > start {
				rate += mass * (last - first) / (end - start)
			}
		}
	}
	return rise, rate
}
