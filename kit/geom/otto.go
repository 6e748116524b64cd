package geom

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/spectral"
)

// Otto is the Wasserstein geometry, in which mass travels with the velocity ∇f.
// Its divergence is the Wasserstein KL, or WKL.
type Otto struct{}

// String returns "WKL".
func (Otto) String() string { return "WKL" }

// Inflation returns 0 and 1: a shift costs ½‖Δ‖², whatever the covariance.
func (Otto) Inflation() (weight, floor float64) { return 0, 1 }

// Divergence returns the Wasserstein KL (Theorem 4.10),
//
//	¼ tr(C₀·h(R)) + ¼ Δmᵀ[h(R)/(R − I)²]Δm,  h(r) = r²·log r² − r² + 1,
//
// where R is the positive definite matrix with R·C₀·R = C₁.
//
// For singular laws it is the limit as εI, added to both covariances, vanishes.
// That is +Inf if to has spread in a direction in which from has none.
//
// It fails if a law is missing or the dimensions differ, and with
// [ErrNoGeodesic] if the generators differ.
func (Otto) Divergence(from, to *Elliptic) (float64, error) {
	if err := checkAffinePair(from, to); err != nil {
		return 0, err
	}
	shift, kappa := meanShift(from, to), sharedKappa(from, to)
	if d, ok := quickWKL(from, to, shift, kappa); ok {
		return d, nil
	}
	s, err := stretchOf(from, to)
	if err != nil {
		return 0, err
	}
	return stretchWKL(s, shift, kappa), nil
}

// stretchWKL is the divergence as a sum of scalar ones along R's eigenvectors.
func stretchWKL(s spectral.Stretch, shift []float64, kappa float64) float64 {
	if s.Unbounded {
		return math.Inf(1)
	}
	sum := 0.0
	for i, log := range s.Log {
		move := floats.Dot(s.Vectors.Row(i), shift)
		sum += stretchWeight(log) / 4 * (kappa*s.Gap[i]*s.Gap[i] + move*move)
	}
	return overflowed(sum)
}

// quickWKL is the divergence where quickTransport applies.
func quickWKL(from, to *Elliptic, shift []float64, kappa float64) (float64, bool) {
	t := quickTransport(from, to, floats.Dot(shift, shift)/kappa)
	if t == nil {
		return 0, false
	}
	defer t.Release()
	weight, ok := t.Weight()
	if !ok {
		return 0, false
	}
	sum := kappa * floats.Dot(t.Motion.Data, t.Apply(weight).Data)
	for i, move := range shift {
		sum += move * floats.Dot(weight.Row(i), shift)
	}
	return sum / 4, sum < math.MaxFloat64
}

// potential returns the Hessian B = log R of the geodesic's potential, and its
// gradient at from's mean.
func (Otto) potential(from, to *Elliptic) (hessian *mat.SymDense, slope []float64, err error) {
	if err := checkAffinePair(from, to); err != nil {
		return nil, nil, err
	}
	s, err := stretchOf(from, to)
	if err != nil {
		return nil, nil, err
	}
	if err := checkFinitePotential(s); err != nil {
		return nil, nil, err
	}
	slope = alongRows(s.Vectors, meanShift(from, to))
	for i, log := range s.Log {
		slope[i] *= logOverExcess(log)
	}
	return mat.NewSymDense(from.Dim(), s.Logarithm(1).Data), combineRows(s.Vectors, slope), nil
}
