package control

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A recursion is the Riccati recursion of a chain, in square-root form. With the
// cost from the next state on written as ½‖root·s′‖², a step is the least-squares
// problem whose rows, over the columns (c, s), are
//
//	⎡ root·motion           ⎤
//	⎢ choiceCost  0         ⎥
//	⎣ 0           stateCost ⎦.
//
// Reflections make it triangular: its first rows then give the gain, and the next
// ones the new root. They pivot on the largest entry, so rows whose weights lie
// many decades apart keep their own precision, as they would not in rootᵀroot.
type recursion struct {
	choices, states, group int
	rank                   int         // the rows of root
	motion                 [][]float64 // by columns
	fixed                  [][]float64 // by columns: the rows under root·motion
	priced                 int         // how many of those are choiceCost's

	columns [][]float64 // the least-squares problem, in pivot order
	order   []int       // which entry of (c, s) each of columns belongs to

	root, previous []float64 // by rows
	gain           []float64 // by rows: c = gain·s
	settled        bool      // root has stopped changing, and so will gain
}

func newRecursion(c *chain) *recursion {
	group, states := c.leave.Dims()
	r := &recursion{choices: c.choices, states: states, group: group, rank: states - c.passive}
	width := r.choices + states
	r.root, r.previous = make([]float64, r.rank*states), make([]float64, r.rank*states)
	r.gain, r.order = make([]float64, r.choices*states), make([]int, width)

	// The root for the last state is stateCost, cut down to a square.
	for j := range width {
		r.motion = append(r.motion, mat.Col(nil, j, c.motion))
		column := make([]float64, max(c.stateCost.RawMatrix().Rows, r.rank))
		copy(column, columnOf(c.stateCost, j-r.choices))
		r.columns, r.order[j] = append(r.columns, column), j
	}
	r.reduceStates(0)

	if c.choiceCost != nil {
		r.priced, _ = c.choiceCost.Dims()
	}
	for j := range width {
		fixed := make([]float64, r.priced+r.rank)
		copy(fixed, columnOf(c.choiceCost, j))
		for i := 0; i < r.rank && j >= r.choices; i++ {
			fixed[r.priced+i] = r.root[i*states+j-r.choices]
		}
		r.fixed, r.columns[j] = append(r.fixed, fixed), make([]float64, r.rank+len(fixed))
	}
	return r
}

// stepBack finds the gain and the root for one more step, which makes left in all.
func (r *recursion) stepBack(left int) error {
	for j, column := range r.columns {
		apply(column[:r.rank], r.root, r.motion[j])
		copy(column[r.rank:], r.fixed[j])
		r.order[j] = j
	}
	for k := range r.choices {
		r.eliminate(k, k, r.choices, r.rank+r.priced)
	}
	r.solveGain()
	r.root, r.previous = r.previous, r.root
	r.reduceStates(r.choices)
	if !allFinite(r.gain) || !allFinite(r.root) {
		return pathOverflows(left)
	}
	r.settled = r.hasSettled()
	return nil
}

// reduceStates makes the states' columns triangular from the given row down, one
// group after the other, and takes the triangle as the root.
func (r *recursion) reduceStates(firstRow int) {
	height := len(r.columns[0])
	for k := range r.rank {
		r.eliminate(firstRow+k, r.choices+k, r.choices+(k/r.group+1)*r.group, height)
	}
	for at, column := range r.columns[r.choices:] {
		j := r.order[r.choices+at] - r.choices
		for i, x := range column[firstRow:][:r.rank] {
			r.root[i*r.states+j] = x
		}
	}
}

// eliminate takes the largest entry in the columns from col to end and the rows
// from row to height, moves it to (row, col), and reflects the rest of its column
// onto it, leaving it positive.
func (r *recursion) eliminate(row, col, end, height int) {
	pivotRow, pivotCol, largest := row, col, 0.0
	for j := col; j < end; j++ {
		for i, x := range r.columns[j][row:height] {
			if math.Abs(x) > largest {
				pivotRow, pivotCol, largest = row+i, j, math.Abs(x)
			}
		}
	}
	if largest == 0 {
		return
	}
	r.columns[col], r.columns[pivotCol] = r.columns[pivotCol], r.columns[col]
	r.order[col], r.order[pivotCol] = r.order[pivotCol], r.order[col]

	pivotal := r.columns[col]
	pivotal[row], pivotal[pivotRow] = pivotal[pivotRow], pivotal[row]
	pivot, v := pivotal[row], pivotal[row+1:height]
	squares := 1.0
	for i := range v {
		v[i] /= pivot
		squares += v[i] * v[i]
	}
	// The reflection's normal is (1 + norm, v), and its squared length 2·norm·(1 + norm).
	norm, sign := math.Sqrt(squares), math.Copysign(1, pivot)
	toHead, toRest := 1/norm, 1/(1+norm)
	for _, column := range r.columns[col+1:] {
		column[row], column[pivotRow] = column[pivotRow], column[row]
		rest := column[row+1:][:len(v)]
		head := (column[row] + shortDot(rest, v)) * toHead
		along := (column[row] + head) * toRest
		for i, x := range v {
			rest[i] -= along * x
		}
		column[row] = sign * head
	}
	pivotal[row] = largest * norm
	clear(v)
}

// solveGain substitutes back through the choices' triangle.
func (r *recursion) solveGain() {
	for k := r.choices - 1; k >= 0; k-- {
		row := r.gain[r.order[k]*r.states:][:r.states]
		for j, column := range r.columns[r.choices:] {
			sum := column[k]
			for l := k + 1; l < r.choices; l++ {
				sum += r.columns[l][k] * r.gain[r.order[l]*r.states+j]
			}
			row[j] = -sum / r.columns[k][k]
		}
	}
}

// hasSettled reports whether the last step changed the root by no more than its
// rounding errors. An entry is held against its row and its column within its own
// pair of groups, so that no large scale hides a small one that is still moving.
func (r *recursion) hasSettled() bool {
	for at, x := range r.root {
		change := math.Abs(x - r.previous[at])
		if change == 0 {
			continue
		}
		i, j := at/r.states, at%r.states
		inRow, inColumn := 0.0, 0.0
		for k := range r.group {
			inRow = max(inRow, math.Abs(r.root[i*r.states+j-j%r.group+k]))
			inColumn = max(inColumn, math.Abs(r.root[(i-i%r.group+k)*r.states+j]))
		}
		if change > 0x1p-49*min(inRow, inColumn) {
			return false
		}
	}
	return true
}
