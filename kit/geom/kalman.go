package geom

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// KalmanWasserstein is the geometry in which mass travels with the velocity
// (C + λI)∇f, where C is the current covariance. Its divergence is the
// Kalman–Wasserstein KL, or KWKL.
type KalmanWasserstein struct {
	// Lambda is the noise floor λ, a variance. It must be positive and finite.
	Lambda float64
}

// String returns "KWKL(λ=1)" for λ = 1.
func (g KalmanWasserstein) String() string { return fmt.Sprintf("KWKL(λ=%g)", g.Lambda) }

// Inflation returns 1 and λ: a shift costs ½ Δᵀ(C + λI)⁻¹Δ (Corollary 4.12).
func (g KalmanWasserstein) Inflation() (weight, floor float64) { return 1, g.Lambda }

// Divergence returns the Kalman–Wasserstein KL. On the line it is
//
//	Ξ/(4λ)·[1 + Δm²/(√C₁ − √C₀)²],  Ξ = C₁·log(C₁/C₀) − (C₁+λ)·log((C₁+λ)/(C₀+λ)),
//
// and commuting covariances give a sum of such terms (Theorem 4.11). For others
// it integrates along the geodesic (Theorem A.3, with κΣ for Σ).
//
// Singular laws are as in [Otto.Divergence].
//
// It fails if λ is not positive and finite, a law is missing or the dimensions
// differ, and with [ErrNoGeodesic] if the generators differ.
func (g KalmanWasserstein) Divergence(from, to *Elliptic) (float64, error) {
	if err := g.check(from, to); err != nil {
		return 0, err
	}
	kappa, shift := sharedKappa(from, to), meanShift(from, to)
	switch {
	case from.isDiagonal() && to.isDiagonal():
		sum := 0.0
		for i, move := range shift {
			sum += scalarKWKL(from.variance(i), to.variance(i), move/math.Sqrt(kappa), g.Lambda/kappa)
		}
		return overflowed(sum), nil
	case sameScale(from, to):
		axes := from.axes()
		white := alongRows(axes.Vectors, shift)
		for i, sigma := range axes.Sigma {
			white[i] /= math.Hypot(math.Sqrt(kappa)*sigma, math.Sqrt(g.Lambda))
		}
		return overflowed(floats.Dot(white, white) / 2), nil
	}
	path, err := newKalmanPath(from, to, g.Lambda)
	if err != nil {
		return 0, err
	}
	if path.Unbounded {
		return math.Inf(1), nil
	}
	action, _, err := path.travel(shift)
	return overflowed(action), err
}

func (g KalmanWasserstein) check(from, to *Elliptic) error {
	if err := check.Positive("Lambda", g.Lambda); err != nil {
		return err
	}
	return checkAffinePair(from, to)
}

// scalarKWKL is the divergence on the line, from variance a to b. With n and p
// the shares of c and λ in c + λ, Ξ is (b + λ) times the KL between the coins
// (n₁, p₁) and (n₀, p₀), which is a sum of two positive terms.
func scalarKWKL(a, b, shift, lambda float64) float64 {
	if a == b {
		return shift / (a + lambda) * shift / 2
	}
	if a == 0 {
		return math.Inf(1)
	}
	g0, g1 := a+lambda, b+lambda
	logP := logChange(g0, g1, (a-b)/g1)
	logN := spectral.LogRatio(b, a) + logP
	if excess := (b - a) / g1 * (lambda / a); math.Abs(excess) < 0.5 {
		logN = math.Log1p(excess)
	}
	// stretchWeight(½·log u)/(1 + √u)² is (u·log u − u + 1)/(u − 1)².
	sum, root0, root1 := math.Sqrt(a)+math.Sqrt(b), math.Sqrt(g0), math.Sqrt(g1)
	ofN := math.Sqrt(lambda) / root0 * sum / (math.Sqrt(a)*root1 + math.Sqrt(b)*root0)
	ofP := sum / (root0 + root1) / root0
	length := math.Hypot(rootGap(a, b), shift)
	ofN, ofP = ofN*length, ofP*length
	return (stretchWeight(logN/2)*ofN*ofN + stretchWeight(logP/2)*ofP*ofP) / 4
}

// logChange returns log(a/b), given also a/b − 1.
func logChange(a, b, excess float64) float64 {
	if math.Abs(excess) < 0.5 {
		return math.Log1p(excess)
	}
	return spectral.LogRatio(a, b)
}

// potential returns the Hessian B of the geodesic's potential, and its gradient
// at from's mean.
func (g KalmanWasserstein) potential(from, to *Elliptic) (hessian *mat.SymDense, slope []float64, err error) {
	if err := g.check(from, to); err != nil {
		return nil, nil, err
	}
	path, err := newKalmanPath(from, to, g.Lambda)
	if err != nil {
		return nil, nil, err
	}
	if err := checkFinitePotential(path.Stretch); err != nil {
		return nil, nil, err
	}
	if _, slope, err = path.travel(meanShift(from, to)); err != nil {
		return nil, nil, err
	}
	return mat.NewSymDense(from.Dim(), path.Logarithm(g.Lambda).Data), slope, nil
}
