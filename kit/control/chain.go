package control

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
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
	n, m, states := len(x0), c.toInputs.RawMatrix().Rows, c.enter.RawMatrix().Rows
	xs, us := make([]float64, (steps+1)*n), make([]float64, (steps+1)*m)
	step, in, out := c.stepMatrix(), dense.New(1, c.choices+states), dense.New(1, states+n+m)
	choice, s := in.Data[:c.choices], in.Data[c.choices:]
	copy(s, applied(c.enter, x0))
	for k, size := 0, c.choices*states; k <= steps; k++ {
		if k < steps {
			apply(choice, gains[min((steps-k)*size, len(gains))-size:], s)
		}
		dense.Mul(out, in, step)
		if !allFinite(out.Data[states:]) {
			return nil, pathOverflows(k)
		}
		for i := range s {
			s[i] = flushed(out.Data[i])
		}
		copy(xs[k*n:], out.Data[states:][:n])
		copy(us[k*m:], out.Data[states+n:])
	}
	copy(xs, x0)
	return &Trajectory{X: mat.NewDense(steps+1, n, xs), U: mat.NewDense(steps, m, us[:steps*m])}, nil
}

// stepMatrix returns the matrix that takes the row (c, s) to the row (s′, x, u).
func (c *chain) stepMatrix() dense.Matrix {
	n, states := c.leave.Dims()
	step := mat.NewDense(c.choices+states, states+n+c.toInputs.RawMatrix().Rows, nil)
	place(step, 0, 0, c.motion.T())
	place(step, c.choices, states, c.leave.T())
	place(step, 0, states+n, c.toInputs.T())
	return dense.Of(step)
}

func pathOverflows(steps int) error {
	return fmt.Errorf("the plan overflows within %d steps, since it does not stabilise the plant: %w", steps, ErrRange)
}

// apply sets y = M·x, for the matrix whose rows begin m.
func apply(y, m, x []float64) {
	for i := range y {
		sum := 0.0
		for j, entry := range m[i*len(x):][:len(x)] {
			sum += entry * x[j]
		}
		y[i] = sum
	}
}

// applied returns M·x for a contiguous M.
func applied(m *mat.Dense, x []float64) []float64 {
	y := make([]float64, m.RawMatrix().Rows)
	apply(y, m.RawMatrix().Data, x)
	return y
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
