package ddp

import (
	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/control/trajopt/internal/boxlq"
	"github.com/onsager/onsager/kit/internal/dense"
)

// The steps of first and second differences, as shares of a variable's scale.
const (
	firstStep  = 0x1p-26
	secondStep = 0x1p-16
)

// linearise sets the Gauss–Newton model of every stage, about the path. It
// returns the first step that has no finite derivatives, or −1.
func (s *Solver) linearise() int {
	for k := range s.Steps {
		x, u := s.at(s.Path, k)
		if !s.lineariseStage(k, x, u, s.Path.X.Row(k+1), s.Path.Drift.Row(k)) {
			return k
		}
	}
	if x, _ := s.at(s.Path, s.Steps); !s.lineariseEnd(x) {
		return s.Steps
	}
	return -1
}

// measureSlopes sets the dynamics of stage k about z = (x, u).
func (s *Solver) measureSlopes(k int, x, u, next []float64) {
	s.differentiate(&s.slopes, s.curved, x, u, next)
	n, size, f := s.States, len(s.z), s.LQ.Stages[k].F.Data
	for j := range size {
		for i, slope := range s.slopes.Data[j*n:][:n] {
			f[i*size+j] = slope
		}
	}
}

// lineariseStage sets the model of stage k about z = (x, u), and reports whether it is finite.
func (s *Solver) lineariseStage(k int, x, u, next, drift []float64) bool {
	stage := &s.LQ.Stages[k]
	s.measureSlopes(k, x, u, next)
	if s.setQuadraticCost(stage, x, u); s.Weight != nil {
		s.addShiftCost(stage, x, u, next, drift)
	}
	if s.Cost != nil && k > 0 {
		s.addUserCost(&stage.H, stage.G, k, x)
	}
	return s.isFinite(stage)
}

// setQuadraticCost sets a stage's terms of Q and R, and its limits.
func (s *Solver) setQuadraticCost(stage *boxlq.Stage, x, u []float64) {
	g, goal := stage.G, s.Goal
	copy(stage.H.Data, s.weights.Data)
	clear(g)
	for _, e := range s.Q.entries {
		g[e.i] += e.value * (x[e.j] - goal[e.j])
		g[e.j] += e.value * (x[e.i] - goal[e.i])
	}
	s.R.addProduct(g[len(x):], u)
	s.setLimits(stage, u)
}

// setLimits sets those of a step from u.
func (s *Solver) setLimits(stage *boxlq.Stage, u []float64) {
	for j, v := range u {
		stage.Min[j], stage.Max[j] = s.Min[j]-v, s.Max[j]-v
	}
}

func (s *Solver) isFinite(stage *boxlq.Stage) bool {
	return dense.AllFinite(stage.F.Data) && dense.AllFinite(stage.G) && (s.Cost == nil || dense.AllFinite(stage.H.Data))
}

func (s *Solver) lineariseEnd(x []float64) bool {
	last := &s.LQ.Stages[s.Steps]
	clear(last.V.Data)
	s.Final.addTo(&last.V, 0)
	clear(last.Slope)
	if s.Final.addProduct(last.Slope, floats.SubTo(s.values[0][:len(x)], x, s.Goal)); s.Cost != nil {
		s.addUserCost(&last.V, last.Slope, s.Steps, x)
	}
	return dense.AllFinite(last.V.Data) && dense.AllFinite(last.Slope)
}

// differentiate fills a row of slopes for each of some variables of z, at the point
// whose successor is next. At the edge of Step's domain it tries the other side.
func (d *differencer) differentiate(slopes *dense.Matrix, variables []int, x, u, next []float64) {
	for _, j := range variables {
		z, h, row := d.z[j], d.stepFor(j, firstStep), slopes.Row(j)
		d.z[j] = z + h
		if d.Step(row, x, u); !dense.AllFinite(row) {
			h = -h
			d.z[j] = z + h
			d.Step(row, x, u)
		}
		d.z[j] = z
		inverse := 1 / h
		for i, base := range next[:len(row)] {
			row[i] = (row[i] - base) * inverse
		}
	}
}

// addShiftCost adds the terms of ½ dᵀWd.
func (s *Solver) addShiftCost(stage *boxlq.Stage, x, u, next, drift []float64) {
	n, size, w := s.States, len(s.z), s.Weight(x)
	variables, exact := s.variables[:0], !isZero(u)
	if exact {
		variables = append(variables, below(s.curved, n)...)
		s.differentiate(&s.shift, variables, x, s.none, drift)
		for _, j := range variables {
			row := s.shift.Row(j)
			for i, slope := range s.slopes.Row(j) {
				row[i] = slope - row[i]
			}
		}
	}
	for j := n; j < size; j++ {
		variables = append(variables, j)
		copy(s.shift.Row(j), s.slopes.Row(j))
	}
	weighted, h := s.values[0][:n], stage.H.Data
	for a, j := range variables {
		clear(weighted)
		w.addProduct(weighted, s.shift.Row(j))
		for i, v := range weighted {
			stage.G[j] += (next[i] - drift[i]) * v
		}
		for _, l := range variables[:a+1] {
			sum := 0.0
			for i, v := range s.shift.Row(l) {
				sum += weighted[i] * v
			}
			h[j*size+l] += sum
			h[l*size+j] = h[j*size+l]
		}
	}
	for j := 0; j < n && s.Varying && exact; j++ {
		z, h := x[j], s.stepFor(j, firstStep)
		x[j] = z + h
		stage.G[j] += (s.Weight(x).Between(next, drift) - w.Between(next, drift)) / h
		x[j] = z
	}
}

// InputWeights returns, for each step of a path, the R for which a small input u
// adds about ½ uᵀRu to the cost.
func (m *Model) InputWeights(p *Path) []dense.Matrix {
	d, n := newDifferencer(m), m.States
	d.calibrate(p)
	weights, weighted := make([]dense.Matrix, m.Steps), dense.New(m.Inputs, n)
	for k := range weights {
		weights[k] = dense.New(m.Inputs, m.Inputs)
		copy(weights[k].Data, m.R.Data)
		if m.Weight != nil {
			x, u := d.at(p, k)
			d.differentiate(&d.slopes, d.all[n:], x, u, p.X.Row(k+1))
			b := d.slopes.Block(n, 0, m.Inputs, n)
			dense.Mul(weighted, b, m.Weight(x).Matrix)
			dense.Product(weights[k], 1, weighted, b, 1, dense.TransB)
		}
	}
	return weights
}
