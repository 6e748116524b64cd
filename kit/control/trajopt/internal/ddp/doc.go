// Package ddp finds a locally optimal path of a nonlinear system, with limits on
// the inputs, by iterative LQR and differential dynamic programming.
//
// An iteration (search.go) takes derivatives along the path, solves the
// linear-quadratic problem that they give (policy.go, over package boxlq), and
// searches along the resulting feedback policy (linesearch.go). The first iterations
// leave out the curvature of the dynamics, as Todorov and Li do in "A generalized
// iterative LQG method for locally-optimal feedback control of constrained nonlinear
// stochastic systems" (2005). The last ones include it (curvature.go), which converges
// quadratically and tells a minimum from a saddle (saddle.go).
//
// Derivatives are finite differences (derivatives.go, usercost.go), whose steps suit
// each variable's units (scales.go). They take most of the time, so some are spared:
// those of variables in which the dynamics are affine (affine.go), and second ones
// while the path hardly moves. While the minimum is far the model is rough (rough.go):
// it leaves out the drift, and its slopes are measured at a few steps and interpolated
// between them (interpolate.go), as in github.com/DMackRus/TrajOptKP. Second
// derivatives are interpolated throughout. A search ends only on first derivatives that
// are complete and checked at every step.
//
// Limits are kept by active sets, which end in a few iterations where the steps are
// whole. But a held input gives no feedback, and an unstable plant then allows only
// short steps. After three of those, a logarithmic barrier takes over until the
// minimum is near (barrier.go). It is primal-dual, as in Pavlov, Shames and Manzie,
// "Interior Point Differential Dynamic Programming" (2020).
//
// A step that meets NaN or Inf is turned along the edge of that region (edge.go).
//
// [Solver.Race] descends from several paths by turns, and drops the losers early.
// [Solver.Regulator] gives a policy with which to complete such paths, and
// [Solver.Convexity] tells whether they are likely to be worth a race.
// [Solver.MoveSwitch] looks among the minima that lie close beside one.
package ddp
