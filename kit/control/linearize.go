package control

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
)

// Dynamics gives the next state, or in continuous time the state's velocity,
// for the state x and the input u. It must not change or keep its arguments.
type Dynamics func(x, u []float64) []float64

// Linearize returns the Jacobians a = ∂f/∂x and b = ∂f/∂u at (x, u). Around an
// equilibrium they are the A and B of the deviations from it: a [Plant]'s if f is
// a map, and the arguments of [Discretize] if f is a vector field.
//
// Central differences are extrapolated to step zero, and each entry takes the
// steps that suit it, so that a smooth f gives about twelve digits in any units.
// f is tried up to max(1, |xᵢ|)/8 away, and may return NaN outside its domain.
//
// The error wraps [ErrShape] if f returns a vector of another length than x, and
// [ErrNotFinite] if f is not finite at the point and on both sides of it.
func Linearize(f Dynamics, x, u []float64) (a, b *mat.Dense, err error) {
	if f == nil {
		return nil, nil, fmt.Errorf("f is nil: %w", ErrShape)
	}
	if err := check.Vector("x", x, check.Any); err != nil {
		return nil, nil, err
	}
	if err := check.Vector("u", u, check.Any); err != nil {
		return nil, nil, err
	}
	n, point := len(x), slices.Concat(x, u)
	moved := func(j int, by float64) []float64 {
		at := slices.Clone(point)
		at[j] += by
		return slices.Clone(f(at[:n:n], at[n:]))
	}
	if err := check.Vector("f(x, u)", moved(0, 0), n); err != nil {
		return nil, nil, err
	}
	jacobian := mat.NewDense(n, len(point), nil)
	for j, centre := range point {
		slopes := make([]slopeSearch, n)
		for _, h := range differenceSteps(centre) {
			above, below := moved(j, h), moved(j, -h)
			if len(above) != n || len(below) != n {
				return nil, nil, fmt.Errorf("f changes its length near (x, u), want %d entries: %w", n, ErrShape)
			}
			for i := range slopes {
				slopes[i].add(h, above[i], below[i])
			}
		}
		for i, s := range slopes {
			if !s.found {
				return nil, nil, fmt.Errorf("f[%d] has no slope in entry %d of (x, u): %w", i, j, ErrNotFinite)
			}
			jacobian.Set(i, j, s.slope)
		}
	}
	return mat.DenseCopyOf(jacobian.Slice(0, n, 0, n)), mat.DenseCopyOf(jacobian.Slice(0, n, n, len(point))), nil
}

// differenceSteps returns shrinking steps that can be added to centre exactly.
func differenceSteps(centre float64) []float64 {
	const ratio = 1.7 // with a power of two, rounding errors would repeat and pass for agreement
	size := math.Abs(centre)
	var steps []float64
	for h := max(size, 1) / 8; h > max(1e-11*size, 1e-20); h /= ratio {
		steps = append(steps, (size+h)-size)
	}
	return steps
}

// A slopeSearch looks for one derivative among difference quotients at shrinking
// steps, by Neville's extrapolation in h².
type slopeSearch struct {
	steps, row   [6]float64 // the latest steps, newest first, and the table's last row
	filled       int
	slope, doubt float64
	found        bool
}

func (s *slopeSearch) add(h, above, below float64) {
	quotient := (above - below) / (2 * h)
	if quotient-quotient != 0 {
		s.filled = 0
		return
	}
	rounding := 0x1p-53 * (math.Abs(above) + math.Abs(below)) / h
	copy(s.steps[1:], s.steps[:])
	previous := s.row
	s.steps[0], s.row[0] = h, quotient
	for k := 1; k <= min(s.filled, len(s.row)-1); k++ {
		ratio := s.steps[k] / h
		s.row[k] = s.row[k-1] + (s.row[k-1]-previous[k-1])/(ratio*ratio-1)
		if k < s.filled {
			s.consider(s.row[k], max(math.Abs(s.row[k]-previous[k-1]), math.Abs(s.row[k]-previous[k]), rounding))
		}
	}
	s.filled++
}

// consider takes an estimate that sharpens the best so far, or one that firmly
// contradicts it: the longer steps then jumped over a narrow feature.
func (s *slopeSearch) consider(slope, doubt float64) {
	gap := math.Abs(slope - s.slope)
	sharpens := doubt < s.doubt && gap <= 4*s.doubt
	contradicts := doubt < 1e-7*math.Abs(slope) && gap > 1e4*doubt
	if !s.found || sharpens || contradicts {
		s.slope, s.doubt, s.found = slope, doubt, true
	}
}
