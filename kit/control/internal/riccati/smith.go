package riccati

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// maxDoublings covers 2⁵² steps of the plant. Slower loops need more than float64.
const maxDoublings = 52

// A smithSolver solves a stable Lyapunov equation in float64, by the squared Smith
// iteration: X ← X + AᵀXA, A ← A².
type smithSolver struct {
	power, x  *dense.Padded
	t1, t2    *dense.Padded // scratch
	inverter  *dense.Inverter
	rates     rates         // of the loop, or 0 if it needs no Cayley transform
	direct    bool          // whether to do without a step for the sign
	kept      *dense.Padded // scratch, made at its first use
	units     []float64     // in which the iteration runs: powers of two
	perUnit   []float64
	symmetric dense.Form // Symmetric, or Plain for a loop so far from normal that mirroring would cost digits

	// For an A in modal form, whose powers stay nearly all zeros.
	sparse dense.Sparse

	// For several sums with one A: its squares so far, their units, and how many
	// may be kept.
	squares     []dense.Matrix
	squareUnits []float64
	room        int
}

func newSmithSolver(n int) smithSolver {
	return smithSolver{symmetric: dense.Symmetric, power: dense.NewPadded(n, n), x: dense.NewPadded(n, n), t1: dense.NewPadded(n, n),
		t2: dense.NewPadded(n, n), inverter: dense.NewInverter(n), units: make([]float64, n), perUnit: make([]float64, n)}
}

// sum sets x to the solution of X = γAᵀXA + C, or of AᵀX + XA + C = 0, to within
// tolerance·sizeᵢ·sizeⱼ in each entry. It returns the factor by which rounding
// errors in A and X can grow, which is +Inf unless A is seen to be stable.
//
// The iteration runs with each state in units of its size. A closed loop shrinks
// its own cost, so its powers then stay small however the caller scales it.
func (s *smithSolver) sum(time domain, a dense.Wide, c *dense.Matrix, size []float64, tolerance float64) (condition float64) {
	least, largest := size[0], size[0]
	for _, x := range size {
		least, largest = min(least, x), larger(largest, x)
	}
	if largest > imbalance*least && least > 0x1p-500 && largest < 0x1p500 {
		for i, x := range size {
			s.units[i] = powerBelow(x)
		}
		if condition = s.sumInUnits(time, &a, c, tolerance); condition*eps < 1 {
			return condition
		}
	}
	// An indefinite X can have a diagonal that says nothing of its scale. One unit for all
	// still keeps the squares of X's entries from underflowing.
	unit := 1.0
	if largest > 0x1p-500 && largest < 0x1p500 {
		unit = powerBelow(largest)
	}
	for i := range s.units {
		s.units[i] = unit
	}
	return s.sumInUnits(time, &a, c, tolerance*(least/unit)*(least/unit))
}

// powerBelow returns the largest power of two that is at most x.
func powerBelow(x float64) float64 { return math.Float64frombits(math.Float64bits(x) &^ (1<<52 - 1)) }

func (s *smithSolver) sumInUnits(time domain, a *dense.Wide, c *dense.Matrix, negligible float64) (condition float64) {
	if len(s.units) <= 2 {
		return s.sumPair(time, a, c)
	}
	n, stride, root := len(s.units), s.x.Stride, math.Sqrt(time.gamma)
	units, pers := s.units, s.perUnit[:n]
	for i, unit := range units {
		pers[i] = 1 / unit
	}
	clear(s.power.Data) // an overflow may have left NaN in the padding
	clear(s.x.Data)
	dense.Rescale(&s.x.Matrix, c, 1, pers, pers)
	dense.Rescale(&s.power.Matrix, &a.Hi, root, units, pers)
	if s.room > 0 {
		s.convertSquares()
	}
	const roughLimit = 1e11
	stepsPerTerm, stepped := 1.0, false
	if sigma := time.shiftFor(s.rates); sigma > 0 {
		switch {
		case !time.continuous:
			stepsPerTerm = 1 / sigma
			for i := range n {
				s.power.Data[i*stride+i] = s.power.Data[i*stride+i] - 1 + root*a.Lo.Data[i*a.Lo.Stride+i]
			}
		case !s.direct && s.rates.exceed(smithSpan):
			var left rates
			left, stepsPerTerm = s.signStep()
			stepped = true
			sigma = time.shiftFor(left)
		default:
			floats.ScaleTo(s.t1.Data, 1/sigma, s.power.Data) // A's own squares may leave float64's range
			stepsPerTerm = 1 + math.Sqrt(s.t1.SumOfSquares())
		}
		if math.IsInf(stepsPerTerm, 1) || !s.transform(time, sigma) {
			return math.Inf(1)
		}
	}
	if condition = stepsPerTerm * s.square(negligible); stepped && !(condition < roughLimit) {
		// The step for the sign leaves too rough an estimate to give up on.
		s.direct, s.squares = true, nil
		return s.sumInUnits(time, a, c, negligible)
	}
	s.symmetrize()
	dense.Rescale(&s.x.Matrix, &s.x.Matrix, 1, units, units)
	s.x.Mirror()
	return condition
}

// symmetrize replaces X by its symmetric part, if the products have not seen to that.
func (s *smithSolver) symmetrize() {
	if s.symmetric == dense.Plain {
		s.t1.Transpose(s.x)
		dense.Combine(s.x.Data, 0.5, s.x.Data, 0.5, s.t1.Data)
	}
}

// transform is the Cayley transform: A ← cT − eI and X ← cTᵀXT.
func (s *smithSolver) transform(time domain, sigma float64) bool {
	if !resolvent(s.power, sigma, s.inverter) {
		return false
	}
	c, e := time.cayleyConstants(sigma)
	s.congruence(c.Hi, 0, s.isSparse())
	s.power.Scale(c.Hi)
	s.power.AddDiagonal(-e.Hi)
	return true
}

// isSparse reports whether A is, and if so puts it in s.sparse.
func (s *smithSolver) isSparse() bool { return s.sparse.Load(s.power.Matrix) }

// congruence sets X = α·AᵀXA + β·X. It needs t2 only if A is sparse.
func (s *smithSolver) congruence(alpha, beta float64, sparse bool) {
	if !sparse {
		s.t1.Mul(s.x, s.power)
		s.x.Product(alpha, s.power, s.t1, beta, dense.TransA|s.symmetric)
		return
	}
	s.sparse.Product(s.t1.Matrix, 1, s.x.Matrix, 0, dense.TransA)
	s.t2.Transpose(s.t1)
	s.sparse.Product(s.x.Matrix, alpha, s.t2.Matrix, beta, dense.TransA)
	s.x.Mirror()
}

// square iterates until the rest of the series is negligible, and returns an
// estimate of Σₖ‖Aᵏ‖².
func (s *smithSolver) square(negligible float64) (total float64) {
	if isQuad(s.x) {
		return s.squareQuad(negligible)
	}
	total, terms := 1.0, 1.0
	for k := range maxDoublings {
		size := s.power.SumOfSquares()
		if total, terms = total+terms*size, 2*terms; !(total < math.MaxFloat64) {
			break
		}
		// The rest is AᵀX∞A before this step, and the same of A² after it.
		rest := math.Inf(1)
		if size < 0.25 {
			rest = s.longestColumn(size) * math.Sqrt(s.x.SumOfSquares()) / (1 - size)
		}
		// Nor is a rest worth adding that is below the rounding errors so far.
		if k > 0 && (rest <= negligible || size <= smaller(eps*total, 1e-6)) {
			return total
		}
		switch sparse := s.isSparse(); {
		case size*rest <= negligible:
			s.congruence(1, 1, sparse)
			return total
		case !sparse && dense.Overlaps(s.x.Rows):
			dense.Both(func() { s.congruence(1, 1, false) }, func() { s.nextSquare(k, false) })
		default:
			s.congruence(1, 1, sparse)
			s.nextSquare(k, sparse)
		}
		s.power, s.t2 = s.t2, s.power
	}
	return math.Inf(1)
}

// longestColumn bounds the squared length of each column of the power, whose squares sum to size.
func (s *smithSolver) longestColumn(size float64) float64 {
	const leastOrder = 16 // below which looking takes longer than it saves
	if s.power.Rows < leastOrder {
		return size
	}
	return floats.Max(dense.ColumnSquares(s.t1.Row(0), s.t1.Row(1), s.power.Matrix))
}

// nextSquare sets t2 to the square of the power, which has been squared k times.
func (s *smithSolver) nextSquare(k int, sparse bool) {
	if sparse {
		s.sparse.Product(s.t2.Matrix, 1, s.power.Matrix, 0, dense.Plain)
		return
	}
	if k < len(s.squares) {
		copy(s.t2.Data, s.squares[k].Data)
		return
	}
	s.t2.Mul(s.power, s.power)
	if k == len(s.squares) && k < s.room {
		s.squares = append(s.squares, dense.Matrix{Rows: s.t2.Rows, Cols: s.t2.Cols, Data: slices.Clone(s.t2.Data), Stride: s.t2.Stride})
	}
}

// convertSquares brings the kept squares into the present units.
func (s *smithSolver) convertSquares() {
	if len(s.squares) > 0 && !slices.Equal(s.squareUnits, s.units) {
		ratios := floats.DivTo(s.squareUnits, s.units, s.squareUnits)
		for _, square := range s.squares {
			for i, ratio := range ratios {
				floats.Scale(ratio, square.Row(i))
				floats.Div(square.Row(i), ratios)
			}
		}
	}
	s.squareUnits = append(s.squareUnits[:0], s.units...)
}
