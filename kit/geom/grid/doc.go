// Package grid gives the geometries of package geom for arbitrary densities on
// an interval or a circle: sections 2 and 3 of the paper, as matrices and
// differential equations.
//
// An [Operator] φ turns a potential f into a rate of change φ_ρ(f) of a density
// ρ. The rest follows from it: [Apply] and its inverse [Solve], the [Metric],
// parallel [Transport], a [GradientFlow], the dual [Geodesic] γ′ = φ_γ(f), and
// the [Divergence], which is the action of the geodesic that joins two densities.
//
// # Conventions
//
// A function on a [Grid] is the slice of its values at the centres of the cells.
// A potential counts only up to a constant, and is returned with mean zero
// under the density at hand. A tangent vector is a function whose integral is
// zero. Mass moves up a potential, and a gradient flow moves down its energy.
// Divergence(op, from, to) is D(from | to), as in package geom.
//
// # Accuracy
//
// Mass moves between neighbouring cells, and none crosses the ends of an
// interval. The grid's operators are themselves symmetric and conserve mass, so
// the identities of the theory hold to rounding, or to the accuracy of the time
// integration, on every grid. The results differ from those of the continuum by
// O(h²) for cells of width h.
//
// An error names the argument at fault and wraps a cause that [errors.Is]
// matches. No function changes or keeps its slice arguments, and every value is
// safe to share between goroutines, if the functions that it holds are.
package grid
