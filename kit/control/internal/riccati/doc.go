// Package riccati solves algebraic Riccati and Lyapunov equations to rounding, in
// discrete and continuous time, or says why it cannot. Package control checks the
// arguments, and solve.go holds the entry points.
//
// # The Riccati equation
//
//  1. States that never reach the cost are set aside (unseen.go). Time, states and
//     inputs are balanced by powers of two [4] (balance.go).
//  2. A continuous equation, or a discrete one with slow modes, is mapped by a
//     Cayley transform [2] to a discrete one with the same solution, whose modes
//     decay as fast as one shift can make them (cayley.go, shift.go). Before it, a step
//     for the matrix sign folds the fast modes onto the slow (sign.go).
//  3. The structure-preserving doubling algorithm [1] gives P in float64
//     (solver.go, doubling.go). With few inputs it runs on factors of low rank [6]
//     for as long as it can (lowrank.go, factor.go). For a large plant with a definite
//     cost, cyclic reduction [5] gives the same iterates for less (cyclic.go). Up to four
//     states the iterations run in registers (pair.go, quad.go), and two continuous
//     states mostly have a closed form. At middling orders, the independent halves of
//     a step run on two cores.
//  4. Newton's method corrects P and F from the original equation's residual, in
//     double-double (newton.go). A step is a Lyapunov equation for the closed loop.
//     The squared Smith iteration [5] solves it, which also shows that the loop is
//     stable and estimates the condition number (smith.go). Corrections are
//     measured entry by entry (errorscale.go).
//  5. If that cannot certify every digit, the doubling is repeated in double-double
//     on the equation for the correction (extended.go).
//  6. If that fails too, the eigenvalues of the extended pencil name the cause
//     (diagnose.go).
//
// # Stabilisability
//
// Step 5 could stabilise a mode that only rounding errors reach, so such modes are
// looked for before it. A Krylov space, and the left eigenvectors with and without
// a feedback, yield suspects (krylov.go). A rank test on equilibrated data decides on
// each (modes.go).
//
// # The Lyapunov equation
//
// A stable equation goes to the Smith iteration in float64, or failing that in
// double-double, and any other is solved in Schur form [3]. Each is refined
// iteratively (lyapunov.go, refine.go, schur.go), from a residual in 77 digits if 32 would
// not do. While the powers of A are nearly all zeros, as in modal form, a Smith step
// takes O(n²) work.
//
// # References
//
//  1. Chu, Fan, Lin and Wang, "Structure-preserving algorithms for periodic
//     discrete-time algebraic Riccati equations", Int. J. Control 77, 2004.
//  2. Chu, Fan and Lin, "A structure-preserving doubling algorithm for
//     continuous-time algebraic Riccati equations", Linear Algebra Appl., 2005.
//  3. Bartels and Stewart, "Solution of the matrix equation AX + XB = C",
//     Comm. ACM 15, 1972.
//  4. James, Langou and Lowery, "On matrix balancing and eigenvector computation",
//     arXiv 1401.5766, 2014.
//  5. Poloni, "Iterative and doubling algorithms for Riccati-type matrix equations:
//     a comparative introduction", arXiv 2005.08903, 2020.
//  6. Guo, Chu, Liang and Lin, "A decoupled form of the structure-preserving doubling
//     algorithm with low-rank structures", arXiv 2005.08288, 2020.
//  7. SLICOT, routine SB02PD: the continuous-time Riccati equation by the matrix sign
//     function.
package riccati
