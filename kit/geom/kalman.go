package geom

import "fmt"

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
