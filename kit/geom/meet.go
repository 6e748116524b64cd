package geom

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
)

// A meeting sends a leg from each of two laws and measures by how much they
// miss each other at t = ½.
//
// A flow that widens a law a lot ends just short of blowing up, so one leg all
// the way would be ill conditioned. Backwards, that flow contracts.
type meeting struct {
	forward, backward leg
	shift             []float64  // Δm
	pooled            lawFrame   // of Σ₀ + Σ₁: the units of a miss in the mean
	change            *mat.Dense // T₁⁻¹T₀
	nearGap           *mat.Dense // T₁⁻¹(Σ₀ − Σ₁)T₁⁻ᵀ if that is small, else nil
	evals             int
}

func newMeeting(field velocityField, from, to *Elliptic) (*meeting, error) {
	m := &meeting{shift: meanShift(from, to), change: &mat.Dense{}}
	var sum mat.Dense
	sum.Add(from.scale, to.scale)
	pooled, err := from.with(m.shift, &sum)
	if err != nil {
		return nil, fmt.Errorf("from and to together overflow: %w", err)
	}
	unit := lengthUnit(m.shift, from, to)
	m.pooled = newLawFrame(pooled, max(unit, floats.Norm(m.shift, math.Inf(1))))
	start, end := newLawFrame(from, unit), newLawFrame(to, unit)
	tolerance := max(flowTolerance, start.rounding(), end.rounding())
	m.forward = leg{lawFrame: start, field: field, direction: 1, reach: start.reach(m.shift), tolerance: tolerance}
	m.backward = leg{lawFrame: end, field: field, direction: -1, reach: end.reach(m.shift), tolerance: tolerance}

	whiten := asDense(end.inverse)
	m.change.Mul(whiten, asDense(start.axes))
	var gap mat.Dense
	gap.Sub(from.scale, to.scale)
	gap.Product(whiten, &gap, whiten.T())
	if from.Rank() == from.Dim() && mat.Norm(&gap, 2) < 0.5 {
		m.nearGap = &gap
	}
	return m, nil
}

// aim gives both legs the potential with this Hessian, and this slope at the
// point m₀ + anchor·Δm.
func (m *meeting) aim(hessian dense.Matrix, slope []float64, anchor float64) {
	turn := make([]float64, len(slope))
	applyTo(turn, hessian, m.shift)
	m.forward.hessian, m.backward.hessian = hessian, hessian
	m.forward.slope = floats.AddScaledTo(make([]float64, len(slope)), slope, -anchor, turn)
	m.backward.slope = floats.AddScaledTo(make([]float64, len(slope)), slope, 1-anchor, turn)
}

// miss returns n(n + 3)/2 numbers without units that are all 0 if the legs meet.
func (m *meeting) miss() ([]float64, error) {
	var ends [2]*walker
	for i, l := range [...]leg{m.forward, m.backward} {
		w, err := l.walk(0.5)
		m.evals += w.evals
		if err != nil {
			return nil, err
		}
		ends[i] = w
	}
	miss, ok := m.spreadMiss(ends[0], ends[1])
	gap := slices.Clone(ends[0].shift)
	floats.Sub(gap, ends[1].shift)
	floats.Sub(gap, m.shift)
	whitened := make([]float64, len(gap))
	applyTo(whitened, m.pooled.inverse, gap)
	floats.Scale(1/m.pooled.reach(m.shift), whitened)
	miss = append(miss, whitened...)
	if size := floats.Norm(miss, 2); !ok || size-size != 0 {
		return nil, fmt.Errorf("the flow of the potential degenerates: %w", ErrNoGeodesic)
	}
	return miss, nil
}

// spreadMiss compares the legs' frames through Ψ, the one in terms of the
// other, which is orthogonal if the scales agree.
//
// For singular laws Ψ must also map support to support, and be orthogonal
// across it. That picks, among many geodesics, the limit of those between
// Σ₀ + εI and Σ₁ + εI.
func (m *meeting) spreadMiss(forward, backward *walker) (miss []float64, ok bool) {
	var undo, psi mat.Dense
	if !invertInto(&undo, backward.deformation()) {
		return nil, false
	}
	if m.nearGap != nil {
		// ΨΨᵀ − I from small terms alone.
		psi.Product(m.change, growthOf(forward.stretch()), m.change.T())
		psi.Add(&psi, m.nearGap)
		psi.Sub(&psi, growthOf(backward.stretch()))
		psi.Product(&undo, &psi, undo.T())
		return appendLog1p(nil, &psi)
	}
	psi.Product(&undo, m.change, forward.deformation())
	n, rank := forward.law.Dim(), forward.law.Rank()
	for _, block := range [...][2]int{{0, rank}, {rank, n}} {
		if lo, hi := block[0], block[1]; lo < hi {
			if miss, ok = appendLogGram(miss, psi.Slice(lo, hi, lo, hi)); !ok {
				return nil, false
			}
		}
	}
	for i := rank; i < n; i++ {
		miss = append(miss, psi.RawRowView(i)[:rank]...)
	}
	return miss, true
}

// invertInto reports whether a has an inverse, however ill conditioned.
func invertInto(inverse *mat.Dense, a mat.Matrix) bool {
	var condition mat.Condition
	err := inverse.Inverse(a)
	return err == nil || errors.As(err, &condition) && !math.IsInf(float64(condition), 1)
}

// growthOf returns (I + Y)(I + Y)ᵀ − I.
func growthOf(y *mat.Dense) *mat.Dense {
	var g mat.Dense
	g.Mul(y, y.T())
	g.Add(&g, y)
	g.Add(&g, y.T())
	return &g
}

// appendLogGram appends the entries of log(ΨΨᵀ).
func appendLogGram(list []float64, psi mat.Matrix) ([]float64, bool) {
	var svd mat.SVD
	if size := mat.Norm(psi, 1); size-size != 0 || !svd.Factorize(psi, mat.SVDThinU) {
		return nil, false
	}
	var vectors mat.Dense
	svd.UTo(&vectors)
	return appendSpectral(list, &vectors, svd.Values(nil), func(s float64) float64 { return 2 * math.Log(s) }), true
}

// appendLog1p appends the entries of log(I + H) for a symmetric H.
func appendLog1p(list []float64, h *mat.Dense) ([]float64, bool) {
	n, _ := h.Dims()
	var eigen mat.EigenSym
	if size := mat.Norm(h, 1); size-size != 0 || !eigen.Factorize(mat.NewSymDense(n, h.RawMatrix().Data), true) {
		return nil, false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	return appendSpectral(list, &vectors, eigen.Values(nil), math.Log1p), true
}

// appendSpectral appends the lower triangle of U·f(values)·Uᵀ, weighted so that
// its length is the Frobenius norm.
func appendSpectral(list []float64, u *mat.Dense, values []float64, f func(float64) float64) []float64 {
	for k, x := range values {
		values[k] = f(x)
	}
	row := make([]float64, len(values))
	for i := range values {
		floats.MulTo(row, u.RawRowView(i), values)
		for j := range i {
			list = append(list, math.Sqrt2*floats.Dot(row, u.RawRowView(j)))
		}
		list = append(list, floats.Dot(row, u.RawRowView(i)))
	}
	return list
}
