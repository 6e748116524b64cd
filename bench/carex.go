package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
)

// usable is the error within which a peer's time counts.
const usable = 1e-6

// fastestRight returns the fastest of the answers that are usable, or a failure.
func fastestRight(answers []answer, want []float64) answer {
	best := answer{Name: "none", Failure: "no peer is right"}
	for _, a := range answers {
		if a.errorFrom(want...) <= usable && a.time() < best.time() {
			best = a
		}
	}
	return best
}

// median leaves out the ratios for which there is no peer.
func median(ratios []float64) float64 {
	finite := slices.DeleteFunc(slices.Clone(ratios), func(r float64) bool { return math.IsInf(r, 0) })
	if len(finite) == 0 {
		return math.Inf(1)
	}
	return middle(finite)
}

// carex returns the CAREX examples, or none without a folder of outside test sets.
func (b bench) carex() ([]riccatiCase, error) {
	if b.shared == "" {
		fmt.Fprintln(os.Stderr, "The CAREX tables need -shared.")
		return nil, nil
	}
	return readCasesOf("care", filepath.Join(b.shared, "reference", "carex.json"))
}

// hasNoSolution reports whether err is the right answer to the example.
func (c riccatiCase) hasNoSolution(err error) bool {
	return errors.Is(err, control.ErrNoSolution) && c.name == "carex-2.5"
}

func (b bench) continuous(ctx context.Context) ([]table, error) {
	cases, err := b.carex()
	if cases == nil {
		return nil, err
	}
	solutions := make([]*control.ContinuousSolution, len(cases))
	entries := make([]*entry, len(cases))
	for i, c := range cases {
		p := c.problem
		entries[i] = newEntry(riccatiInput(p), func() (err error) {
			solutions[i], err = control.ContinuousLQR{A: p.A, B: p.B, Q: p.Q, R: p.R}.Solve()
			if err == nil || c.hasNoSolution(err) {
				return nil
			}
			return fmt.Errorf("%s: %w", c.name, err)
		})
		entries[i].want = c.want
	}
	if err := scipy.race(ctx, "continuous_riccati", entries...); err != nil {
		return nil, err
	}
	t := table{
		title: "`ContinuousLQR.Solve` on CAREX",
		note: "The peer is the fastest call that is right to 1e-6. For its error, each library is credited with its best call. " +
			"Example 2.5 has no stabilising solution, and the kit says so. Targets: 1e-12, and 5×.",
		headers: []string{"Example", "n", "Kit", "Peer", "Speed-up", "Kit error", "SciPy error", "Slycot error"},
	}
	var ratios []float64
	var right [3]int
	for i, c := range cases {
		solution, seconds, peers := solutions[i], entries[i].times[0], entries[i].peers
		if solution == nil {
			continue
		}
		errorOf := func(a answer) float64 { return a.errorFrom(c.want...) }
		errs := []float64{kit.RelErr(entriesOf(solution.P), c.want),
			errorOf(bestOf(peers, "SciPy", errorOf)), errorOf(bestOf(peers, "Slycot", errorOf))}
		for k, e := range errs {
			if e <= 1e-12 {
				right[k]++
			}
		}
		peer := fastestRight(peers, c.want).time()
		ratios = append(ratios, peer/seconds)
		t.add(strings.TrimPrefix(c.name, "carex-"), solution.P.SymmetricDim(), duration(seconds), duration(peer), atLeast(peer/seconds, 5),
			errorSize(errs[0]), errorSize(errs[1]), errorSize(errs[2]))
	}
	t.add("**Median; within 1e-12**", "", "", "", atLeast(median(ratios), 5), right[0], right[1], right[2])
	return []table{t}, nil
}

func (b bench) sampled(ctx context.Context) ([]table, error) {
	structure, err := flexibleStructure(ctx)
	if err != nil {
		return nil, err
	}
	cases, err := b.carex()
	if cases == nil {
		return []table{structure}, err
	}
	t := table{
		title: "`LQR.Solve` on sampled CAREX plants",
		note: "Each plant is sampled at dt = 10, 0.3 and 0.003 over A's largest eigenvalue, or over 1 if that is 0, with its own Q and R. " +
			"A cell gives the kit's time, and its speed-up over the fastest call of SciPy or Slycot that is right to 1e-6. " +
			"The reference is one Newton step from the kit's P, or 80-digit doubling where that overflows. Targets: never slower, and a median of 8×.",
		headers: []string{"Example", "n", "dt = 10", "dt = 0.3", "dt = 0.003", "Kit's worst error"},
	}
	cells := make([][]*lqrEntry, len(cases)) // nil where there is no solution
	for i, c := range cases {
		if cells[i], err = c.sampledAt(10, 0.3, 0.003); err != nil {
			return nil, fmt.Errorf("%s: %w", c.name, err)
		}
	}
	solvable := slices.DeleteFunc(slices.Concat(cells...), func(e *lqrEntry) bool { return e == nil })
	if err := raceEquations(ctx, "riccati", solvable...); err != nil {
		return nil, err
	}
	for i, c := range cases {
		n, _ := c.problem.A.Dims()
		row, worst := []any{strings.TrimPrefix(c.name, "carex-"), n}, 0.0
		for _, e := range cells[i] {
			if e == nil {
				row = append(row, "no solution")
				continue
			}
			row, worst = append(row, duration(e.times[0])+", "+atLeast(e.speedUp(), 1)), max(worst, e.kitError())
		}
		t.add(append(row, errorSize(worst))...)
	}
	ratios := kit.Map(solvable, (*lqrEntry).speedUp)
	t.add("**Median; least**", "", atLeast(median(ratios), 8), atLeast(slices.Min(ratios), 1), "", "")
	return []table{t, structure}, nil
}

// sampledAt takes periods as multiples of the plant's shortest time constant.
func (c riccatiCase) sampledAt(steps ...float64) ([]*lqrEntry, error) {
	entries := make([]*lqrEntry, len(steps))
	for k, step := range steps {
		plant, err := control.Discretize(c.problem.A, c.problem.B, nil, step/cmp.Or(radiusOf(c.problem.A), 1))
		if err != nil {
			return nil, err
		}
		e := newLQREntry(control.LQR{A: plant.A, B: plant.B, Q: c.problem.Q, R: c.problem.R})
		if err := e.calls[0](); err == nil {
			entries[k] = e
		} else if !c.hasNoSolution(err) {
			return nil, err
		}
	}
	return entries, nil
}

// flexibleStructure times a large plant with lightly damped modes.
func flexibleStructure(ctx context.Context) (table, error) {
	const modes, n, dt = 135, 270, 1e-4
	a, b := mat.NewDense(n, n, nil), mat.NewDense(n, 3, nil)
	b.Slice(modes, n, 0, 3).(*mat.Dense).Copy(kit.Mul(kit.Diag(kit.Logspace(1, 1e-4, modes)...), newSampler(n).matrix(modes, 3)))
	for i, w := range kit.Logspace(0.6, 60, modes) {
		a.Set(i, modes+i, 1)
		a.Set(modes+i, i, -w*w)
		a.Set(modes+i, modes+i, -0.01*w)
	}
	t := table{
		title: "A flexible structure",
		note: "A synthetic plant of 270 states and 3 inputs: 135 modes from 0.6 to 60 rad/s with a damping ratio of 0.005, sampled at dt = 1e-4. " +
			"Q = I, and R = BᵀB as under WKL. The peer is the fastest call that is right to 1e-6. Target: never slower.",
		headers: []string{"Call", "Kit", "Peer", "Speed-up", "Kit error", "Peer error"},
	}
	plant, err := control.Discretize(a, b, nil, dt)
	if err != nil {
		return t, err
	}
	p := control.LQR{A: plant.A, B: plant.B, Q: kit.Eye(n), R: kit.Mul(plant.B.T(), plant.B)}
	var qr mat.QR
	var turn mat.Dense
	qr.Factorize(newSampler(modes).matrix(n, n))
	qr.QTo(&turn)
	turned := p
	turned.A = kit.Mul(&turn, p.A, turn.T())
	entries := []*lqrEntry{newLQREntry(p), newLyapunovEntry(p), newLyapunovEntry(turned)}
	if err := errors.Join(raceEquations(ctx, "riccati", entries[0]), raceEquations(ctx, "lyapunov", entries[1:]...)); err != nil {
		return t, err
	}
	for i, call := range []string{"`LQR.Solve`", "`Lyapunov`", "`Lyapunov`, rotated so that A is dense"} {
		e := entries[i]
		peer := fastestRight(e.peers, e.want)
		t.add(call, duration(e.times[0]), fmt.Sprintf("%s (%s)", duration(peer.time()), peer.Name),
			atLeast(e.speedUp(), 1), errorSize(e.kitError()), errorSize(peer.errorFrom(e.want...)))
	}
	return t, nil
}

// newLyapunovEntry is the equation for the cost of leaving p's plant alone.
func newLyapunovEntry(p control.LQR) *lqrEntry {
	n, m := p.B.Dims()
	idle, transposed := &control.Solution{F: mat.NewDense(m, n, nil)}, mat.DenseCopyOf(p.A.T())
	return &lqrEntry{problem: p, solution: idle, entry: newEntry(input{"A": rowsOf(transposed), "Q": rowsOf(p.Q)}, func() (err error) {
		idle.P, err = control.Lyapunov(transposed, p.Q)
		return err
	})}
}
