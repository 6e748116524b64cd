package main

import (
	"context"
	"errors"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
	"github.com/onsager/onsager/kit/geom"
)

type planGeometry interface {
	geom.Geometry
	geom.Inflater
}

func (bench) plan(ctx context.Context) ([]table, error) {
	const n, steps = 4, 500
	s := newSampler(n)
	p := control.Plant{A: s.withRadius(n, 0.99), B: s.matrix(n, 1), Noise: kit.Scale(0.125, s.definite(n))}
	q, x0 := kit.Eye(n), s.vector(n)
	geometries := []planGeometry{geom.KalmanWasserstein{Lambda: lambda}, geom.FisherRao{}, geom.Otto{}}
	inputs := kit.Map(geometries, func(g planGeometry) input {
		weight, floor := g.Inflation()
		return input{"A": rowsOf(p.A), "B": rowsOf(p.B), "Q": rowsOf(q), "noise": rowsOf(p.Noise), "x0": x0, "steps": steps, "weight": weight, "floor": floor}
	})
	entries := make([]*entry, len(geometries))
	for i, g := range geometries {
		entries[i] = newEntry(inputs[i], kit.Map([]int{steps, 10 * steps, 100 * steps}, func(horizon int) func() error {
			return func() error {
				_, err := control.Plan(p, g, q, x0, horizon)
				return err
			}
		})...)
	}
	exact, err := ask(ctx, "exact_plan", inputs)
	if err := errors.Join(err, scipy.race(ctx, "plan", entries...)); err != nil {
		return nil, err
	}
	t := table{
		title: "`Plan`",
		note: "n = 4, m = 1, A of radius 0.99, 500 steps. NumPy evaluates Theorem C.2 with Cholesky factors, and skips what a geometry " +
			"does not need. The reference is a recursion in 80 digits. Target: 100×, and ten times the steps in at most 12 times the time.",
		headers: []string{"Geometry", "Kit", "NumPy", "Speed-up", "Kit error", "NumPy error", "5,000 steps over 500", "50,000 over 5,000"},
	}
	for i, g := range geometries {
		own := answer{Value: entriesOf(kit.Must(control.Plan(p, g, q, x0, steps)).U)}
		seconds, numpy, want := entries[i].times, entries[i].peers[0], exact[i][0].Value
		t.add(g, duration(seconds[0]), duration(numpy.time()), atLeast(numpy.time()/seconds[0], 100),
			errorSize(own.errorFrom(want...)), errorSize(numpy.errorFrom(want...)),
			atMost(seconds[1]/seconds[0], 12), atMost(seconds[2]/seconds[1], 12))
	}
	return []table{t}, nil
}
