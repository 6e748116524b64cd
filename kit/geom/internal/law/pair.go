package law

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/eigen"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// ExactChange returns Σ₁ − Σ₀ without rounding.
func ExactChange(from, to *Elliptic) dense.Wide {
	return dense.Widen(dense.Of(to.Scale())).Sub(dense.Widen(dense.Of(from.Scale())))
}

// SameScale reports whether two laws have the very same scale matrix.
func SameScale(from, to *Elliptic) bool {
	switch {
	case from.scale == to.scale:
		return true
	case from.rank != to.rank:
		return false
	case from.IsDiagonal() && to.IsDiagonal():
		return slices.Equal(from.diagonal, to.diagonal)
	case from.thin != nil && to.thin != nil:
		return slices.Equal(from.thin.Columns.Data, to.thin.Columns.Data)
	}
	return slices.Equal(from.Scale().RawMatrix().Data, to.Scale().RawMatrix().Data)
}

// MeanShift returns Δm.
func MeanShift(from, to *Elliptic) []float64 {
	return floats.SubTo(make([]float64, from.Dim()), to.Mean, from.Mean)
}

// SameSupport reports whether two laws live on one affine subspace.
func SameSupport(from, to *Elliptic) bool {
	n := from.Dim()
	if from.Rank() != to.Rank() || from.Rank() == n {
		return from.Rank() == to.Rank()
	}
	// The joint span has its origin at from's mean, and so forgets how the means were rounded.
	return sameRange(InJointSpan(from, to.MovedTo(from.Mean))) && from.supports(to.Mean, !SameScale(from, to))
}

// sameRange reports whether two scales of one rank have the same range.
func sameRange(from, to *Elliptic) bool {
	size := make([]float64, from.Dim())
	for _, j := range to.Root().Order[:to.Rank()] {
		for i := range size {
			size[i] = math.Sqrt(to.Variance(i)) * math.Sqrt(to.Variance(j))
		}
		if !from.Root().Spans(to.Scale().RawRowView(j), size, supportNoise(from, to)) {
			return false
		}
	}
	return true
}

// ScaleChange returns Σ₁ − Σ₀, which is exact where it is small.
func ScaleChange(from, to *Elliptic) dense.Matrix {
	change := dense.New(from.Dim(), from.Dim())
	floats.SubTo(change.Data, to.Scale().RawMatrix().Data, from.Scale().RawMatrix().Data)
	return change
}

// SharedKappa returns κ for a pair that checkAffinePair accepts.
func SharedKappa(from, to *Elliptic) float64 {
	if from.Rank() == 0 {
		return to.Gen.Kappa
	}
	return from.Gen.Kappa
}

// supportNoise is the angle by which rounding in float32 may have turned the supports.
func supportNoise(laws ...*Elliptic) float64 {
	for _, e := range laws {
		if e.Noise() > check.Rounding {
			return spectral.SingleRounding(e.Dim())
		}
	}
	return 0
}

// InJointSpan returns two laws with thin factors in the coordinates of a subspace that
// holds both supports, and other laws as they are. Neither WKL, KWKL nor W₂ can tell.
func InJointSpan(from, to *Elliptic) (start, end *Elliptic) {
	n, r0, r1 := from.Dim(), from.Rank(), to.Rank()
	if from.thin == nil || to.thin == nil || r0+r1+1 >= n {
		return from, to
	}
	all := dense.New(r0+r1+1, n)
	copy(all.Data, from.Factor().Data[:r0*n])
	copy(all.Data[r0*n:], to.Factor().Data[:r1*n])
	copy(all.Row(r0+r1), MeanShift(from, to))
	l, _ := eigen.LQ(all)
	// In LQ's own coordinates one that holds only rounding errors would pass for a
	// variable in small units. The cosine transform mixes them all.
	mix := dense.New(l.Cols, l.Cols)
	for k := range mix.Data {
		i, j, size := float64(k/l.Cols), float64(k%l.Cols), float64(l.Cols)
		mix.Data[k] = math.Sqrt(2/size) * math.Cos(math.Pi/size*math.Mod((i+0.5)*(j+0.5), 2*size))
	}
	l = spectral.Times(l, mix, dense.Plain)
	start, err0 := OfFactor(make([]float64, l.Cols), dense.Over(r0, l.Cols, l.Data), from.Gen)
	end, err1 := OfFactor(l.Row(r0+r1), dense.Over(r1, l.Cols, l.Data[r0*l.Cols:]), to.Gen)
	if err0 != nil || err1 != nil || start.rank != r0 || end.rank != r1 {
		return from, to // an overflow, or units too far apart to mix
	}
	if SameScale(from, to) {
		end.scale = start.scale
	}
	return start, end
}
