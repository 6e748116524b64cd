package kwkl

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// A sweeper solves the mean's equation P·u = ρ₀ + β·∫u, with ∫u given at t = 1, by Gauss
// collocation at the nodes of a basis. The unknowns are the moves d = w·u, for the weights w.
//
// With the midpoint rule for ∫u the moves follow one from another, by G = (P/w − β/2)⁻¹. A sweep
// takes them so, and adds from the last sweep what Gauss's rule differs by. That is spectral
// deferred correction, as the package qmat describes it. A solution of the homogeneous equation
// then brings ∫u to its goal. Each sweep gains more than a digit.
//
// Vectors are padded with zeros to a multiple of 4, and held one node a row.
type sweeper struct {
	*basis
	dense.Recurrence // of the G, with ρ₀ for Base and β for Gain
	room             *dense.Scratch
	n                int
	units            []float64 // about the inverse roots of the diagonal of ∫H
	tolerance        float64

	responses      []float64    // from a change of ρ₀ to that of each move, stored as the G are; nil if they are large
	landing        dense.Padded // from a change of the moves' sum to that of ρ₀
	moves, offsets []float64
	folded, excess [2]dense.Padded // the even and the odd part of the moves, and the defects times those
	cost, size     float64         // ∫ t·uᵀρ dt, and what it would be if nothing cancelled in ρ
	sweeps         int
}

// suitsSweeps reports whether an inverse at each node costs less than Galerkin's iteration, which
// slows as the path grows stiff.
func (p *path) suitsSweeps() bool {
	n := len(p.Log)
	return n <= 28 || n <= 72 && p.fastestBound(p.start.cov)+p.fastestBound(p.end.cov) > 150*math.Pow(1.5, float64(max(n-48, 0)))
}

// solveBySweeps returns the solved equation, or nil if the nodes are too few.
func (p *path) solveBySweeps(shift []float64, room *dense.Scratch) *sweeper {
	n, width := len(shift), (len(shift)+3)&^3
	size, ok := p.sweepSize()
	if !ok {
		return nil
	}
	s := &sweeper{room: room, n: n, tolerance: 2e-15 * max(1, p.inflation()/8)}
	for _, v := range [...]*[]float64{&s.Base, &s.Gain, &s.Sum, &s.units} {
		*v = room.Vector(width)
	}
	s.Work = room.Vector(2 * width)
	copy(s.Gain, p.Log)
	coupling := padded(n, n, room)
	p.halfway(coupling.Matrix, room)
	floats.Scale(-1, coupling.Data)
	// The action's error is about the square of the roughness, once that is raised by the cancellation.
	maxRoughness := 1.5e-7
	if n <= fewDims {
		maxRoughness = 3e-8
	}
	for range 3 {
		s.basis = basisOf(size)
		if s.factorise(p, &coupling); !s.aim(true) {
			return nil
		}
		if s.solve(true, shift, nil) && s.measure() < maxRoughness {
			return s
		}
		size = size.finer()
	}
	return nil
}

// sweepSize is sizeFor for fastestBound, and for gentle paths too. It is fitted so that few
// random pairs need a second try, and reports false if the path is too stiff for any basis.
func (p *path) sweepSize() (basisSize, bool) {
	const maxFastest = 1e8
	rate, fastest := floats.Norm(p.Log, math.Inf(1)), max(p.fastestBound(p.start.cov), p.fastestBound(p.end.cov))
	log := math.Log(1 + 2*fastest)
	size := basisSize{int(8+2.9*log+3.5*math.Sqrt(log)+0.27*rate*log) &^ 1, int(3.2 + 2.16*log - 0.18*min(rate, 8))}
	return size, rate < maxRate && fastest < maxFastest
}

// fastestBound returns (tr (βH)²)^½, which is at least the spectral radius of βH = β·(I + K).
func (p *path) fastestBound(cov dense.Matrix) float64 {
	sum := 0.0
	for i, rate := range p.Log {
		row, inner := cov.Row(i), 0.0
		for j, x := range row[:i] {
			inner += p.Log[j] * x * x
		}
		sum += rate * (2*inner + rate*(1+row[i])*(1+row[i]))
	}
	return math.Sqrt(math.Abs(sum))
}

// padded returns a zero matrix that lasts as long as room.
func padded(rows, cols int, room *dense.Scratch) dense.Padded {
	width := (cols + 3) &^ 3
	return dense.Padded{Matrix: dense.Matrix{Rows: rows, Cols: cols, Data: room.Vector((rows + 3) &^ 3 * width), Stride: width}}
}

// factorise sets each G, given −N at t = ½. Off its diagonal P is −E·N·E, for E = exp((t − ½)β).
func (s *sweeper) factorise(p *path, coupling *dense.Padded) {
	width, room := len(s.Sum), s.room
	if s.Matrices = room.Uncleared(s.terms * width * width); dense.RespondsInRegisters(width) {
		s.responses = room.Uncleared(len(s.Matrices))
	}
	s.moves, s.offsets = room.Vector(s.terms*width), room.Vector(s.terms*width)
	for parity := range s.folded {
		s.folded[parity], s.excess[parity] = padded(s.terms/2, s.n, room), padded(s.terms/2+2, s.n, room)
	}
	growth, floor := dense.Over(s.terms, width, s.moves), dense.Over(s.terms, width, s.offsets)
	p.ownEntries(s.basis, growth, floor, room)
	s.SetInverses(coupling, s.inverseWeights, growth.Data, floor.Data)
	for i := range s.n {
		sum := 0.0
		for at := i*width + i; at < len(s.Matrices); at += width * width {
			sum += s.Matrices[at]
		}
		s.units[i] = 1 / math.Sqrt(sum)
	}
}

// aim solves the homogeneous equation for each ρ₀, forward in time, or backward after that.
func (s *sweeper) aim(forward bool) bool {
	last, responses := s.landing, s.responses
	if s.landing = padded(s.n, s.n, s.room); responses == nil {
		if !forward { // the G are symmetric
			s.landing.Transpose(&last)
			return true
		}
		responses = s.room.Uncleared(len(s.landing.Data))
	}
	s.Respond(responses, &s.landing, s.room.Vector(len(s.landing.Data)), forward)
	return dense.NewInverter(s.n).InvertPadded(&s.landing)
}

// addResponse adds to the moves their response to a change of ρ₀. It overwrites the offsets and Sum.
func (s *sweeper) addResponse(change []float64, forward bool) {
	if s.responses != nil {
		dense.AddEach(s.moves, change, s.responses)
		return
	}
	homogeneous := s.Recurrence
	homogeneous.Base = change
	clear(s.Sum)
	clear(s.offsets)
	homogeneous.Run(s.offsets, s.offsets, forward)
	dense.Combine(s.moves, 1, s.moves, 1, s.offsets)
}

// solve sets the moves whose sum is goal, and Base. The integral runs forward from 0 or else
// backward from 1, and has the given offsets added, which may be nil.
func (s *sweeper) solve(forward bool, goal, given []float64) bool {
	const maxSweeps = 40
	width, sign := len(s.Sum), 1.0
	if !forward {
		sign = -1
	}
	moves, inner, correction, before := s.moves, s.offsets, s.room.Vector(width), s.room.Vector(2*width)
	second, first := s.excess[0].Row(s.terms/2), s.excess[1].Row(s.terms/2)
	clear(s.Base)
	clear(inner)
	clear(moves)
	for sweep, last := 0, math.Inf(1); sweep < maxSweeps; sweep++ {
		if clear(s.Sum); given != nil {
			dense.Combine(inner, 1, inner, 1, given)
		}
		if sweep > 0 || given != nil {
			s.Run(moves, inner, forward)
		}
		for i, x := range goal {
			s.Sum[i] = x - s.Sum[i]
		}
		clear(correction)
		dense.AddEach(correction, s.Sum, s.landing.Data)
		s.addResponse(correction, forward)
		dense.Fold(s.folded[0].Data, s.folded[1].Data, moves, width)
		for parity, defect := range s.defects {
			s.excess[parity].Product(sign, defect, &s.folded[parity], 0, dense.Plain)
		}
		dense.Unfold(inner, s.excess[1].Data, s.excess[0].Data, width)
		s.sweeps++
		// The action, like the moments, hardly feels the rough part of the error, which falls slowest.
		step, size := 0.0, 0.0
		for i, unit := range s.units[:s.n] {
			s.Base[i] += correction[i]
			whole := sign * goal[i]
			a, b := (first[i]+whole/2)*unit, (second[i]+first[i]+whole/4)*unit // about t = 0
			step += (a-before[2*i])*(a-before[2*i]) + (b-before[2*i+1])*(b-before[2*i+1])
			size, before[2*i], before[2*i+1] = size+a*a+b*b, a, b
		}
		// What is left is about the step times the rate at which the steps fall, and a tenth at least.
		limit := s.tolerance * s.tolerance * size
		if step*max(step/last, 0.01) <= limit || step > last/4 && step < float64(sweep*sweep)*limit {
			return true
		}
		if sweep > 3 && !(step < 16*last) {
			break
		}
		last = step
	}
	return false
}

// measure sets the cost and its size. It returns the share of the highest frequencies in u, times
// the factor by which the cost cancels.
func (s *sweeper) measure() float64 {
	width, highest := len(s.Sum), s.terms/2+1
	cost, size, rough, whole := 0.0, 0.0, 0.0, 0.0
	for i, unit := range s.units[:s.n] {
		base, gain, sum, square := s.Base[i], s.Gain[i], 0.0, 0.0
		for k, per := range s.inverseWeights {
			move := s.moves[k*width+i]
			late := s.times[k].since * move
			cost += late * (base + gain*(sum+move/2+s.offsets[k*width+i]))
			sum, size, square = sum+move, size+math.Abs(late*base), square+move*move*per
		}
		a, b := s.excess[0].At(highest, i), s.excess[1].At(highest, i)
		rough, whole = rough+(a*a+b*b)*unit*unit, whole+square*unit*unit
	}
	s.cost, s.size = cost, size
	return math.Sqrt(rough/whole) * max(1, size/max(cost, 0))
}

func (s *sweeper) action() (action, terms float64) { return s.cost, s.size }

// adjoint solves the costate's equation, and uses up s.
//
// With z = 2t·u + y that equation is P·y = −μ + β·∫ z, where the integral runs back from t = 1.
func (s *sweeper) adjoint() (m meanAdjoint, ok bool) {
	room, width := s.room, len(s.Sum)
	z := dense.Over(s.terms, width, s.moves)
	u, source, goal := room.Clone(z), room.Clone(z), room.Vector(width)
	for k, t := range s.times {
		floats.Scale(2*t.since, source.Row(k))
		floats.Sub(goal, source.Row(k))
	}
	integrals := s.integrals.Block(0, 0, s.terms, s.terms)
	if !s.aim(false) || !s.solve(false, goal, room.Times(integrals, source, dense.Plain).Data) {
		return m, false
	}
	floats.Add(z.Data, source.Data)
	m = meanAdjoint{times: s.times, u: u, v: z, costate: room.Times(integrals, z, dense.TransA), inShift: s.Base[:s.n]}
	floats.Scale(-1, m.inShift)
	for k, t := range s.times {
		root := s.constant[k]
		dense.Combine(z.Row(k), 1/root, z.Row(k), -t.since/root, u.Row(k))
		floats.Scale(1/root, u.Row(k))
		floats.Scale(root, m.costate.Row(k))
	}
	return m, true
}
