// Package radial integrates, and draws from, densities s^(p−1)·g(s) on the
// positive numbers, for a g of unknown scale.
//
// It works in u = log s, where a power law is an exponential.
package radial

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sort"

	"github.com/onsager/onsager/kit/internal/check"
)

const (
	// The scan covers |u| ≤ reach. Its points avoid round values of s.
	reach     = 100.0137
	scanStep  = 1.0 / 32
	emptyRun  = 10 / scanStep // steps without mass after which the support has ended
	underflow = 1e-290        // a g below this is about to lose digits
	tolerance = 1e-15         // of one panel, over the whole mass
	maxCalls  = 4_000_000
)

// A Law is the density proportional to s^(p−1)·g(s).
type Law struct {
	// LogMass is the logarithm of ∫ s^(p−1)·g(s) ds, and −Inf if that is 0.
	LogMass float64

	g           func(float64) float64
	power, peak float64 // peak is the largest log weight of the scan
	panels      []panel
}

// A panel is an interval of u, or a tail beyond lo that falls at a fixed rate.
type panel struct {
	lo, hi, ceiling float64
	rate            float64 // of a tail: negative to the left
	upTo            float64 // the mass of this panel and those before it
}

// builder holds what only New needs.
type builder struct {
	Law
	mass, rough float64
	calls       int
	err         error
}

// New integrates s^(power−1)·g(s). It fails if g is negative or not finite, or
// if the integral diverges or cannot be found.
func New(g func(float64) float64, power float64) (*Law, error) {
	b := builder{Law: Law{g: g, power: power, peak: math.Inf(-1)}}
	values := b.scan()
	if b.err != nil {
		return nil, b.err
	}
	if math.IsInf(b.peak, -1) {
		return &Law{LogMass: b.peak}, nil
	}
	for k, value := range values {
		b.rough += scanStep * b.weigh(position(k), value)
	}
	last := len(values) - 1
	for values[last] < underflow && last > 0 {
		last--
	}
	if last+1 < len(values) && values[last+1] == 0 {
		last++
	}
	b.addTail(position(0), -1)
	for k := range last {
		lo, hi := position(k), position(k+1)
		if whole, _ := b.lobatto(lo, hi); whole > tolerance*tolerance*b.rough {
			b.refine(lo, hi, whole)
		}
	}
	b.addTail(position(last), 1)
	if b.err != nil {
		return nil, b.err
	}
	b.LogMass = b.peak + math.Log(b.mass)
	return &b.Law, nil
}

func position(k int) float64 { return -reach + float64(k)*scanStep }

// scan returns g at the positions, up to the end of its support.
func (b *builder) scan() (values []float64) {
	for k, empty := 0, 0; position(k) < reach && empty < emptyRun && b.err == nil; k++ {
		value := b.call(position(k))
		values = append(values, value)
		b.peak = max(b.peak, b.power*position(k)+math.Log(value))
		if empty++; value > 0 || math.IsInf(b.peak, -1) {
			empty = 0
		}
	}
	return values
}

// call returns g(eᵘ), or 0 once anything has gone wrong.
func (b *builder) call(u float64) float64 {
	if b.calls++; b.calls > maxCalls && b.err == nil {
		b.err = fmt.Errorf("g is too rough to integrate in %d calls: %w", maxCalls, check.ErrRange)
	}
	if b.err != nil {
		return 0
	}
	s := math.Exp(u)
	switch value := b.g(s); {
	case value < 0:
		b.err = fmt.Errorf("g(%g) is %g, want 0 or more: %w", s, value, check.ErrRange)
	case value-value != 0:
		b.err = check.Finite(fmt.Sprintf("g(%g)", s), value)
	default:
		return value
	}
	return 0
}

// weigh returns the density in u, over its peak, given g(eᵘ).
func (l *Law) weigh(u, value float64) float64 {
	return math.Exp(l.power*u + math.Log(value) - l.peak)
}

func (b *builder) weight(u float64) float64 { return b.weigh(u, b.call(u)) }

// lobatto applies a rule that includes the ends, so that it sees every jump.
func (b *builder) lobatto(lo, hi float64) (mass, largest float64) {
	const inner = 0.6546536707079772 // √(3/7)
	weights := [...]float64{9, 49, 64, 49, 9}
	for i, x := range [...]float64{-1, -inner, 0, inner, 1} {
		w := b.weight((lo+hi)/2 + x*(hi-lo)/2)
		mass, largest = mass+weights[i]*w, max(largest, w)
	}
	return mass * (hi - lo) / 180, largest
}

// refine halves an interval until halving changes nothing.
func (b *builder) refine(lo, hi, whole float64) {
	mid := (lo + hi) / 2
	left, top := b.lobatto(lo, mid)
	right, other := b.lobatto(mid, hi)
	// The second term is the rounding error of the exponent in weigh.
	noise := tolerance * (b.rough + (math.Abs(b.power*mid)+math.Abs(b.peak))*whole)
	if math.Abs(left+right-whole) <= noise || hi-lo < tolerance*(1+math.Abs(mid)) || b.err != nil {
		b.add(panel{lo: lo, hi: hi, ceiling: 1.25 * max(top, other)}, left+right)
		return
	}
	b.refine(lo, mid, left)
	b.refine(mid, hi, right)
}

// addTail continues the density beyond u as a power law, if it has mass there.
func (b *builder) addTail(u, side float64) {
	edge := b.weight(u)
	if edge <= tolerance*tolerance*b.rough || b.err != nil {
		return
	}
	rate := math.Log(b.weight(u-side) / edge)
	before := math.Log(b.weight(u-2*side) / b.weight(u-side))
	switch {
	case !(rate > 1e-6):
		b.err = fmt.Errorf("the integral diverges, or has not started to converge by s = %.2g: %w", math.Exp(u), check.ErrRange)
	case edge/rate*min(1, math.Abs(before/rate-1)) > 1e-10*(b.rough+edge/rate):
		b.err = fmt.Errorf("g has mass beyond s = %.2g, and is no power law there: %w", math.Exp(u), check.ErrRange)
	default:
		b.add(panel{lo: u, rate: side * rate}, edge/rate)
	}
}

func (b *builder) add(p panel, mass float64) {
	if mass > 0 {
		b.mass += mass
		p.upTo = b.mass
		b.panels = append(b.panels, p)
	}
}

// Rand draws s: a panel by its mass, then a point of it by rejection.
func (l *Law) Rand(rng *rand.Rand) float64 {
	const tries = 1000 // bounds the work for a g that has changed its mind
	target := rng.Float64() * l.panels[len(l.panels)-1].upTo
	p := l.panels[sort.Search(len(l.panels)-1, func(i int) bool { return l.panels[i].upTo > target })]
	if p.rate != 0 {
		return math.Exp(p.lo + rng.ExpFloat64()/p.rate)
	}
	for try := 1; ; try++ {
		u := p.lo + rng.Float64()*(p.hi-p.lo)
		if s := math.Exp(u); rng.Float64()*p.ceiling < l.weigh(u, l.g(s)) || try == tries {
			return s
		}
	}
}
