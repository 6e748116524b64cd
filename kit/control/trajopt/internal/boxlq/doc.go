// Package boxlq minimises a quadratic cost along linear dynamics, with limits on
// the inputs, in time and memory linear in the horizon.
//
// Its methods are Riccati recursions (boxlq.go) in which an input that is held at a
// limit has no feedback. [Problem.Backward] picks those inputs stage by stage, for one
// step of a nonlinear search, and [Problem.Tighten] revises its choice (stagewise.go).
// [Problem.Solve] finds the set that is optimal for the whole horizon, by primal-dual
// active sets (exact.go) and, if they cycle, an interior-point method (interior.go)
// and single pivots (faded.go).
// [Problem.Neighbours] finds other minima of a cost that is not convex (switches.go).
// A single input has its own recursion (single.go).
package boxlq
