package geom

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/spectral"
)

var errCondition = fmt.Errorf("the positive variances of from and to are more than %g apart: %w",
	spectral.MaxCondition, ErrRange)

// axes returns the principal axes of Σ.
func (e *Elliptic) axes() spectral.Axes { return e.root.Axes() }

// scaleChange returns Σ₁ − Σ₀, which is exact where it is small.
func scaleChange(from, to *Elliptic) dense.Matrix {
	change := dense.New(from.Dim(), from.Dim())
	floats.SubTo(change.Data, to.scale.RawMatrix().Data, from.scale.RawMatrix().Data)
	return change
}

// sharedKappa returns κ for a pair that checkAffinePair accepts.
func sharedKappa(from, to *Elliptic) float64 {
	if from.Rank() == 0 {
		return to.gen.kappa
	}
	return from.gen.kappa
}

// isDiagonal reports whether Σ is diagonal.
func (e *Elliptic) isDiagonal() bool {
	for i := range e.Dim() {
		for _, x := range e.scale.RawRowView(i)[:i] {
			if x != 0 {
				return false
			}
		}
	}
	return true
}

// variance returns Σᵢᵢ, without the negative rounding errors that a law allows.
func (e *Elliptic) variance(i int) float64 { return max(0, e.scale.At(i, i)) }

// stretchesDiagonally reports whether R is plainly diagonal.
func stretchesDiagonally(from, to *Elliptic) bool {
	return sameScale(from, to) || from.isDiagonal() && to.isDiagonal()
}

// quickTransport returns the transport between the scale matrices, unless it
// would round badly in a sum of its cost and rest. The caller releases it.
func quickTransport(from, to *Elliptic, rest float64) *spectral.Transport {
	const cancellation = 16
	if stretchesDiagonally(from, to) {
		return nil
	}
	t := spectral.NewTransport(from.root, to.root)
	if t == nil {
		return nil
	}
	cost := floats.Dot(t.Motion.Data, t.Motion.Data)
	if t.Size*(math.Sqrt(cost)+spectral.Epsilon*t.Size) < cancellation*(cost+rest) {
		return t
	}
	t.Release()
	return nil
}

// stretchOf returns the R with R·Σ₀·R = Σ₁.
func stretchOf(from, to *Elliptic) (spectral.Stretch, error) {
	if stretchesDiagonally(from, to) {
		return diagonalStretch(from, to), nil
	}
	s, ok := spectral.NewStretch(from.axes(), to.axes(), scaleChange(from, to))
	if !ok {
		return s, errCondition
	}
	return s, nil
}

// diagonalStretch is stretchOf where R is diagonal.
func diagonalStretch(from, to *Elliptic) spectral.Stretch {
	n := from.Dim()
	store := make([]float64, n*n+2*n)
	s := spectral.Stretch{Vectors: dense.Over(n, n, store[2*n:]), Log: store[:n], Gap: store[n : 2*n]}
	for i := range n {
		a, b := from.variance(i), to.variance(i)
		s.Vectors.Row(i)[i] = 1
		s.Log[i], s.Gap[i] = spectral.LogRatio(b, a)/2, rootGap(a, b)
		s.Unbounded = s.Unbounded || a == 0 && b > 0
	}
	return s
}

// rootGap returns |√b − √a|.
func rootGap(a, b float64) float64 {
	if a == b {
		return 0
	}
	return math.Abs(b-a) / (math.Sqrt(a) + math.Sqrt(b))
}

// checkFinitePotential refuses a stretch that only an infinite potential makes.
func checkFinitePotential(s spectral.Stretch) error {
	if s.Unbounded || math.IsInf(floats.Min(s.Log), -1) {
		return fmt.Errorf("one of from and to has no spread in a direction in which the other has: %w", ErrNoGeodesic)
	}
	return nil
}

// alongRows returns m·x.
func alongRows(m dense.Matrix, x []float64) []float64 {
	out := make([]float64, m.Rows)
	for i := range out {
		out[i] = floats.Dot(m.Row(i), x)
	}
	return out
}

// combineRows returns mᵀ·x.
func combineRows(m dense.Matrix, x []float64) []float64 {
	return spectral.Times(dense.Over(1, len(x), x), m, dense.Plain).Data
}
