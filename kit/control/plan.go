package control

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/geom"
	"github.com/onsager/onsager/kit/internal/check"
)

// Plan returns the inputs u₀ to u_(T−1), for T = steps, that minimise
//
//	E Σₖ ½ xₖᵀQxₖ + D(law of the path | law of the path under no input),
//
// where the path is x₁ to x_T and starts from x0 (Theorem C.2). The result's X is
// the mean path. Q must be positive semidefinite.
//
// Time and memory are linear in T for KL, WKL, KWKL and any other [geom.Inflater].
// A geometry without that method is planned with the matrices of [Stack], under
// Gaussian noise and for T·n up to 256.
//
// WKL charges for leaving the uncontrolled path even if that explodes, so its plan
// does not stabilise an unstable plant. The error wraps [ErrRange] once such a
// path overflows, or if the plan needs more than 2²⁷ numbers. Plan also fails as
// [Penalty] does, and with [ErrSingular] if B lacks full column rank.
func Plan(p Plant, g geom.Geometry, q mat.Matrix, x0 []float64, steps int) (*Trajectory, error) {
	h, err := newHorizon(p, g, q, steps)
	if err != nil {
		return nil, err
	}
	if err := check.Vector("x0", x0, h.n); err != nil {
		return nil, err
	}
	if h.chain != nil {
		return h.chain.follow(x0, steps)
	}
	inputs, states, err := h.stackedPlan()
	if err != nil {
		return nil, err
	}
	xs, us := slices.Concat(x0, applied(states, x0)), applied(inputs, x0)
	if !allFinite(xs) || !allFinite(us) {
		return nil, pathOverflows(steps)
	}
	return &Trajectory{X: mat.NewDense(steps+1, h.n, xs), U: mat.NewDense(steps, h.m, us)}, nil
}

// RecedingHorizon returns the controller that makes a [Plan] from the current
// state, applies its first input, and plans again at the next step.
//
// Only the state changes between those plans, and the first input is linear in
// it. So the problem is solved once, and the controller is a gain, u = F x: run
// it with [Feedback]. It need not be stabilising. The errors are Plan's.
func RecedingHorizon(p Plant, g geom.Geometry, q mat.Matrix, steps int) (*mat.Dense, error) {
	h, err := newHorizon(p, g, q, steps)
	if err != nil {
		return nil, err
	}
	if h.chain == nil {
		inputs, _, err := h.stackedPlan()
		if err != nil {
			return nil, err
		}
		return mat.DenseCopyOf(inputs.Slice(0, h.m, 0, h.n)), nil
	}
	return h.chain.firstGain(steps)
}
