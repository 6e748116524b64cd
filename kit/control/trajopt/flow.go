package trajopt

import (
	"fmt"
	"math"
	"slices"

	"github.com/onsager/onsager/kit/control/trajopt/internal/ddp"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
)

// The errors allowed in one period, relative to each state's size: while a search
// is far from its end or samples are drawn, and in a plan that is returned.
const (
	roughFlow = 1e-3
	exactFlow = 1e-9
)

// Where the dynamics jump, as under dry friction, the error falls only in
// proportion to the step. So from manySubsteps on, it is enough to be within
// roughFlow of the states' scales.
const manySubsteps, maxSubsteps = 64, 1 << 12

// Butcher tableaux, with the weights as the last row: the classical method, and
// the fifth-order one of Dormand and Prince.
var (
	fourthOrder = [][]float64{{0.5}, {0, 0.5}, {0, 0, 1}, {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}}
	fifthOrder  = [][]float64{
		{1.0 / 5},
		{3.0 / 40, 9.0 / 40},
		{44.0 / 45, -56.0 / 15, 32.0 / 9},
		{19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
		{9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
		{35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
	}
)

func (s *stepper) flow(next, x, u []float64, substeps int) {
	tableau := fifthOrder
	if substeps == 0 {
		tableau, substeps = fourthOrder, 1
	}
	h, n, slopes := s.Period/float64(substeps), len(x), s.slopes
	copy(next, x)
	for range substeps {
		from := next
		for stage, weights := range tableau {
			s.evaluate(slopes[stage*n:][:n], from, u)
			if from = s.point; stage == len(tableau)-1 {
				from = next
			}
			for i, start := range next {
				sum := 0.0
				for j, w := range weights {
					sum += w * slopes[j*n+i]
				}
				from[i] = start + h*sum
			}
		}
	}
}

// refine takes more substeps until the error at some states and inputs is within
// a share of the states' sizes. Near 0 the dynamics' own rounding may be all that is
// left, so 1e-14 of a state's scale passes too; nil scales stand for 1. It reports
// whether it changed anything.
func (s *stepper) refine(count int, point func(k int) (x, u []float64), sizes, scales []float64, share float64) (bool, error) {
	if s.Period == 0 {
		return false, nil
	}
	if scales == nil {
		scales = slices.Repeat([]float64{1}, len(sizes))
	}
	before := s.substeps
	coarse, fine := make([]float64, len(sizes)), make([]float64, len(sizes))
	for k := 0; k < count; {
		x, u := point(k)
		s.flow(coarse, x, u, s.substeps)
		s.flow(fine, x, u, max(2*s.substeps, 1))
		excess, rough := 0.0, true
		for i, size := range sizes {
			gap := math.Abs(coarse[i] - fine[i])
			excess = max(excess, gap/(share*max(size, math.Abs(fine[i]-x[i]))+1e-14*scales[i]))
			rough = rough && gap <= roughFlow*max(size, scales[i])
		}
		switch {
		case excess <= 1, rough && s.substeps >= manySubsteps:
			k++
		case s.substeps >= maxSubsteps && math.IsNaN(excess):
			return false, fmt.Errorf("the Dynamics give NaN or Inf within the period from the state %.4g: %w", x, check.ErrNotFinite)
		case s.substeps >= maxSubsteps:
			return false, fmt.Errorf("the Dynamics are too stiff or too rough for the Period near the state %.4g; give them as a map, with Period 0: %w", x, check.ErrRange)
		case excess < 1e3: // a margin, so that a slightly different path passes too
			s.substeps = int(math.Ceil(float64(s.substeps)*math.Pow(2*excess, 0.2))) + 1 - min(s.substeps, 1)
		default:
			s.substeps = max(1, 2*s.substeps)
		}
	}
	return s.substeps != before, nil
}

// refineAt is refine at one point. That is moved a little, since any method is
// exact at an equilibrium, however stiff.
func (s *stepper) refineAt(x, u []float64) error {
	moved, sizes := slices.Clone(x), make([]float64, len(x))
	for i := range x {
		sizes[i] = 1e-6 * max(math.Abs(x[i]), 1e-3)
		moved[i] += sizes[i]
	}
	_, err := s.refine(1, func(int) (x, _ []float64) { return moved, u }, sizes, nil, 10*roughFlow)
	return err
}

// refineUnder is refine along the path from x under some inputs, within their limits. It runs that
// path as it goes, which a method that is too coarse would carry off to infinity. It reports whether
// it changed anything, and leaves a failure for the caller to meet.
func (s *stepper) refineUnder(x []float64, inputs dense.Matrix, low, high []float64) bool {
	before, next, sizes := s.substeps, make([]float64, len(x)), make([]float64, len(x))
	x = slices.Clone(x)
	for k := 0; k < inputs.Rows && s.Period != 0; k++ {
		u := clipped(inputs.Row(k), low, high)
		for i, value := range x {
			sizes[i] = max(sizes[i], math.Abs(value))
		}
		if _, err := s.refine(1, func(int) (_, _ []float64) { return x, u }, sizes, nil, roughFlow); err != nil {
			s.substeps = before
			break
		}
		s.flow(next, x, u, s.substeps)
		x, next = next, x
	}
	return s.substeps != before
}

// refineAlong is refine along a path.
func (s *stepper) refineAlong(p *ddp.Path, scales []float64, share float64) (bool, error) {
	sizes := make([]float64, p.X.Cols)
	for i, x := range p.X.Data {
		sizes[i%len(sizes)] = max(sizes[i%len(sizes)], math.Abs(x))
	}
	return s.refine(p.U.Rows, func(k int) (x, u []float64) { return p.X.Row(k), p.U.Row(k) }, sizes, scales, share)
}

// coarsenAlong takes fewer substeps if a path that has left a rough place needs half at most.
func (s *stepper) coarsenAlong(p *ddp.Path, scales []float64, share float64) {
	const few = 8
	if before := s.substeps; before >= few {
		s.substeps = before / 2
		if refined, err := s.refineAlong(p, scales, share); refined || err != nil {
			s.substeps = before
		}
	}
}
