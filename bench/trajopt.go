package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
	"github.com/onsager/onsager/kit/control/trajopt"
	"github.com/onsager/onsager/kit/geom"
)

var optimisers = peers{script: "trajopt.py", requirements: "trajopt.txt", threads: 1}

// The kit's method was tuned on the problems of the first three seeds, among others. No choice
// in it was made on those of the fourth, and one that is must bring a new seed.
const tunedOn, tunedOnLater, tunedOnLast, heldOut = 2026, 332999, 858849, 20261225

func (bench) swingUp(ctx context.Context) ([]table, error) {
	t := table{
		title: "`trajopt` against IPOPT",
		note: "Swing-ups from zero input. A grid has eighteen from hanging: two horizons, three weights and three limits. In every other row " +
			"the horizon, period, weights, limits, parameters and start are drawn at random. The method was tuned on all but the held-out rows. " +
			"Both solve the same Runge–Kutta map on one thread. IPOPT has multiple shooting and CasADi's exact " +
			"derivatives, whose building is not timed. A problem that stands above 20× after three rounds has no more. " +
			"Costs within 1e-6 count as equal. Target: no higher a cost, at 10× the speed.",
		headers: []string{
			"Problems", "Cost lower, equal, higher", "Worst cost over IPOPT's", "Kit, median", "IPOPT, median", "Median speed-up", "Least speed-up",
			"Under 10×; at a lower cost", "Not converged: kit, IPOPT",
		},
	}
	tuned := func(plant string) []swingUp {
		return slices.Concat(drawsOf(plant, 20, tunedOn), drawsOf(plant, 20, tunedOnLater), drawsOf(plant, 20, tunedOnLast))
	}
	for _, set := range []struct {
		name     string
		problems []swingUp
	}{
		{"Pendulum, grid", gridOf("pendulum")},
		{"Cart-pole, grid", gridOf("cart_pole")},
		{"Pendulum, random", tuned("pendulum")},
		{"Cart-pole, random", tuned("cart_pole")},
		{"Rotary pendulum, random", drawsOf("rotary", 20, tunedOn)},
		{"Two-motor arm, random", drawsOf("arm", 20, tunedOn)},
		{"Pendulum, held out", drawsOf("pendulum", 100, heldOut)},
		{"Cart-pole, held out", drawsOf("cart_pole", 100, heldOut)},
	} {
		score, err := raceSwingUps(ctx, set.problems)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", set.name, err)
		}
		t.add(set.name, fmt.Sprintf("%d, %d, %d", score.lower, score.equal, score.higher), atMost(score.worst, 1+1e-6),
			duration(middle(score.own)), duration(middle(score.peer)), atLeast(middle(score.ratios), 10), atLeast(slices.Min(score.ratios), 10),
			fmt.Sprintf("%d; %d", score.slow, score.slowButLower), fmt.Sprintf("%d, %d", score.unconverged, score.peerFailed))
	}
	return []table{t}, nil
}

func raceSwingUps(ctx context.Context, problems []swingUp) (score swingScore, err error) {
	plans, entries := make([]*trajopt.Solution, len(problems)), make([]*entry, len(problems))
	for i, s := range problems {
		p := s.problem()
		entries[i] = newEntry(s.input(), func() (err error) {
			if plans[i], err = p.Solve(); err != nil {
				return fmt.Errorf("%v: %w", s.input(), err)
			}
			return nil
		})
		entries[i].ample = 20
	}
	if err := optimisers.race(ctx, "swing_up", entries...); err != nil {
		return score, err
	}
	for i, e := range entries {
		score.add(plans[i], e.times[0], e.peers[0])
	}
	if len(score.ratios) == 0 {
		return score, fmt.Errorf("IPOPT solves nothing: %s", entries[0].peers[0].Failure)
	}
	return score, nil
}

// A swingScore compares costs and times wherever IPOPT has an answer.
type swingScore struct {
	lower, equal, higher, slow int
	slowButLower               int
	unconverged, peerFailed    int
	worst                      float64
	own, peer, ratios          []float64
}

func (s *swingScore) add(plan *trajopt.Solution, seconds float64, ipopt answer) {
	if !plan.Converged {
		s.unconverged++
	}
	if ipopt.Failure != "" {
		s.peerFailed++
		return
	}
	ratio := plan.Cost / ipopt.Value[0]
	switch s.worst = max(s.worst, ratio); {
	case ratio < 1-1e-6:
		s.lower++
	case ratio <= 1+1e-6:
		s.equal++
	default:
		s.higher++
	}
	if ipopt.Seconds < 10*seconds {
		if s.slow++; ratio < 1-1e-6 {
			s.slowButLower++
		}
	}
	s.own, s.peer, s.ratios = append(s.own, seconds), append(s.peer, ipopt.Seconds), append(s.ratios, ipopt.Seconds/seconds)
}

func (bench) predictive(ctx context.Context) ([]table, error) {
	const n, m, horizon, steps = 12, 4, 20, 100
	t := table{
		title: "A predictive step against OSQP",
		note: "n = 12, m = 4, 20 steps ahead, A of radius 0.98; the mean over the 100 states of a noisy closed loop, each started from the last. " +
			"OSQP's time is by its own clock, without Python, for the fastest of its sparse and condensed forms and seven settings whose inputs " +
			"are within 1e-6 of its own at a tolerance of 1e-12. Errors are against those. Target: 2×.",
		headers: []string{"Inputs at a limit", "Kit", "OSQP", "Speed-up", "Kit error", "OSQP error", "OSQP's setting"},
	}
	s := newSampler(n)
	plant := control.Plant{A: s.withRadius(n, 0.98), B: s.matrix(n, m), Noise: kit.Scale(0.1, kit.Eye(n))}
	g, start := geom.KalmanWasserstein{Lambda: lambda}, s.vector(n)
	for _, limit := range []float64{1, 0.1, 0.03} {
		p := trajopt.Problem{
			System: plant, Geometry: g, Q: kit.Eye(n), Start: start, Steps: horizon,
			Min: slices.Repeat([]float64{-limit}, m), Max: slices.Repeat([]float64{limit}, m),
		}
		c := kit.Must(p.Controller())
		run := kit.Must(c.Simulate(plant, steps, 1))
		states, inputs := rowsOf(run.X)[:steps], mat.NewDense(steps, m, nil)
		seconds, err := timed(ctx, func() error {
			for k, x := range states {
				u, err := c.Step(x)
				if err != nil {
					return err
				}
				inputs.SetRow(k, u)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		answers, err := optimisers.ask(ctx, "predictive", []input{{
			"A": rowsOf(plant.A), "B": rowsOf(plant.B), "R": rowsOf(kit.Must(control.Penalty(plant, g))), "steps": horizon, "limit": limit, "states": states,
		}})
		if err != nil {
			return nil, err
		}
		settings := answers[0]
		for i, a := range settings {
			if a.Failure == "" {
				settings[i].Value, settings[i].Seconds = a.Value[:steps*m], a.Value[steps*m]
			}
		}
		want := settings[len(settings)-1].Value
		osqp := bestOf(settings, "", func(a answer) float64 {
			if !(a.errorFrom(want...) <= 1e-6) {
				return math.Inf(1)
			}
			return a.time()
		})
		held := len(slices.DeleteFunc(entriesOf(inputs), func(u float64) bool { return math.Abs(u) < limit }))
		t.add(fmt.Sprintf("%d%%", 100*held/(steps*m)), duration(seconds/steps), duration(osqp.time()/steps), atLeast(osqp.time()/seconds, 2),
			errorSize(answer{Value: entriesOf(inputs)}.errorFrom(want...)), errorSize(osqp.errorFrom(want...)), osqp.Name)
	}
	return []table{t}, nil
}
