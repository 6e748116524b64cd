package boxlq

import (
	"math"

	"github.com/onsager/onsager/kit/internal/dense"
)

// With one input a stage is a few dozen products, which loops and calls would
// take several times as long to arrange. So that case has its own recursion.

// backwardSingle is Backward for one input.
func (p *Problem) backwardSingle(damping float64, barrier *Barrier) (linear, quadratic float64, failed int) {
	n := p.n
	if n == 2 && p.Stages[0].Defect == nil {
		return p.backward2(damping, barrier)
	}
	for k := len(p.Stages) - 2; k >= 0; k-- {
		s := &p.Stages[k]
		p.expand(k)
		s.rows.Data[n] += damping
		bend, slope := s.rows.Data[n], s.gradient[0]
		if barrier != nil {
			bend, slope = bend+barrier.Curvature[k], slope+barrier.Slope[k]
			s.gradient[0] = slope
		}
		held, u := choose(bend, slope, s.Min[0], s.Max[0], barrier != nil)
		if held == 0 && !(bend > 0 && bend <= math.MaxFloat64) {
			return 0, 0, p.failAt(k, bend)
		}
		s.Held[0], s.Offset[0] = held, u
		p.eliminateSingle(s, bend)
		linear, quadratic = linear+u*slope, quadratic+u*u*bend/2
	}
	return linear, quadratic, -1
}

// choose returns the side at which an input is held, and its step.
func choose(bend, slope, low, high float64, free bool) (held int8, u float64) {
	switch size := math.Abs(bend); {
	case low == high || !free && slope > -size*low:
		return -1, low
	case !free && -slope > size*high:
		return 1, high
	}
	return 0, -slope / bend
}

// failAt leaves for Concave what it needs, and returns k.
func (p *Problem) failAt(k int, bend float64) int {
	p.free, p.hessian.Data[p.n*(p.n+2)] = append(p.free[:0], 0), bend
	return k
}

// backward2 is backwardSingle for two states and no Defect. The cost to go stays in
// registers, since each stage must wait for the last.
func (p *Problem) backward2(damping float64, barrier *Barrier) (linear, quadratic float64, failed int) {
	last := &p.Stages[len(p.Stages)-1]
	v0, v1, v2, w0, w1 := last.V.Data[0], last.V.Data[2], last.V.Data[3], last.Slope[0], last.Slope[1]
	for k := len(p.Stages) - 2; k >= 0; k-- {
		s := &p.Stages[k]
		f, h, g := (*[6]float64)(s.F.Data), (*[9]float64)(s.H.Data), (*[3]float64)(s.G)
		a, b := f[2]*v0+f[5]*v1, f[2]*v1+f[5]*v2
		r0, r1, bend := h[6]+a*f[0]+b*f[3], h[7]+a*f[1]+b*f[4], h[8]+damping+a*f[2]+b*f[5]
		slope := g[2] + w0*f[2] + w1*f[5]
		row := (*[3]float64)(s.rows.Data)
		if row[0], row[1], row[2] = r0, r1, bend; barrier != nil {
			bend, slope = bend+barrier.Curvature[k], slope+barrier.Slope[k]
		}
		held, u := choose(bend, slope, s.Min[0], s.Max[0], barrier != nil)
		inverse := 0.0
		if held == 0 {
			if inverse = -1 / bend; !(bend > 0 && bend <= math.MaxFloat64) {
				return 0, 0, p.failAt(k, bend)
			}
		}
		k0, k1 := inverse*r0, inverse*r1
		a, b = f[0]*v0+f[3]*v1, f[0]*v1+f[3]*v2
		c, d := f[1]*v0+f[4]*v1, f[1]*v1+f[4]*v2
		v0, v1, v2 = h[0]+a*f[0]+b*f[3]+r0*k0, h[3]+c*f[0]+d*f[3]+r1*k0, h[4]+c*f[1]+d*f[4]+r1*k1
		w0, w1 = g[0]+w0*f[0]+w1*f[3]+u*r0, g[1]+w0*f[1]+w1*f[4]+u*r1
		gain, v, w := (*[2]float64)(s.Gain.Data), (*[4]float64)(s.V.Data), (*[2]float64)(s.Slope)
		gain[0], gain[1], v[0], v[1], v[2], v[3], w[0], w[1] = k0, k1, v0, v1, v1, v2, w0, w1
		s.Held[0], s.Offset[0], s.gradient[0] = held, u, slope
		linear, quadratic = linear+u*slope, quadratic+u*u*bend/2
	}
	return linear, quadratic, -1
}

// solveSingle is solveStage for one input.
func (p *Problem) solveSingle(s *Stage) bool {
	bend := p.curvature(0, 0)
	switch {
	case s.Held[0] != 0:
		s.Offset[0] = s.limit(0, s.Held[0])
	case bend > 0 && !math.IsInf(bend, 0):
		s.Offset[0] = -p.slope[p.n] / bend
	default:
		return false
	}
	p.eliminateSingle(s, bend)
	return true
}

// eliminateSingle is eliminate for one input, whose second derivative is bend.
func (p *Problem) eliminateSingle(s *Stage, bend float64) {
	n, u, inverse := p.n, s.Offset[0], 0.0
	if s.Held[0] == 0 {
		inverse = -1 / bend
	}
	if n == 2 {
		r, h, g, v := (*[2]float64)(s.rows.Data), (*[5]float64)(p.hessian.Data), (*[2]float64)(p.slope), (*[4]float64)(s.V.Data)
		gain, slope, a, b := (*[2]float64)(s.Gain.Data), (*[2]float64)(s.Slope), inverse*r[0], inverse*r[1]
		gain[0], gain[1], slope[0], slope[1] = a, b, g[0]+u*r[0], g[1]+u*r[1]
		mixed := h[3] + r[1]*a
		v[0], v[1], v[2], v[3] = h[0]+r[0]*a, mixed, mixed, h[4]+r[1]*b
		return
	}
	row, h, v := s.rows.Data[:n], p.hessian.Data, s.V.Data
	gain, slope, expanded := s.Gain.Data[:n], s.Slope[:n], p.slope[:n]
	for i, r := range row {
		gain[i], slope[i] = inverse*r, expanded[i]+u*r
		for j, g := range gain[:i+1] {
			x := h[i*n+i+j] + r*g
			v[i*n+j], v[j*n+i] = x, x
		}
	}
}

// expand2 is expand for two states and one input. It sets only the Hessian's lower triangle.
func (p *Problem) expand2(s, later *Stage) {
	f, h, g := (*[6]float64)(s.F.Data), (*[9]float64)(s.H.Data), (*[3]float64)(s.G)
	v, w := (*[4]float64)(later.V.Data), (*[2]float64)(later.Slope)
	sum, slope := (*[9]float64)(p.hessian.Data), (*[3]float64)(p.slope)
	a, b := f[0]*v[0]+f[3]*v[2], f[0]*v[1]+f[3]*v[3]
	sum[0] = h[0] + a*f[0] + b*f[3]
	a, b = f[1]*v[0]+f[4]*v[2], f[1]*v[1]+f[4]*v[3]
	sum[3], sum[4] = h[3]+a*f[0]+b*f[3], h[4]+a*f[1]+b*f[4]
	a, b = f[2]*v[0]+f[5]*v[2], f[2]*v[1]+f[5]*v[3]
	row := (*[3]float64)(s.rows.Data)
	row[0], row[1], row[2] = h[6]+a*f[0]+b*f[3], h[7]+a*f[1]+b*f[4], h[8]+a*f[2]+b*f[5]
	slope[0], slope[1], slope[2] = g[0]+w[0]*f[0]+w[1]*f[3], g[1]+w[0]*f[1]+w[1]*f[4], g[2]+w[0]*f[2]+w[1]*f[5]
	sum[8], s.gradient[0] = row[2], slope[2]
}

// expand4 is the same for four states.
func (p *Problem) expand4(s, later *Stage) {
	f, h, g := (*[20]float64)(s.F.Data), (*[25]float64)(s.H.Data), (*[5]float64)(s.G)
	v, w := (*[16]float64)(later.V.Data), (*[4]float64)(later.Slope)
	sum, slope := (*[25]float64)(p.hessian.Data), (*[5]float64)(p.slope)
	for i := range 5 {
		f0, f1, f2, f3 := f[i], f[5+i], f[10+i], f[15+i]
		slope[i] = g[i] + (w[0]*f0 + w[1]*f1) + (w[2]*f2 + w[3]*f3)
		a, b := (v[0]*f0+v[1]*f1)+(v[2]*f2+v[3]*f3), (v[4]*f0+v[5]*f1)+(v[6]*f2+v[7]*f3)
		c, d := (v[8]*f0+v[9]*f1)+(v[10]*f2+v[11]*f3), (v[12]*f0+v[13]*f1)+(v[14]*f2+v[15]*f3)
		for j := 0; j <= i; j++ {
			sum[5*i+j] = h[5*i+j] + (a*f[j] + b*f[5+j]) + (c*f[10+j] + d*f[15+j])
		}
	}
	for j, x := range sum[20:] { //nolint:staticcheck // copy would read wider words than were just written, which stalls
		s.rows.Data[j] = x
	}
	s.gradient[0] = slope[4]
}

// forward2 is Forward for two states and one input.
func (p *Problem) forward2(x, u dense.Matrix) {
	a, b := x.At(0, 0), x.At(0, 1)
	for k := range len(p.Stages) - 1 {
		s := &p.Stages[k]
		f, gain, next := (*[6]float64)(s.F.Data), (*[2]float64)(s.Gain.Data), (*[2]float64)(x.Row(k+1))
		input := s.Offset[0] + gain[0]*a + gain[1]*b
		a, b = dense.Flushed(f[0]*a+f[1]*b+f[2]*input), dense.Flushed(f[3]*a+f[4]*b+f[5]*input)
		u.Row(k)[0], next[0], next[1] = input, a, b
	}
}

// forward4 is the same for four states.
func (p *Problem) forward4(x, u dense.Matrix) {
	a, b, c, d := x.At(0, 0), x.At(0, 1), x.At(0, 2), x.At(0, 3)
	for k := range len(p.Stages) - 1 {
		s := &p.Stages[k]
		f, gain, next := (*[20]float64)(s.F.Data), (*[4]float64)(s.Gain.Data), (*[4]float64)(x.Row(k+1))
		input := s.Offset[0] + ((gain[0]*a + gain[1]*b) + (gain[2]*c + gain[3]*d))
		for i := range next {
			next[i] = dense.Flushed((f[5*i]*a + f[5*i+1]*b) + (f[5*i+2]*c + f[5*i+3]*d) + f[5*i+4]*input)
		}
		u.Row(k)[0], a, b, c, d = input, next[0], next[1], next[2], next[3]
	}
}
