package spectral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// A TransportMap is the positive semidefinite R with R·A₀·R = A₁, by its eigenvalues
// and eigenvectors. Where A₀ or A₁ is singular, it is the limit of the map
// from A₀ + εI to A₁ + εI.
type TransportMap struct {
	// Vectors holds orthonormal eigenvectors vᵢ in its rows.
	Vectors dense.Matrix
	// Log holds the logarithms of the eigenvalues: −Inf where A₁ has lost a
	// direction.
	Log []float64
	// Gap holds |σ₁ − σ₀|, where σ² = vᵢᵀA·vᵢ.
	Gap []float64
	// Unbounded says that A₁ has spread in a direction in which A₀ has none, so
	// that R has no limit. The other fields may then be empty.
	Unbounded bool
	// Rough says that the errors are relative to the largest eigenvalue.
	Rough bool
	// Middle holds the axes of R^½·A₀·R^½ in the first basis, if [Pair.Refine] has found them.
	Middle Lyapunov
}

const (
	// MaxCondition bounds the ratio of positive eigenvalues that NewTransportMap
	// takes: beyond it, squares underflow.
	MaxCondition = 1e100
	// padding is √ε over the least positive Sigma. The limit is met to that order.
	padding = 0x1p-64
	// rightAngle is the cosine up to which two directions count as perpendicular.
	rightAngle = 0x1p-46
)

// NewTransportMap returns the map between two matrices, given also their
// difference A₁ − A₀, from which it takes the digits of eigenvalues near 1.
// It reports false if the matrices are beyond MaxCondition.
func NewTransportMap(from, to Axes, difference dense.Matrix) (TransportMap, bool) {
	support0, support1 := from.support(), to.support()
	if leastCosine(support0, support1) <= rightAngle {
		return TransportMap{Unbounded: true}, true
	}
	from, to, ok := pad(from, to)
	if !ok {
		return TransportMap{}, false
	}
	s := mapBetween(from.Scaled(), to.Scaled())
	s.sharpen(from, difference)
	s.measureGaps(from.Scaled(), to.Scaled())
	for range support0.Rows - support1.Rows {
		s.Log[leastFinite(s.Log)] = math.Inf(-1)
	}
	return s, true
}

// RotatedMap is [NewTransportMap] for regular matrices that are not close, straight from
// factors that are pivoted by size. It reports false for others.
func RotatedMap(p Pair) (TransportMap, bool) {
	if p.To.Rows < p.To.Cols || !p.inRange() {
		return TransportMap{}, false
	}
	s := mapBetween(p.From.Clone(), p.To.Clone())
	s.measureGaps(p.From, p.To)
	return s, dense.AllFinite(s.Log) && !cancels(norm(p.From), floats.Norm(s.Gap, 2), p.Rest, slightCancellation)
}

// pad replaces each zero Sigma by the same negligible one.
func pad(from, to Axes) (_, _ Axes, ok bool) {
	least := math.MaxFloat64
	for _, s := range slices.Concat(from.Sigma, to.Sigma) {
		if s > 0 {
			least = min(least, s)
		}
	}
	ok = true
	for _, a := range []*Axes{&from, &to} {
		a.Sigma = slices.Clone(a.Sigma)
		smallest := math.MaxFloat64
		for i, s := range a.Sigma {
			if s == 0 {
				s, a.Sigma[i] = least, least*padding
			}
			smallest = min(smallest, s)
		}
		ok = ok && floats.Max(a.Sigma)/smallest <= math.Sqrt(MaxCondition)
	}
	return from, to, ok
}

// mapBetween finds R for A₀ = F₀ᵀF₀ and A₁ = F₁ᵀF₁, and overwrites both
// factors. If F₁F₀ᵀ = UΣWᵀ then R = YᵀY with Y = Σ^(−½)·UᵀF₁, so nothing is
// squared or inverted.
func mapBetween(f0, f1 dense.Matrix) TransportMap {
	unit0, unit1 := normalise(f0.Data), normalise(f1.Data)
	singular, _, y := align(f0, f1)
	for i, s := range singular {
		divide(y.Row(i), math.Sqrt(s))
	}
	logs := orthogonalise(y, y.Cols)
	for i, norm := range logs {
		divide(y.Row(i), norm)
		logs[i] = LogRatio(norm*norm*unit1, unit0)
	}
	return TransportMap{Vectors: y, Log: logs}
}

// align returns Σ, ΣWᵀ and UᵀF₁ for the decomposition F₁F₀ᵀ = UΣWᵀ.
func align(f0, f1 dense.Matrix) (singular []float64, right, turned dense.Matrix) {
	n := f0.Rows
	pair := dense.New(n, 2*n)
	right, turned = pair.Block(0, 0, n, n), pair.Block(0, n, n, n)
	dense.Product(right, 1, f1, f0, 0, dense.TransB)
	dense.Copy(turned, f1)
	singular = orthogonalise(pair, n)
	return singular, right, turned.Clone()
}

// LogRatio returns log(a/b) for a, b ≥ 0, even where the ratio overflows.
func LogRatio(a, b float64) float64 {
	switch ratio := a / b; {
	case a == b:
		return 0
	case ratio > 0.5 && ratio < 2:
		return math.Log1p((a - b) / b)
	case ratio > 0x1p-1000 && ratio < 0x1p1000:
		return math.Log(ratio)
	}
	// math.Log is wrong for subnormal numbers on some processors.
	fa, ea := math.Frexp(a)
	fb, eb := math.Frexp(b)
	return math.Log(fa/fb) + float64(ea-eb)*math.Ln2
}

// measureGaps takes each gap from the larger σ, since the smaller may be lost
// in rounding.
func (s *TransportMap) measureGaps(f0, f1 dense.Matrix) {
	along0, along1 := Times(s.Vectors, f0, dense.TransB), Times(s.Vectors, f1, dense.TransB)
	s.Gap = make([]float64, len(s.Log))
	for i, log := range s.Log {
		along := along0
		if log > 0 {
			along = along1
		}
		s.Gap[i] = -floats.Norm(along.Row(i), 2) * math.Expm1(-math.Abs(log))
	}
}

// leastCosine returns the cosine of the widest angle that a direction in the
// span of to's rows makes with the span of from's.
func leastCosine(from, to dense.Matrix) float64 {
	switch {
	case to.Rows > from.Rows:
		return 0
	case to.Rows == 0 || from.Rows == from.Cols:
		return 1
	}
	return floats.Min(orthogonalise(Times(to, from, dense.TransB), from.Rows))
}

func leastFinite(x []float64) int {
	best := -1
	for i, v := range x {
		if !math.IsInf(v, -1) && (best < 0 || v < x[best]) {
			best = i
		}
	}
	return best
}

// Logarithm returns log R divided by unit.
func (s TransportMap) Logarithm(unit float64) dense.Matrix {
	scaled := Axes{Sigma: s.Log, Vectors: s.Vectors}.Scaled()
	divide(scaled.Data, unit)
	return Times(s.Vectors, scaled, dense.TransA|dense.Symmetric)
}
