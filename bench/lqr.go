package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
)

func (bench) lqr(ctx context.Context) ([]table, error) {
	sizes := []int{2, 4, 12, 50, 200, 400}
	problems := kit.Map(sizes, func(n int) *lqrEntry {
		s, m := newSampler(n), max(1, n/4)
		return newLQREntry(control.LQR{A: s.withRadius(n, 1.1), B: s.matrix(n, m), Q: kit.Eye(n), R: kit.Eye(m)})
	})
	if err := raceEquations(ctx, "riccati", problems...); err != nil {
		return nil, err
	}
	t := table{
		title: "`LQR.Solve`",
		note: "Random A of radius 1.1, m = max(1, n/4), Q = R = I. Each peer has its fastest call and returns P alone. " +
			"The reference is one Newton step from the kit's P, with the residual in twice the precision. " +
			"Memory is all that one call allocates, in n × n matrices. Target: 10× the faster peer up to n = 50, and 6× beyond.",
		headers: []string{"n", "Kit", "SciPy", "Slycot", "Speed-up", "Kit error", "SciPy error", "Slycot error", "Memory"},
	}
	for i, p := range problems {
		n, seconds, want := sizes[i], p.times[0], p.want
		scipy, slycot := bestOf(p.peers, "SciPy", answer.time), bestOf(p.peers, "Slycot", answer.time)
		target := 10.0
		if n > 50 {
			target = 6
		}
		t.add(n, duration(seconds), duration(scipy.time()), fmt.Sprintf("%s (%s)", duration(slycot.time()), slycot.Name[len("Slycot "):]),
			atLeast(min(scipy.time(), slycot.time())/seconds, target),
			errorSize(p.kitError()), errorSize(scipy.errorFrom(want...)), errorSize(slycot.errorFrom(want...)),
			threeDigits(allocated(p.calls[0])/float64(8*n*n)))
	}
	return []table{t}, nil
}

// An lqrEntry is an equation in a race, with the kit's answer.
type lqrEntry struct {
	*entry
	problem  control.LQR
	solution *control.Solution
}

func newLQREntry(p control.LQR) *lqrEntry {
	e := &lqrEntry{problem: p}
	e.entry = newEntry(riccatiInput(p), func() (err error) {
		e.solution, err = p.Solve()
		return err
	})
	return e
}

func (e *lqrEntry) kitError() float64 { return kit.RelErr(entriesOf(e.solution.P), e.want) }

func (e *lqrEntry) speedUp() float64 { return fastestRight(e.peers, e.want).time() / e.times[0] }

func (e *lqrEntry) findReference(ctx context.Context) error {
	if err := e.calls[0](); err != nil {
		return err
	}
	if want := newtonStep(e.problem, e.solution); want != nil {
		e.want = entriesOf(want)
		return nil
	}
	exact, err := ask(ctx, "exact_riccati", []input{e.input})
	if err != nil || exact[0][0].Failure != "" {
		return errors.Join(errors.New("there is no reference"), err)
	}
	e.want = exact[0][0].Value
	return nil
}

func raceEquations(ctx context.Context, task string, problems ...*lqrEntry) error {
	for _, e := range problems {
		if err := e.findReference(ctx); err != nil {
			return err
		}
	}
	return scipy.race(ctx, task, kit.Map(problems, func(e *lqrEntry) *entry { return e.entry })...)
}

func riccatiInput(p control.LQR) input {
	in := input{"A": rowsOf(p.A), "B": rowsOf(p.B), "Q": rowsOf(p.Q), "R": rowsOf(p.R)}
	if p.S != nil {
		in["S"] = rowsOf(p.S)
	}
	if p.Discount != 0 {
		in["discount"] = p.Discount
	}
	return in
}
