package dense

import "gonum.org/v1/gonum/floats"

// A Recurrence is the sequence of rows
//
//	yₖ = (Base + Gain∘(Sum + xₖ))·Gₖ,  Sum ← Sum + yₖ.
//
// Its vectors have one length, a multiple of 4, which is also the order of each Gₖ.
type Recurrence struct {
	Matrices        []float64 // the Gₖ, one after the other
	Base, Gain, Sum []float64
	Work            []float64 // room for two vectors
}

// Run sets the rows of y from those of x, with k rising or else falling. Both are contiguous, and they may be the same.
func (r *Recurrence) Run(y, x []float64, rising bool) {
	n := len(r.Sum)
	count, k, step := len(y)/n, 0, 1
	if !rising {
		k, step = count-1, -1
	}
	base, gain, work, matrices := r.Base[:n], r.Gain[:n], r.Work[:2*n], r.Matrices[:count*n*n]
	if x = x[:len(y)]; HasVectorLoops() {
		recurAVX2(r, &y[k*n], &x[k*n], &matrices[k*n*n], count, step*n)
		return
	}
	for ; 0 <= k && k < count; k += step {
		for i, sum := range r.Sum {
			work[i] = base[i] + gain[i]*(sum+x[k*n+i])
		}
		Mul(Over(1, n, y[k*n:]), Over(1, n, work), Over(n, n, matrices[k*n*n:]))
		floats.Add(r.Sum, y[k*n:][:n])
	}
}

// AddEach adds x·Gₖ to row k of the contiguous y, for matrices as in a [Recurrence].
func AddEach(y, x, matrices []float64) {
	n := len(x)
	if matrices = matrices[:len(y)*n]; HasVectorLoops() {
		addEachAVX2(y, x, &matrices[0])
		return
	}
	for k := 0; k < len(y); k += n {
		Product(Over(1, n, y[k:]), 1, Over(1, n, x), Over(n, n, matrices[k*n:]), 1, Plain)
	}
}

// Respond runs the recurrence from Sum = 0 with x = 0, for every unit vector as Base. It stores
// the rows yₖ as the Gₖ are stored, and adds them to the rows of total, which is padded as the Gₖ
// are. state is zeroed room for a matrix. Beyond [RespondsInRegisters], responses may have room for
// one matrix only, which is then overwritten.
func (r *Recurrence) Respond(responses []float64, total *Padded, state []float64, rising bool) {
	n := len(r.Sum)
	area := n * n
	count, k, step := len(r.Matrices)/area, 0, 1
	if !rising {
		k, step = count-1, -1
	}
	gain, matrices := r.Gain[:n], r.Matrices[:count*area]
	sums, state := total.Data[:area], state[:area]
	AddDiagonal(Over(n, n, state), 1)
	if RespondsInRegisters(n) {
		respondAVX2(&responses[:len(matrices)][k*area], &sums[0], &state[0], &matrices[k*area], gain, total.Rows, count, step*area)
		return
	}
	from := Padded{Over(n, n, state)}
	for ; 0 <= k && k < count; k += step {
		y := Padded{Over(n, n, responses[k*area%len(responses):])}
		y.Mul(&from, &Padded{Over(n, n, matrices[k*area:])})
		if HasVectorLoops() {
			advanceAVX2(&sums[0], &state[0], &y.Data[0], gain)
			continue
		}
		for at, x := range y.Data {
			sums[at], state[at] = sums[at]+x, state[at]+gain[at%n]*x
		}
	}
}

// RespondsInRegisters reports whether Respond, for vectors of this length, costs as little as a few Runs.
func RespondsInRegisters(n int) bool { return HasVectorLoops() && n <= 12 }

// SetInverses sets each Gₖ to the inverse of factorsₖ·Pₖ − Gain/2, where Pₖ is Dₖ·m·Dₖ with another
// diagonal. Dₖ and that diagonal are the rows of the contiguous scales and diagonals. All is padded
// with zeros. A matrix that is not positive definite gives nonsense.
func (r *Recurrence) SetInverses(m *Padded, factors, scales, diagonals []float64) {
	n, width := m.Rows, len(r.Sum)
	area := width * width
	var inverter *Inverter
	if !HasVectorLoops() || width > 16 {
		inverter = NewInverter(n)
	}
	// A group stays in the first cache, and hides the wait for each pivot's division.
	for first, group := 0, max(1, 2048/area); first < len(factors); first += group {
		count := min(group, len(factors)-first)
		out := r.Matrices[first*area:][:count*area]
		scaleEach(out, m.Data[:area], factors[first:][:count], scales[first*width:][:count*width], diagonals[first*width:][:count*width], r.Gain[:width])
		if inverter == nil {
			invertEach(out, n, width)
			continue
		}
		for k := range count {
			inverter.InvertPadded(&Padded{Matrix{n, n, out[k*area:][:area], width}})
		}
	}
}

// invertEach takes two pivots at a time. For an odd order, the last is a 1 in the padding.
func invertEach(matrices []float64, n, width int) {
	setCorner := func(x float64) {
		for at := n*width + n; n%2 == 1 && at < len(matrices); at += width * width {
			matrices[at] = x
		}
	}
	setCorner(1)
	for k := 0; k < n; k += 2 {
		pivotEachAVX2(&matrices[0], len(matrices)/(width*width), n, k, &oneHot[15-k], &[4]float64{1, 1, 1, 1})
	}
	setCorner(0)
}

// scaleEach sets the matrices that SetInverses inverts.
func scaleEach(out, m, factors, scales, diagonals, gain []float64) {
	if HasVectorLoops() {
		scaleEachAVX2(&out[0], &m[0], &scales[0], &diagonals[0], factors, gain)
		return
	}
	width := len(gain)
	for at, scale := range scales {
		k, i, row := at/width, at%width, out[at*width:][:width]
		floats.Scale(factors[k]*scale, floats.MulTo(row, m[i*width:][:width], scales[k*width:][:width]))
		row[i] = factors[k]*diagonals[at] - gain[i]/2
	}
}

// oneHot masks one entry of a row of up to 16.
var oneHot = [31]int64{15: -1}
