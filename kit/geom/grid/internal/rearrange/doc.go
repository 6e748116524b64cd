// Package rearrange finds a flow on the line, with a velocity v that does not change in
// time, that carries one density to another in unit time.
//
// A flow keeps the order of points, so its end map T is the monotone rearrangement, and
// v(T(x)) = T′(x)·v(x). Between two fixed points of T that determines v from its values
// on one fundamental domain [x, T(x)], where it is free. The domain is cut into pieces,
// and a point takes the time τₖ to cross piece k or any of its images under T. Any such
// times that add up to 1 give a flow that arrives.
//
// Its action ∫ t·E[v²] dt is c + Σ Bₖₗ·τₖ/τₗ with Bₖₗ ≥ 0, which is convex in log τ.
// Minimising it is balancing the matrix B, by Osborne's iteration. The pieces are refined
// until the least action settles.
//
// If T is affine, an [Affine] is the one among these flows that the closed forms take.
package rearrange
