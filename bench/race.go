package main

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/onsager/onsager/kit"
)

// An entry is one problem in a race.
type entry struct {
	input input          // for the peers
	calls []func() error // of the kit; every time is measured beside the first
	want  []float64      // if given, only a peer that is usable sets the pace
	ample float64        // if given, a speed-up that three rounds are enough to show

	times []float64 // of the calls
	peers []answer
}

func newEntry(in input, calls ...func() error) *entry { return &entry{input: in, calls: calls} }

// race times the kit and the peers on each entry.
func (p peers) race(ctx context.Context, task string, entries ...*entry) error {
	processes := make([]*process, p.threads) // by their number of threads
	for i := range processes {
		var err error
		if processes[i], err = p.start(ctx, task, i+1); err != nil {
			return err
		}
		defer processes[i].stop()
	}
	for _, e := range entries {
		if err := e.race(ctx, processes); err != nil {
			return err
		}
	}
	return nil
}

// A rival is a peer's call on some number of threads.
type rival struct {
	*runner
	call   int
	answer answer
}

func (e *entry) race(ctx context.Context, processes []*process) error {
	var rivals []rival
	for i, p := range slices.Backward(processes) {
		answers, err := p.load(e.input)
		if err != nil {
			return err
		}
		for call, a := range answers {
			if a.Failure == "" {
				rivals = append(rivals, rival{&runner{batch: batchOf(p, call, i+1), first: a.Seconds}, call, a})
			}
			answers[call].Seconds = math.Inf(1)
		}
		e.peers = answers
	}
	own := make([]*runner, len(e.calls))
	for k, call := range e.calls {
		var err error
		if own[k], err = newRunner(call); err != nil {
			return err
		}
	}
	all := slices.Concat(own, kit.Map(rivals, func(r rival) *runner { return r.runner }))
	if err := runRounds(ctx, all, func(rounds int) bool {
		pace := e.retireSlow(rivals, own[0], rounds)
		return e.ample == 0 || rounds < 3 || pace < e.ample*middle(own[0].times)
	}); err != nil {
		return err
	}
	e.times = kit.Map(own, func(r *runner) float64 { return r.timeBeside(own[0]) })
	for _, r := range rivals {
		if r.answer.Seconds = r.timeBeside(own[0]); r.answer.time() < e.peers[r.call].time() {
			e.peers[r.call] = r.answer
		}
	}
	return nil
}

// retireSlow retires the rivals that have no chance to be the fastest, and returns the time of that one.
func (e *entry) retireSlow(rivals []rival, base *runner, rounds int) (pace float64) {
	pace = math.Inf(1)
	for _, r := range rivals {
		if e.want == nil || r.answer.errorFrom(e.want...) <= usable {
			pace = min(pace, r.timeBeside(base))
		}
	}
	for _, r := range rivals {
		known := rounds >= 3 || r.first >= longSeconds
		r.retired = r.retired || known && r.timeBeside(base) > (1.2+2/float64(rounds))*pace || math.IsInf(pace, 1)
	}
	return pace
}

func batchOf(p *process, call, threads int) func(int) (float64, error) {
	return func(repeats int) (float64, error) {
		if threads > 1 {
			defer time.Sleep(40 * time.Millisecond) // OpenBLAS's threads spin for 2²⁶ cycles after their last work
		}
		return p.repeat(call, repeats)
	}
}
