package rearrange

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/onsager/onsager/kit/internal/scalar"
)

// An Affine is the flow of the velocity drift + rate·(x − mean), whose potential is quadratic.
// Its methods are those of a [Flow].
type Affine struct {
	from              CDF
	mean, drift, rate float64
	square            float64 // E[v²] at time 0
	action            float64
}

// NewAffine returns the flow that gives one distribution the mean and variance of another.
// The caller checks whether that is all that they differ by.
func NewAffine(from, to CDF) *Affine {
	m0, s0 := from.moments()
	m1, s1 := to.moments()
	f := &Affine{from: from, mean: m0}
	if s0 > 0 && s1 > 0 {
		f.rate = math.Log(s1 / s0)
	}
	f.drift = (m1 - m0) * scalar.LogOverExcess(f.rate)
	f.square = f.drift*f.drift + f.rate*s0*f.rate*s0
	f.action = scalar.TransportWeight(f.rate) / 4 * ((m1-m0)*(m1-m0) + (s1-s0)*(s1-s0))
	return f
}

// moments returns the mean and standard deviation, with each cell's mass at its centre.
func (c CDF) moments() (mean, deviation float64) {
	centres := make([]float64, c.cells())
	for i := range centres {
		centres[i] = float64(i) + 0.5
	}
	return stat.PopMeanStdDev(centres, scalar.Difference(c.below[1:], c.below[:c.cells()]))
}

// Action returns ∫₀¹ t·E[v²] dt.
func (f *Affine) Action() float64 { return f.action }

// Masses returns those of the cells at a time from 0 on. The end cells keep what would leave.
func (f *Affine) Masses(time float64) []float64 {
	n := f.from.cells()
	below, mean := make([]float64, n+1), f.mean+f.drift*time/scalar.LogOverExcess(f.rate*time)
	for i := 1; i < n; i++ {
		below[i] = f.from.At(min(max(f.mean+(float64(i)-mean)*math.Exp(-f.rate*time), 0), float64(n)))
	}
	below[n] = f.from.below[n]
	return scalar.Difference(below[1:], below[:n])
}

// Potential returns ∫ v dx at the centres of the cells, up to a constant.
func (f *Affine) Potential() []float64 {
	potential := make([]float64, f.from.cells())
	for i := range potential {
		x := float64(i) + 0.5 - f.mean
		potential[i] = x * (f.drift + f.rate*x/2)
	}
	return potential
}

// Climb returns how far the potential's mean has risen by a time, and its rate E[v²].
func (f *Affine) Climb(time float64) (rise, rate float64) {
	return f.square * time / scalar.LogOverExcess(2*f.rate*time), f.square * math.Exp(2*f.rate*time)
}
