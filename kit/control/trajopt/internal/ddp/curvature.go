package ddp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A change of the cost by this share calls for a new curvature.
const stale = 1e-4

// A curvature is what Newton's model has beyond Gauss–Newton's, at each step of some path.
type curvature struct {
	blocks   []float64
	owner    *Descent
	cost     float64 // of the owner's path then
	uses     int
	halvings int // of the stride
}

// updateCurvature measures it again at some steps, unless the path has hardly changed.
// It follows a Backward, whose slopes of the cost to go weigh the dynamics' second derivatives.
func (s *Solver) updateCurvature() {
	n, size, c := s.States, len(s.z), &s.curvature
	change := math.Abs(c.cost-s.Path.Cost) * max(s.leverage*s.leverage, 1) // a model that is nearly flat must be the more exact
	if c.uses++; c.owner == s.Descent && c.uses <= 3 && change < stale*s.Path.size {
		return
	}
	if c.owner != s.Descent {
		c.halvings = 0
	} else if c.uses > 3 && !s.rough { // Newton's method should have ended by now
		c.halvings++
	}
	if c.blocks == nil {
		c.blocks = make([]float64, s.Steps*size*size)
	}
	clear(c.blocks)
	c.owner, c.cost, c.uses = s.Descent, s.Path.Cost, 1
	// The shift is a difference of two steps, whose curvatures in x nearly cancel.
	// What is left counts only if the penalty does.
	light := s.Path.Penalty < s.Path.size/100 || s.Path.estimated
	shift, pull := s.values[2][:n], s.values[3][:n] // pull is Wd, the slope of the shift's cost
	stride := max(s.strideOf(1.2)>>c.halvings, 1)
	if s.rough {
		stride = max(stride, s.stride)
	}
	block := func(k int) []float64 { return c.blocks[k*size*size:][:size*size] }
	interpolate(s.Steps, stride, func(k int) {
		h, costate := block(k), s.LQ.Stages[k+1].Slope
		x, u := s.at(s.Path, k)
		next, drift := s.Path.X.Row(k+1), s.Path.Drift.Row(k)
		if clear(pull); s.Weight != nil && !s.Path.estimated {
			s.Weight(x).addProduct(pull, floats.SubTo(shift, next, drift))
		}
		s.addSecondDifferences(h, s.curved, func() (forStates, forInputs float64) {
			later, penalty := s.project(costate, pull, x, u, next)
			if light {
				return later, later + penalty
			}
			return later + penalty, later + penalty
		})
		if !light && !isZero(pull) {
			s.addSecondDifferences(h, below(s.curved, n), func() (float64, float64) {
				_, penalty := s.project(costate, pull, x, s.none, drift)
				return -penalty, 0
			})
		}
		if s.Varying && !s.Path.estimated {
			s.addSecondDifferences(h, s.all, s.weightChange(x, u))
		}
	}, block)
}

// needNewton turns the model into Newton's, unless it is that.
func (s *Solver) needNewton() {
	if !s.newton {
		s.updateCurvature()
		s.addCurvature(1)
	}
}

// addCurvature turns the Gauss–Newton model into Newton's, or back with a sign of −1.
func (s *Solver) addCurvature(sign float64) {
	n, size := s.States, len(s.z)
	s.newton = sign > 0
	for k := range s.Steps {
		h := &s.LQ.Stages[k].H
		floats.AddScaled(h.Data, sign, s.curvature.blocks[k*size*size:][:size*size])
		for i := 0; i < n && s.Cost != nil; i++ {
			floats.AddScaled(h.Row(i)[:n], sign, s.concave[k].Row(i))
		}
	}
	if s.Cost != nil {
		floats.AddScaled(s.LQ.Stages[s.Steps].V.Data, sign, s.concave[s.Steps].Data)
	}
}

// project returns the products of a and of b with Step(x, u) − base.
func (s *Solver) project(a, b, x, u, base []float64) (onA, onB float64) {
	moved := s.values[0][:s.States]
	s.Step(moved, x, u)
	for i, v := range moved {
		onA, onB = onA+a[i]*(v-base[i]), onB+b[i]*(v-base[i])
	}
	return onA, onB
}

// weightChange returns what the change of Weight from the current z adds to the shift's cost.
func (s *Solver) weightChange(x, u []float64) func() (float64, float64) {
	next, drift, w := s.values[0][:s.States], s.values[1][:s.States], s.Weight(x)
	return func() (float64, float64) {
		s.Step(next, x, u)
		s.Step(drift, x, s.none)
		change := s.Weight(x).Between(next, drift) - w.Between(next, drift)
		return change, change
	}
}

// addSecondDifferences adds to h a Hessian in some variables: of f's first result for
// pairs of states, and of its second for the rest. Both are 0 at the current z. It
// leaves out what lies beyond f's domain.
func (s *Solver) addSecondDifferences(h []float64, variables []int, f func() (forStates, forInputs float64)) {
	size := len(s.z)
	for a, i := range variables {
		zi, which := s.z[i], min(i/s.States, 1)
		s.steps[i] = s.stepFor(i, secondStep)
		s.z[i] += s.steps[i]
		s.single[0][i], s.single[1][i] = f()
		for _, j := range variables[:a+1] {
			zj := s.z[j]
			s.z[j] += s.steps[j]
			var both [2]float64
			both[0], both[1] = f()
			second := (both[which] - s.single[which][i] - s.single[which][j]) / (s.steps[i] * s.steps[j])
			if s.z[j] = zj; second-second == 0 {
				if h[i*size+j] += second; j < i {
					h[j*size+i] += second
				}
			}
		}
		s.z[i] = zi
	}
}
