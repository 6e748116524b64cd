package boxlq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
)

// A Barrier takes the place of the limits, but for those that are equal. It adds
// its terms to the cost of each input, stage by stage.
type Barrier struct{ Slope, Curvature []float64 }

// Backward runs the recursion about z = 0, which must be within the limits. Each
// stage's inputs solve their own quadratic program at x = 0, as in Tassa, Mansard
// and Todorov, "Control-Limited Differential Dynamic Programming" (2014). Damping
// is added to the diagonal of every Hessian in u.
//
// A step α times as long is predicted to change the cost by α·linear + α²·quadratic.
// If a stage is not convex in its free inputs, its index is returned, and else −1.
func (p *Problem) Backward(damping []float64, barrier *Barrier) (linear, quadratic float64, failed int) {
	if p.m == 1 {
		return p.backwardSingle(floats.Sum(damping), barrier)
	}
	for k := len(p.Stages) - 2; k >= 0; k-- {
		s := &p.Stages[k]
		p.expand(k)
		p.damp(s, damping)
		if barrier == nil && !p.chooseInputs(s) || barrier != nil && !p.freeInputs(s, barrier.Slope[k*p.m:], barrier.Curvature[k*p.m:]) {
			return 0, 0, k
		}
		p.eliminate(s)
		for j, u := range s.Offset {
			linear += u * s.gradient[j]
			quadratic += u * (p.slopeAt(j, s.Offset) - s.gradient[j]) / 2
		}
	}
	return linear, quadratic, -1
}

// Tighten follows a Backward with no barrier, whose feedback may push free inputs
// past their limits, so that its step need not descend. Tighten revises which inputs
// are held until the step is optimal for the whole horizon, and predicts as Backward
// does. If it fails within so many rounds, it leaves no policy. Its x and u are work space.
func (p *Problem) Tighten(damping []float64, x, u dense.Matrix, rounds int) (linear, quadratic float64, solved bool) {
	clear(x.Row(0))
	last := len(p.Stages) - 1
	for p.valid = 0; ; rounds-- {
		p.Forward(x, u)
		for k := range last {
			if p.correct(&p.Stages[k], x.Row(k), u.Row(k)) > 0 {
				p.valid = k + 1
			}
		}
		if p.valid == 0 {
			break
		}
		if rounds == 0 || !p.refresh(func(k int) { p.damp(&p.Stages[k], damping) }) {
			return 0, 0, false
		}
	}
	linear = dot(p.Stages[last].Slope, x.Row(last))
	for k := range last {
		s := &p.Stages[k]
		linear += dot(x.Row(k), s.G) + dot(u.Row(k), s.G[p.n:])
	}
	total := p.change()
	return linear, total - linear, linear <= 0 && total <= 0
}

// change returns the cost of the policy from x = 0.
func (p *Problem) change() (total float64) {
	for k := range len(p.Stages) - 1 {
		s := &p.Stages[k]
		for j, offset := range s.Offset {
			total += offset * (s.gradient[j] + dot(s.Offset, s.rows.Row(j)[p.n:])/2)
		}
	}
	return total
}

// IsHeld reports whether the policy holds every input at a limit.
func (p *Problem) IsHeld() bool {
	for k := range len(p.Stages) - 1 {
		if slices.Contains(p.Stages[k].Held, 0) {
			return false
		}
	}
	return true
}

// Multipliers returns, step by step, the modulus of the cost's slope in each input
// that the policy holds at one of two distinct limits, and 0 for the others.
func (p *Problem) Multipliers() []float64 {
	multipliers := make([]float64, (len(p.Stages)-1)*p.m)
	for k := range len(p.Stages) - 1 {
		s := &p.Stages[k]
		for j, held := range s.Held {
			if held != 0 && s.Min[j] < s.Max[j] {
				multipliers[k*p.m+j] = math.Abs(s.gradient[j])
			}
		}
	}
	return multipliers
}

func (p *Problem) damp(s *Stage, damping []float64) {
	for j, d := range damping {
		p.addDiagonal(j, d)
		s.rows.Data[j*(p.n+p.m)+p.n+j] += d
	}
}

// slopeAt is the expanded cost's derivative in input j, at x = 0.
func (p *Problem) slopeAt(j int, u []float64) float64 {
	return p.slope[p.n+j] + dot(u, p.hessian.Data[(p.n+j)*(p.n+p.m)+p.n:])
}

// freeInputs minimises the expanded cost with a barrier's terms added.
func (p *Problem) freeInputs(s *Stage, slope, curvature []float64) bool {
	for j := range s.Held {
		p.addDiagonal(j, curvature[j])
		p.slope[p.n+j] += slope[j]
		s.gradient[j] += slope[j]
		if s.Held[j] = 0; s.Min[j] == s.Max[j] {
			s.Held[j] = -1
		}
	}
	if !p.factorise(s.Held) {
		return false
	}
	p.minimise(s, s.Offset)
	return true
}

// chooseInputs is the primal active-set method, from u = 0.
func (p *Problem) chooseInputs(s *Stage) bool {
	u := s.Offset
	for j, g := range s.gradient {
		// An input starts at a limit if its slope cannot turn on the way, for there it may be concave.
		switch bend := math.Abs(p.curvature(j, j)); {
		case g > -bend*s.Min[j] || s.Min[j] == s.Max[j]:
			s.Held[j], u[j] = -1, s.Min[j]
		case -g > bend*s.Max[j]:
			s.Held[j], u[j] = 1, s.Max[j]
		default:
			s.Held[j], u[j] = 0, 0
		}
	}
	for range 10 * p.m {
		if !p.factorise(s.Held) {
			return false
		}
		p.minimise(s, p.target)
		if !s.advance(p.target) {
			continue
		}
		release := -1
		for j, h := range s.Held {
			if float64(h)*p.slopeAt(j, u) > 0 && s.Min[j] < s.Max[j] {
				release = j
			}
		}
		if release < 0 {
			return true
		}
		s.Held[release] = 0
	}
	return p.factorise(s.Held) // rounding has made it cycle, at the optimum
}

// advance moves Offset towards target, and reports whether it arrived. If not, it
// holds the input whose limit was in the way.
func (s *Stage) advance(target []float64) bool {
	share, blocked, side := 1.0, -1, int8(0)
	for j, t := range target {
		if h := s.beyond(j, t); h != 0 {
			if reach := (s.limit(j, h) - s.Offset[j]) / (t - s.Offset[j]); reach <= share {
				share, blocked, side = reach, j, h
			}
		}
	}
	if blocked < 0 {
		copy(s.Offset, target)
		return true
	}
	for j, t := range target {
		s.Offset[j] += share * (t - s.Offset[j])
	}
	s.Held[blocked], s.Offset[blocked] = side, s.limit(blocked, side)
	return false
}

// beyond returns the side on which u passes the limits of input j, or 0.
func (s *Stage) beyond(j int, u float64) int8 {
	switch {
	case u < s.Min[j]:
		return -1
	case u > s.Max[j]:
		return 1
	}
	return 0
}

// Concave follows a Backward that failed at stage k. It leaves a policy that moves
// only that stage, by a unit of the given scales along its most negative
// curvature, and lets the later ones answer. It reports whether there is such a direction.
func (p *Problem) Concave(k int, scales []float64) bool {
	block := mat.NewSymDense(len(p.free), nil)
	for a, i := range p.free {
		for b, j := range p.free[:a+1] {
			block.SetSym(b, a, p.curvature(i, j)*scales[i]*scales[j])
		}
	}
	var eigen mat.EigenSym
	if norm := mat.Norm(block, 1); math.IsNaN(norm-norm) || !eigen.Factorize(block, true) || eigen.Values(nil)[0] >= 0 {
		return false
	}
	for i := range p.Stages {
		if clear(p.Stages[i].Offset); i <= k {
			clear(p.Stages[i].Gain.Data)
		}
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for a, j := range p.free {
		p.Stages[k].Offset[j] = vectors.At(a, 0) * scales[j]
	}
	return true
}
