package ddp

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/control/trajopt/internal/boxlq"
	"github.com/onsager/onsager/kit/internal/dense"
)

// Regulator returns the optimal policy of the model linearised at one point, which
// need not be an equilibrium, with no limits but with ½ weightⱼ·uⱼ² added for each
// change of input j. It returns nil if there is none, and leaves LQ changed.
func (s *Solver) Regulator(state, input, weights []float64) func(k int, x, u []float64) {
	n, m := s.States, s.Inputs
	s.modelled = nil
	x, u, next, drift := s.atPoint(state, input)
	defect := floats.SubTo(make([]float64, n), next, x)
	terms := boxlq.Barrier{Slope: make([]float64, s.Steps*m), Curvature: slices.Repeat(weights, s.Steps)}
	finite := s.lineariseEnd(x)
	for k := range s.Steps {
		stage := &s.LQ.Stages[k]
		if stage.Defect = defect; k < 2 || s.Cost != nil {
			finite = s.lineariseStage(k, x, u, next, drift) && finite
			continue
		}
		like := &s.LQ.Stages[1]
		copy(stage.F.Data, like.F.Data)
		copy(stage.H.Data, like.H.Data)
		copy(stage.G, like.G)
		copy(stage.Min, like.Min)
		copy(stage.Max, like.Max)
	}
	_, _, failed := s.LQ.Backward(nil, &terms)
	offsets, gains := dense.New(s.Steps, m), dense.New(s.Steps*m, n)
	for k := range s.Steps {
		stage := &s.LQ.Stages[k]
		stage.Defect = nil
		floats.AddTo(offsets.Row(k), input, stage.Offset)
		copy(gains.Data[k*m*n:], stage.Gain.Data)
	}
	if !finite || failed >= 0 {
		return nil
	}
	return func(k int, x, u []float64) {
		for j, sum := range offsets.Row(k) {
			for i, gain := range gains.Row(k*m + j) {
				sum += gain * (x[i] - state[i])
			}
			u[j] = sum
		}
	}
}

// Rate returns the radians a step by which the fastest mode at a point turns, or the
// logarithm of the factor by which it grows. Modes that die at once do not count.
func (s *Solver) Rate(state, input []float64) (rate float64) {
	x, u, next, _ := s.atPoint(state, input)
	s.differentiate(&s.shift, s.all[:s.States], x, u, next)
	a := s.shift.Block(0, 0, s.States, s.States).Clone()
	var eigen mat.Eigen
	if !dense.AllFinite(a.Data) || !eigen.Factorize(a.Dense(), mat.EigenNone) {
		return 0
	}
	for _, value := range eigen.Values(nil) {
		if log := cmplx.Log(value); real(log) > -math.Abs(imag(log))/2 {
			rate = max(rate, cmplx.Abs(log))
		}
	}
	return rate
}

// atPoint sets z, and returns its two parts and their successors with and without the input.
func (s *Solver) atPoint(state, input []float64) (x, u, next, drift []float64) {
	copy(s.z[copy(s.z, state):], input)
	x, u, next, drift = s.z[:s.States:s.States], s.z[s.States:], make([]float64, s.States), make([]float64, s.States)
	s.Step(next, x, u)
	s.Step(drift, x, s.none)
	return x, u, next, drift
}
