package geom

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// A meeting sends a leg from each of two laws and measures by how much they
// miss each other halfway in time.
//
// A flow that widens a law a lot ends just short of blowing up, so one leg all
// the way would be ill conditioned. Backwards, that flow contracts.
type meeting struct {
	forward, backward leg
	shift             []float64  // Δm
	pooled            lawFrame   // of E(Δm, Σ₀ + Σ₁): the units of a miss in the mean
	change            *mat.Dense // T₁⁻¹T₀
	nearGap           *mat.Dense // T₁⁻¹(Σ₀ − Σ₁)T₁⁻ᵀ if that is small, else nil
	evals             int
}

// newMeeting joins two laws over the times from 0 to 1.
func newMeeting(field velocityField, from, to *Elliptic) (*meeting, error) {
	var sum mat.Dense
	sum.Add(from.scale, to.scale)
	pooled, err := from.with(meanShift(from, to), &sum)
	if err != nil {
		return nil, fmt.Errorf("from and to together overflow: %w", err)
	}
	unit := lengthUnit(pooled.mean, from, to)
	start, end := newLawFrame(from, unit), newLawFrame(to, unit)
	tolerance := max(flowTolerance, start.rounding(), end.rounding())
	m := &meeting{
		forward:  leg{field: field, start: 0, span: 0.5, direction: 1, tolerance: tolerance},
		backward: leg{field: field, start: 1, span: 0.5, direction: -1, tolerance: tolerance},
		pooled:   newLawFrame(pooled, max(unit, floats.Norm(pooled.mean, math.Inf(1)))),
	}
	m.setEnds(start, end)
	return m, nil
}

// setEnds starts the legs from these frames.
func (m *meeting) setEnds(start, end lawFrame) {
	m.shift = meanShift(start.law, end.law)
	m.forward.lawFrame, m.forward.reach = start, start.reach(m.shift)
	m.backward.lawFrame, m.backward.reach = end, end.reach(m.shift)
	m.change = asDense(spectral.Times(end.inverse, start.axes, dense.Plain))
	gap := spectral.Times(spectral.Times(end.inverse, scaleChange(end.law, start.law), dense.Plain), end.inverse, dense.TransB)
	m.nearGap = nil
	if start.law.Rank() == start.law.Dim() && floats.Norm(gap.Data, 2) < 0.5 {
		m.nearGap = asDense(gap)
	}
}

// aim gives both legs the potential with this Hessian, and this slope at the
// point that lies offset beyond the first law's mean.
func (m *meeting) aim(hessian dense.Matrix, slope, offset []float64) {
	m.forward.hessian, m.backward.hessian = hessian, hessian
	m.forward.slope = atOrigin(hessian, slope, offset)
	m.backward.slope = atOrigin(hessian, slope, floats.SubTo(make([]float64, len(slope)), offset, m.shift))
}

// miss returns n(n + 3)/2 numbers without units that are all 0 if the legs meet.
func (m *meeting) miss() ([]float64, error) {
	var ends [2]*walker
	for i, l := range [...]leg{m.forward, m.backward} {
		w, err := l.walk(l.span)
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
	whitened := alongRows(m.pooled.inverse, gap)
	floats.Scale(1/m.pooled.reach(m.pooled.law.mean), whitened)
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
