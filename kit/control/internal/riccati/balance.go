package riccati

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// imbalance is the ratio of sizes that is not worth a change of units.
const imbalance = 16

// balance changes the units of the inputs so that each costs about 1, and those
// of the states so that what flows into each is about what flows out of it.
// Units are powers of two, so nothing is rounded.
func (pr *problem) balance() {
	weight := 0.0
	for i := range pr.weight {
		pr.weight[i] = rootSize(pr.q, i)
	}
	if pr.cross {
		pr.weighCrossTerm()
	}
	for _, w := range pr.weight {
		weight = larger(weight, w)
	}
	if pr.continuous {
		weight *= pr.balanceTime()
	}
	if unit := rootOfRatio(pr.balanceInputs(), weight); unit != 1 {
		for i := range pr.state {
			pr.state[i] = unit
			pr.weight[i] *= unit
		}
		floats.Scale(1/unit, pr.b.Data)
		floats.Scale(unit, pr.s.Data)
		floats.Scale(unit, pr.q.Data) // twice, since unit² may overflow
		floats.Scale(unit, pr.q.Data)
	}
	const maxSweeps = 100
	for range maxSweeps {
		if !pr.balanceStates() {
			break
		}
	}
}

// weighCrossTerm raises the weight of a state that S sees more strongly than a
// semidefinite cost could.
func (pr *problem) weighCrossTerm() {
	for j := range pr.m {
		cost := rootSize(pr.r, j)
		for i := 0; i < pr.n && !pr.continuous; i++ {
			cost = larger(cost, math.Abs(pr.b.At(i, j))*pr.weight[i])
		}
		for i := 0; i < pr.n && cost > 0; i++ {
			pr.weight[i] = larger(pr.weight[i], math.Abs(pr.s.At(i, j))/cost/2)
		}
	}
}

// balanceTime divides the continuous equation by the fastest rate that shows in
// it whatever the other units, which changes neither P nor F. It returns the
// factor by which the states' weights have changed.
func (pr *problem) balanceTime() float64 {
	rate := 0.0
	for i := range pr.n {
		for j, x := range pr.a.Data[i*pr.a.Stride:][:i+1] {
			if y := pr.a.Data[j*pr.a.Stride+i]; x > rate || y > rate || -x > rate || -y > rate {
				rate = larger(rate, math.Sqrt(math.Abs(x))*math.Sqrt(math.Abs(y)))
			}
		}
	}
	for j := range pr.m {
		cost := rootSize(pr.r, j)
		for i, weight := range pr.weight {
			rate = larger(rate, math.Abs(pr.b.Data[i*pr.b.Stride+j])*(weight/cost))
		}
	}
	root := rootOfRatio(1, rate)
	if root != 1 {
		factor, times := root*root, 1
		if !(factor >= tiny && factor <= math.MaxFloat64) {
			factor, times = root, 2
		}
		for range times {
			for _, m := range [...]*dense.Padded{pr.a, pr.b, pr.q, pr.r, pr.s} {
				m.Scale(factor)
			}
		}
		floats.Scale(root, pr.weight)
		pr.rate = 1 / root / root
	}
	return root
}

// rootSize returns √|Mᵢᵢ|, or the root of a larger entry in that row if it is one
// that no semidefinite matrix could have.
func rootSize(m *dense.Padded, i int) float64 {
	row := m.Data[i*m.Stride:][:m.Cols]
	diagonal := math.Abs(row[i])
	if dense.IsZero(row[:i]) && dense.IsZero(row[i+1:]) {
		return math.Sqrt(diagonal)
	}
	size := diagonal
	for j, x := range row {
		if (x > size || -x > size) && math.Abs(x)/diagonal > 2*math.Abs(m.Data[j*m.Stride+j]/x) {
			size = math.Abs(x)
		}
	}
	return math.Sqrt(size)
}

// balanceInputs returns the largest entry of B after the change.
func (pr *problem) balanceInputs() (reach float64) {
	for j := range pr.m {
		cost, largest := rootSize(pr.r, j), 0.0
		for i, weight := range pr.weight {
			b := math.Abs(pr.b.Data[i*pr.b.Stride+j])
			if largest = larger(largest, b); !pr.continuous {
				cost = larger(cost, b*weight)
			}
		}
		if cost == 0 {
			cost = largest
		}
		if root := rootOfRatio(1, cost); root != 1 {
			pr.scaleInput(j, root)
			pr.scaleInput(j, root)
		}
		reach = larger(reach, largest*pr.input[j])
	}
	return reach
}

// balanceStates is one sweep of the iteration in LAPACK's dgebal, and reports whether
// it changed a unit. Counting A's diagonal on both sides keeps it from shrinking
// couplings that are small already.
func (pr *problem) balanceStates() (changed bool) {
	n, m, a, stride := pr.n, pr.m, pr.a.Data, pr.a.Stride
	// Summing down a column is slow, so a large A is first screened row by row.
	screened, rows, columns := n > 8, pr.scratch[:n], pr.scratch[n:][:n]
	if screened {
		clear(columns)
		for i := range rows {
			rows[i] = dense.AddModuli(columns, pr.a.Row(i))
		}
	}
	for i := range n {
		in, out := 0.0, pr.weight[i]
		for _, x := range pr.b.Data[i*pr.b.Stride:][:m] {
			in += math.Abs(x)
		}
		if screened && unitFor(in+rows[i], out+columns[i]) == 1 {
			continue
		}
		for j, x := range a[i*stride:][:n] {
			in += math.Abs(x)
			out += math.Abs(a[j*stride+i])
		}
		if unit := unitFor(in, out); unit != 1 {
			pr.scaleState(i, unit)
			changed = true
		}
	}
	return changed
}

// unitFor returns the unit that balances a state. One with nothing on one side is
// weighed against the unit circle.
func unitFor(in, out float64) float64 { return rootOfRatio(larger(in, 1), larger(out, 1)) }

func (pr *problem) scaleState(i int, unit float64) {
	n, m := pr.n, pr.m
	pr.state[i] *= unit
	pr.weight[i] *= unit
	for j := range n {
		if j != i {
			pr.a.Data[i*pr.a.Stride+j] /= unit
			pr.a.Data[j*pr.a.Stride+i] *= unit
		}
		pr.q.Data[i*pr.q.Stride+j] *= unit
		pr.q.Data[j*pr.q.Stride+i] *= unit
	}
	for j := range m {
		pr.b.Data[i*pr.b.Stride+j] /= unit
		pr.s.Data[i*pr.s.Stride+j] *= unit
	}
}

func (pr *problem) scaleInput(j int, unit float64) {
	m := pr.m
	pr.input[j] *= unit
	for i := range pr.n {
		pr.b.Data[i*pr.b.Stride+j] *= unit
		pr.s.Data[i*pr.s.Stride+j] *= unit
	}
	for k := range m {
		pr.r.Data[j*pr.r.Stride+k] *= unit
		pr.r.Data[k*pr.r.Stride+j] *= unit
	}
}

// rootOfRatio returns a power of two near √(x/y), or 1 if the two are balanced
// already or either is 0 or infinite.
func rootOfRatio(x, y float64) float64 {
	if x <= imbalance*y && y <= imbalance*x || !(min(x, y) > 0 && max(x, y) <= math.MaxFloat64) {
		return 1
	}
	return math.Ldexp(1, min(max((math.Ilogb(x)-math.Ilogb(y))/2, -1000), 1000))
}

// larger is max without its care for NaN, which costs time in the inner loops.
func larger(x, y float64) float64 {
	if y > x {
		return y
	}
	return x
}

// smaller is the same for min.
func smaller(x, y float64) float64 {
	if y < x {
		return y
	}
	return x
}
