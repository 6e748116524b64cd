package ddp

import (
	"math"

	"github.com/onsager/onsager/kit/internal/dense"
)

// A differencer evaluates a model near the points of a path.
type differencer struct {
	*Model
	affinity
	all     []int     // the variables: the states, then the inputs
	Scales  []float64 // of the states, then the inputs: about the distance over which the model bends
	z, none []float64
	values  [4][]float64 // each a state, and then a cost
}

func newDifferencer(m *Model) differencer {
	d := differencer{Model: m, Scales: make([]float64, m.States+m.Inputs), z: make([]float64, m.States+m.Inputs), none: make([]float64, m.Inputs)}
	for j := range d.z {
		d.all = append(d.all, j)
	}
	d.slopes = dense.New(len(d.z), m.States)
	for i := range d.values {
		d.values[i] = make([]float64, m.States+1)
	}
	return d
}

// at sets z to a point of the path, and returns its two parts.
func (d *differencer) at(p *Path, k int) (x, u []float64) {
	x, u = d.z[:d.States:d.States], d.z[d.States:]
	copy(x, p.X.Row(k))
	copy(u, p.U.Row(min(k, d.Steps-1)))
	return x, u
}

// stepFor returns a share of variable j's scale that can be added to it exactly.
// It points away from the nearer limit, beyond which the dynamics may saturate.
func (d *differencer) stepFor(j int, share float64) float64 {
	h, z := share*d.Scales[j], d.z[j]
	if i := j - d.States; i >= 0 && d.Max[i]-z < z-d.Min[i] {
		h = -h
	}
	return (z + h) - z
}

// calibrate sets the scales, whatever the units. A variable's size on the path
// would not do: near 0, steps in proportion to it vanish in the rounding of other
// terms. So a scale starts at 1 or more. It grows while a hundredth of it has too
// faint an effect, and shrinks while the model is far from quadratic over that much.
func (d *differencer) calibrate(p *Path) {
	for j := range d.Scales {
		values, column, start := p.X, j, 1.0
		if j >= d.States {
			values, column = p.U, j-d.States
			if width := d.Max[column] - d.Min[column]; width > 0 {
				start = min(width, 1)
			}
		}
		low, high, peak := math.Inf(1), math.Inf(-1), 0
		for k := range values.Rows {
			v := values.At(k, column)
			if low, high = min(low, v), max(high, v); math.Abs(v) > math.Abs(values.At(peak, column)) {
				peak = k
			}
		}
		size := max(-low, high)
		least := max((high-low)/16, 1e-4*size)
		if size == 0 { // nothing tells its units yet
			least = 1e-9 * start
		}
		isSmooth := func() bool { return d.isSmooth(p, d.Steps/2, j) && d.isSmooth(p, peak, j) }
		d.Scales[j] = max(size, start)
		for d.Scales[j] < 1e9*start && isSmooth() && d.isFaint(j) {
			d.Scales[j] *= 8
		}
		for d.Scales[j] > 8*max(least, 1e-12) && !isSmooth() {
			d.Scales[j] /= 8
		}
		// Far below the scale, a term that rounding holds constant would pass for detail. Only a
		// heavy weight tells such a size from that of a path at rest.
		if (size > 1e-10*d.Scales[j] || d.weightOf(j)*size*size > 1e-10) && d.Scales[j] > 64*size && (d.hidesDetail(p, d.Steps/2, j, size) || d.hidesDetail(p, peak, j, size)) {
			d.Scales[j] = size
		}
	}
}

// weightOf returns variable j's own entry of Final or R.
func (d *differencer) weightOf(j int) float64 {
	switch {
	case j < d.States:
		return d.Final.At(j, j)
	case d.R.Rows > 0:
		return d.R.At(j-d.States, j-d.States)
	}
	return 0
}

// sample sets the values at four points, a share of variable j's scale apart, and returns that step.
func (d *differencer) sample(p *Path, k, j int, share float64) float64 {
	x, u := d.at(p, k)
	h := d.stepFor(j, share)
	for _, v := range d.values {
		if d.Step(v[:d.States], x, u); d.Cost != nil {
			v[d.States] = d.Cost(max(k, 1), x)
		}
		d.z[j] += h
	}
	return h
}

// hidesDetail reports whether differences at variable j's scale miss a slope on which
// those at a smaller one agree. From afar, a parabola with a bump on it looks smooth.
func (d *differencer) hidesDetail(p *Path, k, j int, smaller float64) bool {
	var slopes [5][]float64
	for a, scale := range []float64{d.Scales[j], smaller, 1.37 * smaller, 1.93 * smaller, 1e3 * smaller} {
		h := d.sample(p, k, j, secondStep*scale/d.Scales[j])
		for i, first := range d.values[0] {
			slopes[a] = append(slopes[a], (4*(d.values[1][i]-first)-(d.values[2][i]-first))/(2*h))
		}
	}
	hidden := false
	for i, fine := range slopes[1] {
		faint := 1e-7 * math.Abs(d.values[0][i]) / d.Scales[j]
		if i < d.States {
			faint = 1e-7 * d.Scales[i] / d.Scales[j]
		}
		doubt := math.Abs(slopes[2][i]-fine) + math.Abs(slopes[3][i]-fine)
		if math.Abs(slopes[0][i]) > faint && !(doubt < 1e-4*math.Abs(fine)) {
			return false // the smaller steps are lost in rounding
		}
		// Rounding within Step is detail too, but longer steps at the smaller scale pass over it.
		doubt = 1e3*doubt + 10*math.Abs(slopes[4][i]-fine)
		hidden = hidden || math.Abs(slopes[0][i]-fine) > doubt+max(1e-7*math.Abs(fine), faint)
	}
	return hidden
}

// isSmooth reports whether third differences in variable j are small beside the lower ones.
func (d *differencer) isSmooth(p *Path, k, j int) bool {
	d.sample(p, k, j, 0.01)
	for i := range d.values[0] {
		a, b, c, e := d.values[0][i], d.values[1][i], d.values[2][i], d.values[3][i]
		third, lower := math.Abs(e-3*c+3*b-a), math.Abs(b-a)+math.Abs(c-2*b+a)
		if !(third <= 0.02*lower+1e-13*max(math.Abs(a), d.Scales[min(i, d.States-1)]*1e-2)) {
			return false
		}
	}
	return true
}

// isFaint follows isSmooth. It reports whether variable j changed all else by too
// little for a difference to resolve. A state may well change nothing else.
func (d *differencer) isFaint(j int) bool {
	changed := j >= d.States
	for i, before := range d.values[0] {
		if change := math.Abs(d.values[1][i] - before); change > 0 && (i != j || j >= d.States) {
			if change > 1e-6*math.Abs(before) {
				return false
			}
			changed = true
		}
	}
	return changed
}
