package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/internal/trial"
	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
	"github.com/onsager/onsager/kit/control/servo"
	"github.com/onsager/onsager/kit/control/sysid"
)

var nfoursid = peers{script: "sysid.py", requirements: "sysid.txt", threads: 1}

func (b bench) servo(ctx context.Context) (tables []table, err error) {
	for _, part := range []func(context.Context) (table, error){loops, b.measuredLogs, published, scaling} {
		t, err := part(ctx)
		if err != nil {
			return nil, err
		}
		if t.rows != nil {
			tables = append(tables, t)
		}
	}
	return tables, nil
}

// fromLog identifies, designs and judges, and returns the time of the first two.
func fromLog(p trial.Plant) (trial.Score, float64, error) {
	start := time.Now()
	model, err := sysid.Identify(p.Period, p.Log())
	if err != nil {
		return trial.Score{}, 0, err
	}
	c, err := servo.Design(model.StateSpace, servo.Spec{Min: p.Min, Max: p.Max})
	if err != nil {
		return trial.Score{}, 0, err
	}
	seconds := time.Since(start).Seconds()
	score, err := p.Judge(c)
	return score, seconds, err
}

func loops(ctx context.Context) (table, error) {
	t := table{
		title: "From a log to a loop",
		note: "Each design sees a simulated plant's noisy log (940 rows, or 1940 with two inputs) and its limits, and is judged on the true plant. " +
			"Error is Σ|error| over a set-point step and a load step, over that of the best PI controller that knows the plant, under a sensitivity peak of 1.6. " +
			"The single loops are of the families in Åström and Hägglund's test batch. Figures are the median and the worst. " +
			"Bounds: an error of 1, with a median of 0.6; an offset of 1%; chatter of 8% of half the range; a peak of 1.8.",
		headers: []string{"Plants", "Within all bounds", "Error", "Offset", "Chatter", "Sensitivity peak", "Identify and design"},
	}
	given, err := trial.Plants()
	if err != nil {
		return t, err
	}
	drawn := make([]trial.Plant, 96)
	for i := range drawn {
		if drawn[i], err = trial.Drawn(uint64(2000 + i)); err != nil {
			return t, err
		}
	}
	for i, plants := range [][]trial.Plant{given[:18], given[18:], drawn} {
		var columns [5][]float64
		met := 0
		for _, p := range plants {
			s, seconds, err := fromLog(p)
			if err != nil || ctx.Err() != nil {
				return t, fmt.Errorf("%s: %w", p.Name, cmp.Or(err, ctx.Err()))
			}
			for j, x := range []float64{s.Error / p.PI, 100 * s.Offset, 100 * s.Chatter, s.Sensitivity, seconds} {
				columns[j] = append(columns[j], x)
			}
			if p.Meets(s) {
				met++
			}
		}
		cells := []any{[]string{"18 single loops", "Wood–Berry column, quadruple tank", "96 more single loops, drawn afresh"}[i], fmt.Sprint(met, " of ", len(plants))}
		for j, format := range []string{"%.2f, %.2f", "%.2f%%, %.2f%%", "%.1f%%, %.1f%%", "%.2f, %.2f", "%.1f s, %.1f s"} {
			values, n := slices.Sorted(slices.Values(columns[j])), len(plants)
			if cells = append(cells, fmt.Sprintf(format, (values[(n-1)/2]+values[n/2])/2, values[n-1])); math.IsInf(values[0], 1) {
				cells[len(cells)-1] = "no PI"
			}
		}
		t.add(cells...)
	}
	return t, nil
}

func (b bench) measuredLogs(ctx context.Context) (table, error) {
	t := table{
		title: "Measured logs",
		note: "Fit is 100·(1 − ‖y − ŷ‖/‖y − mean y‖) on rows that no method saw, forecast 20 at a time from the 16 before. The kit has no options set. " +
			"nfoursid has the best of six orders and two block sizes, picked on those very rows. " +
			"The last column is the best of ARX, output error and N4SID in NumPy, recorded with the logs. Target: within 5 points of it.",
		headers: []string{"Log", "Kit", "nfoursid", "Best recorded"},
	}
	if b.shared == "" {
		return t, nil
	}
	logs, err := trial.MeasuredLogs(filepath.Join(b.shared, "logs"))
	if err != nil {
		return t, err
	}
	answers, err := nfoursid.ask(ctx, "forecasts", kit.Map(logs, func(l trial.Log) input {
		return input{"U": rowsOf(l.Train.U), "Y": rowsOf(l.Train.Y), "testU": rowsOf(l.Test.U), "testY": rowsOf(l.Test.Y), "past": trial.Past, "ahead": trial.Ahead}
	}))
	if err != nil {
		return t, err
	}
	for i, l := range logs {
		model, err := sysid.Identify(l.Period, l.Train)
		if err != nil {
			return t, err
		}
		fit, err := trial.Fit(model, l.Test)
		if err != nil {
			return t, err
		}
		peer := math.Inf(-1)
		for _, a := range answers[i] {
			if a.Failure == "" {
				peer = max(peer, trial.FitOf(a.Value, l.Test))
			}
		}
		t.add(l.Name, fmt.Sprintf("%.1f", fit), fmt.Sprintf("%.1f", peer), l.PeersFit)
	}
	return t, nil
}

func published(context.Context) (table, error) {
	t := table{
		title:   "Published examples",
		note:    "Designed from the model and the limit alone, and given the source's step. The first two are from Michigan's control tutorials, and the elevator is WPILib's.",
		headers: []string{"Plant", "Period", "Limit", "Largest input", "Settles to 2% in", "Overshoot", "Sensitivity peak"},
	}
	for _, e := range trial.Published() {
		s, err := e.Model.Sample(e.Period)
		if err != nil {
			return t, err
		}
		c, err := servo.Design(s, servo.Spec{Min: []float64{-e.Limit}, Max: []float64{e.Limit}})
		if err != nil {
			return t, err
		}
		const rows = 2000
		u, y, err := c.Simulate(s, mat.NewDense(rows, len(e.Setpoint), slices.Repeat(e.Setpoint, rows)), nil)
		if err != nil {
			return t, err
		}
		m, err := control.MeasureStep(mat.Col(nil, 0, y), e.Setpoint[0], e.Period)
		if err != nil {
			return t, err
		}
		t.add(e.Name, duration(e.Period), threeDigits(e.Limit), threeDigits(mat.Norm(u, math.Inf(1))), duration(m.Settling),
			fmt.Sprintf("%.0f%%", 100*m.Overshoot), fmt.Sprintf("%.2f", c.Margins.Sensitivity))
	}
	return t, nil
}

func scaling(ctx context.Context) (table, error) {
	t := table{
		title:   "Time to identify and to step",
		note:    "A noisy log of two lags and a delay. Memory is all that the call allocates. The loop is for a dense random plant of ten states.",
		headers: []string{"Call", "Time", "Memory"},
	}
	lags := kit.Must(control.StateSpace{A: kit.Mat("-1 0; 2 -2"), B: kit.Mat("1; 0"), C: kit.Mat("0 1")}.Sample(0.1, 0.7))
	rng, level := rand.New(rand.NewPCG(1, 1)), 0.0
	for _, rows := range []int{1e3, 1e4, 1e5, 1e6} {
		u := mat.NewDense(rows, 1, nil)
		u.Apply(func(int, int, float64) float64 {
			if rng.IntN(20) == 0 {
				level = rng.NormFloat64()
			}
			return level
		}, u)
		y := kit.Must(lags.Simulate(nil, u))
		y.Apply(func(_, _ int, x float64) float64 { return x + 0.02*rng.NormFloat64() }, y)
		var err error
		start := time.Now()
		bytes := allocated(func() error { _, err = sysid.Identify(0.1, sysid.Run{U: u, Y: y}); return err })
		if err != nil {
			return t, err
		}
		t.add(fmt.Sprintf("`Identify`, %d rows", rows), duration(time.Since(start).Seconds()), fmt.Sprintf("%.0f MB", bytes/1e6))
	}
	s := newSampler(10)
	c, err := servo.Design(control.StateSpace{A: s.withRadius(10, 0.9), B: s.matrix(10, 1), C: s.matrix(1, 10), Period: 1}, servo.Spec{Min: kit.Vec(-1), Max: kit.Vec(1)})
	if err != nil {
		return t, err
	}
	loop, u, y := kit.Must(c.Start(kit.Vec(0), kit.Vec(0))), kit.Vec(0), kit.Vec(0.1)
	for i, call := range []func() error{
		func() (err error) { u, err = loop.Step(y, y); return err },
		func() error { return loop.StepTo(u, y, y) },
	} {
		seconds, err := timed(ctx, call)
		if err != nil {
			return t, err
		}
		t.add([]string{"`Loop.Step`", "`Loop.StepTo`"}[i], duration(seconds), fmt.Sprintf("%.0f B", allocated(call)))
	}
	return t, nil
}
