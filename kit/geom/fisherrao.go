package geom

// FisherRao is the geometry in which mass is created and destroyed in place.
// Its divergence is the reverse KL (Theorem 4.9).
type FisherRao struct{}

// String returns "KL".
func (FisherRao) String() string { return "KL" }

// Inflation returns 1 and 0: a shift costs ½ ΔᵀC⁻¹Δ.
func (FisherRao) Inflation() (weight, floor float64) { return 1, 0 }
