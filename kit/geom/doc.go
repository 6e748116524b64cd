// Package geom measures how far one probability law lies from another in the
// geometries of Stein, Datar and Ay, "Well-Posed KL-Regularized Control via
// Wasserstein and Kalman–Wasserstein KL Divergences". Numbered results are that
// paper's.
//
// A [Geometry] says how a potential moves probability mass. Its divergence is
// the action ∫₀¹ t·‖γ′(t)‖² dt of the dual geodesic γ that joins two laws
// (Definition 3.1). [FisherRao] gives KL, [Otto] the Wasserstein KL (WKL) and
// [KalmanWasserstein] the Kalman–Wasserstein KL (KWKL).
//
// # Conventions
//
// Divergence(from, to) is D(from | to): the geodesic starts at from and ends at
// to. For [FisherRao] that is KL(to | from), the reverse KL.
//
// An [Elliptic] law has a mean m, a scale matrix Σ and a generator, and its
// covariance is C = κΣ, where κ depends on the generator alone and is 1 for a
// Gaussian. In formulas the subscripts 0 and 1 mean from and to, and
// Δm = m₁ − m₀.
//
// Divergences carry the factor ½: between equal covariances WKL is ½‖Δm‖².
//
// A divergence is never negative or NaN, and is exactly 0 between equal laws.
// +Inf is an answer, not an error. Singular covariances are ordinary input.
//
// An error names the argument at fault and wraps a cause that [errors.Is]
// matches. No function changes or keeps its slice and matrix arguments, every
// value is safe to share between goroutines, and every random draw takes a seed
// or a source.
package geom
