package control

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A chain is a planning problem that splits into steps. At each one a choice c,
// which includes the plant's inputs, moves a state s:
//
//	s′ = motion·(c, s),    at the cost ½‖choiceCost·c‖² + ½‖stateCost·s′‖².
//
// s is one or two groups of as many entries as the plant has states.
type chain struct {
	choices      int
	toInputs     *mat.Dense // u = toInputs·(the first entries of c)
	passive      int        // how many of the last entries of s no choice moves
	enter, leave *mat.Dense // s₀ = enter·x₀ and x = leave·s
	motion       *mat.Dense
	choiceCost   *mat.Dense // nil for none
	stateCost    *mat.Dense
}

// firstGain returns the matrix that takes x₀ to the first input.
func (c *chain) firstGain(steps int) (*mat.Dense, error) {
	r := newRecursion(c)
	for left := 1; left <= steps && !r.settled; left++ {
		if err := r.stepBack(left); err != nil {
			return nil, err
		}
	}
	var f mat.Dense
	m, _ := c.toInputs.Dims()
	f.Product(c.toInputs, mat.NewDense(m, r.states, r.gain[:m*r.states]), c.enter)
	return &f, nil
}

// gains returns, one after another, the matrices that take s to c with 1, 2, …
// steps left. It stops where they no longer change.
func (c *chain) gains(steps int) ([]float64, error) {
	r := newRecursion(c)
	var gains []float64
	for left := 1; left <= steps && !r.settled; left++ {
		if len(gains)+len(r.gain) > maxStored {
			return nil, fmt.Errorf("the gains have not settled after %d steps, and more do not fit in memory: %w", left, ErrRange)
		}
		if err := r.stepBack(left); err != nil {
			return nil, err
		}
		if len(gains) == cap(gains) { // append alone would grow by quarters, and copy more
			gains = slices.Grow(gains, min(max(left, 32), steps-left+1)*len(r.gain))
		}
		gains = append(gains, r.gain...)
	}
	return gains, nil
}

// follow returns the optimal states and inputs from x0.
func (c *chain) follow(x0 []float64, steps int) (*Trajectory, error) {
	gains, err := c.gains(steps)
	if err != nil {
		return nil, err
	}
	n, m, next := len(x0), c.toInputs.RawMatrix().Rows, applied(c.enter, x0)
	size := c.choices * len(next)
	xs, us := make([]float64, (steps+1)*n), make([]float64, steps*m)
	copy(xs, x0)
	both := make([]float64, c.choices+len(next))
	choice, s := both[:c.choices], both[c.choices:]
	toInputs, motion, leave := c.toInputs.RawMatrix().Data, c.motion.RawMatrix().Data, c.leave.RawMatrix().Data
	copy(s, next)
	for k := range steps {
		apply(choice, gains[min((steps-k)*size, len(gains))-size:], s)
		apply(us[k*m:][:m], toInputs, choice[:m])
		apply(next, motion, both)
		copy(s, next)
		x := xs[(k+1)*n:][:n]
		if apply(x, leave, s); !allFinite(x) {
			return nil, pathOverflows(k + 1)
		}
	}
	return &Trajectory{X: mat.NewDense(steps+1, n, xs), U: mat.NewDense(steps, m, us)}, nil
}

func pathOverflows(steps int) error {
	return fmt.Errorf("the plan overflows within %d steps, since it does not stabilise the plant: %w", steps, ErrRange)
}

// apply sets y = M·x, for the matrix whose rows begin m.
func apply(y, m, x []float64) {
	for i := range y {
		y[i] = flushed(shortDot(m[i*len(x):], x))
	}
}

// applied returns M·x for a contiguous M.
func applied(m *mat.Dense, x []float64) []float64 {
	y := make([]float64, m.RawMatrix().Rows)
	apply(y, m.RawMatrix().Data, x)
	return y
}

// shortDot is the dot product of y with the start of x. It inlines, which for a
// few entries beats gonum's vectorised call.
func shortDot(x, y []float64) float64 {
	sum := 0.0
	for i, v := range x[:len(y)] {
		sum += v * y[i]
	}
	return sum
}

// flushed rounds a subnormal number to zero. A decaying sequence would otherwise
// stay among them for ever, where arithmetic is many times slower.
func flushed(x float64) float64 {
	if math.Abs(x) < 0x1p-1022 {
		return 0
	}
	return x
}

func allFinite(v []float64) bool {
	for _, x := range v {
		if x-x != 0 {
			return false
		}
	}
	return true
}
