package geom

// Otto is the Wasserstein geometry, in which mass travels with the velocity ∇f.
// Its divergence is the Wasserstein KL, or WKL.
type Otto struct{}

// String returns "WKL".
func (Otto) String() string { return "WKL" }

// Inflation returns 0 and 1: a shift costs ½‖Δ‖², whatever the covariance.
func (Otto) Inflation() (weight, floor float64) { return 0, 1 }
