package riccati

import (
	"math"

	"github.com/onsager/onsager/kit/internal/dense"
)

// An errorScale measures corrections to P and F against the entries they belong
// to, so that a small block of the answer is held to as many digits as a large.
type errorScale struct {
	*problem
	p, f      *dense.Matrix
	stateSize []float64 // √|Pᵢᵢ|, with a floor
	inputSize []float64 // likewise for the terms of R + γBᵀPB
}

func newErrorScale(pr *problem) errorScale {
	return errorScale{problem: pr, stateSize: make([]float64, pr.n), inputSize: make([]float64, pr.m)}
}

// fit takes the sizes from p and f. An entry of P's diagonal counts as at least
// floor times the largest entry, in the solver's units or in the caller's,
// whichever is stricter.
func (y *errorScale) fit(p, f *dense.Matrix, floor float64) {
	n, m := y.n, y.m
	y.p, y.f = p, f
	var largest, largestAsGiven float64
	for i := range n {
		size := math.Sqrt(math.Abs(p.Data[i*p.Stride+i]))
		largest, largestAsGiven = larger(largest, size), larger(largestAsGiven, size/y.state[i])
	}
	for i := range n {
		least := min(largest, largestAsGiven*y.state[i])
		y.stateSize[i] = math.Sqrt(math.Abs(p.Data[i*p.Stride+i]) + floor*least*least)
	}
	for j := range m {
		if y.continuous {
			y.inputSize[j] = rootSize(y.r, j)
			continue
		}
		moved := 0.0
		for i, size := range y.stateSize {
			x := y.b.Data[i*y.b.Stride+j] * size
			moved += x * x
		}
		y.inputSize[j] = math.Sqrt(math.Abs(y.r.Data[j*y.r.Stride+j]) + y.gamma*moved)
	}
}

// change returns the largest relative size of an entry of dp or df, or NaN.
func (y *errorScale) change(dp, df *dense.Matrix) float64 {
	n, sizes, worst := y.n, y.stateSize, 0.0
	for i, size := range sizes {
		others := sizes[i:]
		steps, entries := dp.Data[i*dp.Stride+i:][:len(others)], y.p.Data[i*y.p.Stride+i:][:len(others)]
		for j, other := range others {
			worst = worstRatio(worst, steps[j], size*other+math.Abs(entries[j])+tiny)
		}
	}
	var largest, largestAsGiven float64
	for i, unit := range y.input {
		for j, x := range y.f.Data[i*y.f.Stride:][:n] {
			if x = math.Abs(x); x > largest {
				largest = x
			}
			if x*unit > largestAsGiven*y.state[j] {
				largestAsGiven = x * unit / y.state[j]
			}
		}
	}
	for i, unit := range y.input {
		perInput, asGiven := 1/(y.inputSize[i]+tiny), largestAsGiven/unit
		for j, x := range df.Data[i*df.Stride:][:n] {
			// A gain of the natural size makes the input cost as much as the state.
			// Far below that, F may be nothing but cancellation.
			natural := sizes[j] * perInput
			worst = worstRatio(worst, x, smaller(natural, smaller(largest, asGiven*y.state[j]))+math.Abs(y.f.Data[i*y.f.Stride+j])+1e-10*natural+tiny)
		}
	}
	return worst
}

// worstRatio returns max(worst, |x|/size), and spares most calls the division.
func worstRatio(worst, x, size float64) float64 {
	if x = math.Abs(x); x <= worst*size {
		return worst
	}
	return max(worst, x/size)
}

// inputCondition returns the factor by which rounding errors in the terms of
// R + γBᵀPB grow in its inverse.
func (y *errorScale) inputCondition(inverse *dense.Matrix) float64 {
	condition := 1.0
	for i, size := range y.inputSize {
		sum := 0.0
		for j, x := range inverse.Data[i*inverse.Stride:][:y.m] {
			sum += math.Abs(x) * size * y.inputSize[j]
		}
		condition = max(condition, sum)
	}
	return condition
}

// cancellation returns the factor by which errors in P grow in a continuous gain,
// where cheap control leaves BᵀP far smaller than its terms. In discrete time
// inputCondition covers that.
func (y *errorScale) cancellation() float64 {
	worst := 1.0
	for j := 0; j < y.m && y.continuous; j++ {
		var terms, gain float64
		for i, size := range y.stateSize {
			terms += math.Abs(y.b.Data[i*y.b.Stride+j]) * size
			gain = worstRatio(gain, y.f.Data[j*y.f.Stride+i], size+tiny)
		}
		if gain > 0 { // an exact zero comes from the structure
			worst = larger(worst, terms/(gain*y.inputSize[j]*y.inputSize[j]))
		}
	}
	return worst
}

// termSize returns by how much the terms of the residual exceed P, on its diagonal.
func (y *errorScale) termSize(loop *dense.Matrix) float64 {
	worst, terms := 1.0, y.scratch[:y.n]
	if clear(terms); !y.continuous {
		addTermSizes(terms, loop, y.stateSize)
	}
	for i, size := range y.stateSize {
		worst = larger(worst, (math.Abs(y.q.Data[i*y.q.Stride+i])+y.gamma*terms[i])/(size*size+tiny))
	}
	return worst
}

// addTermSizes adds the size of the terms on the diagonal of AᵀXA, given the roots of X's diagonal.
func addTermSizes(terms []float64, a *dense.Matrix, sizes []float64) {
	for k, size := range sizes {
		for i, x := range a.Data[k*a.Stride:][:len(terms)] {
			x *= size
			terms[i] += x * x
		}
	}
}
