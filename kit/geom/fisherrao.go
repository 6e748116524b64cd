package geom

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// FisherRao is the geometry in which mass is created and destroyed in place.
// Its divergence is the reverse KL (Theorem 4.9).
type FisherRao struct{}

// String returns "KL".
func (FisherRao) String() string { return "KL" }

// Inflation returns 1 and 0: a shift costs ½ ΔᵀC⁻¹Δ.
func (FisherRao) Inflation() (weight, floor float64) { return 1, 0 }

// Divergence returns KL(to | from). Between Gaussians in d dimensions that is
//
//	½ [tr(C₀⁻¹C₁) − d − log det(C₀⁻¹C₁) + ΔmᵀC₀⁻¹Δm],
//
// and between other laws it is found by quadrature. Singular laws are compared
// on their support, and are +Inf apart unless they share it up to rounding.
//
// It fails if a law is missing or the dimensions differ.
func (FisherRao) Divergence(from, to *Elliptic) (float64, error) {
	if err := checkPair(from, to); err != nil {
		return 0, err
	}
	switch {
	case !sameSupport(from, to):
		return math.Inf(1), nil
	case from.Rank() == 0:
		return 0, nil
	case from.Rank() < from.Dim():
		return divergenceOnSupport(from, to)
	case !from.gen.isGaussian() || !to.gen.isGaussian():
		return ellipticKL(from, to)
	}
	white := meanShift(from, to)
	from.root.Solve(white, slices.Clone(white))
	return overflowed((spreadKL(from, to) + floats.Dot(white, white)) / 2), nil
}

// sameSupport reports whether two laws live on one affine subspace.
func sameSupport(from, to *Elliptic) bool {
	n := from.Dim()
	if from.Rank() != to.Rank() || from.Rank() == n {
		return from.Rank() == to.Rank()
	}
	size := make([]float64, n)
	for _, j := range to.root.Order[:to.Rank()] {
		for i := range size {
			size[i] = math.Sqrt(to.variance(i)) * math.Sqrt(to.variance(j))
		}
		if !from.root.Spans(to.scale.RawRowView(j), size) {
			return false
		}
	}
	return from.supports(to.mean)
}

// divergenceOnSupport compares two singular laws in coordinates that determine
// the others on their common support.
func divergenceOnSupport(from, to *Elliptic) (float64, error) {
	keep := mat.NewDense(from.Rank(), from.Dim(), nil)
	for k, i := range from.root.Order[:from.Rank()] {
		keep.Set(k, i, 1)
	}
	a, err := from.Pushforward(keep, nil)
	if err != nil {
		return 0, err
	}
	b, err := to.Pushforward(keep, nil)
	if err != nil {
		return 0, err
	}
	return FisherRao{}.Divergence(a, b)
}

// spreadKL returns tr X − d − log det X for X = Σ₀⁻¹Σ₁.
func spreadKL(from, to *Elliptic) float64 {
	if sameScale(from, to) {
		return 0
	}
	n := from.Dim()
	ratio := whiten(from.root, to.root.Matrix())
	sum := floats.Dot(ratio.Data, ratio.Data) - float64(n)
	for k := range n {
		sum -= 2 * spectral.LogRatio(to.root.Pivot(k), from.root.Pivot(k))
	}
	if sum < 2 { // the terms have cancelled
		return nearKL(whiten(from.root, whiten(from.root, scaleChange(from, to))))
	}
	return sum
}

// whiten returns (G⁻¹m)ᵀ for a root G of full rank.
func whiten(root spectral.Root, m dense.Matrix) dense.Matrix {
	out, column := dense.New(m.Cols, m.Rows), make([]float64, m.Rows)
	dense.Transpose(out, m)
	for j := range out.Rows {
		copy(column, out.Row(j))
		root.Solve(out.Row(j), column)
	}
	return out
}

// nearKL returns tr e − log det(I + e) as a sum of positive terms, by a Cholesky
// factorisation that never adds the 1 to a small pivot. It overwrites e.
func nearKL(e dense.Matrix) float64 {
	sum := 0.0
	for i := range e.Rows {
		row := e.Row(i)
		for j := range i {
			row[j] = (row[j] - floats.Dot(row[:j], e.Row(j)[:j])) / e.Row(j)[j]
		}
		off := floats.Dot(row[:i], row[:i])
		excess := row[i] - off
		log := math.Log1p(excess)
		sum += off + (1+excess)*log*log*relativeEntropy(-log) // u − 1 − log u
		row[i] = math.Sqrt(1 + excess)
	}
	return sum
}
