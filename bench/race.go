package main

import (
	"context"

	"github.com/onsager/onsager/kit"
)

// A shared machine can be slow for many seconds at a time, so a race spreads its timing over rounds.
const (
	rounds       = 5
	roundSeconds = 0.3
	roundsRule   = "Each side has its best time of five rounds of 0.3 s. "
)

// An entry is one problem in a race, and the best times on it so far.
type entry struct {
	input input          // for the peers
	calls []func() error // of the kit
	times []float64
	peers []answer
}

func newEntry(in input, calls ...func() error) *entry { return &entry{input: in, calls: calls} }

// race lets the peers and the kit take turns on all entries.
func (p peers) race(ctx context.Context, task string, rounds int, entries []*entry) error {
	for round := 0; round < rounds && len(entries) > 0; round++ {
		answers, err := p.timed(ctx, task, roundSeconds, kit.Map(entries, func(e *entry) input { return e.input }))
		if err != nil {
			return err
		}
		for i, e := range entries {
			times, err := timedInTurn(ctx, roundSeconds, e.calls...)
			if err != nil {
				return err
			}
			e.record(times, answers[i])
		}
	}
	return nil
}

func (e *entry) record(times []float64, peers []answer) {
	for k, earlier := range e.times {
		times[k] = min(times[k], earlier)
	}
	e.times, e.peers = times, faster(e.peers, peers)
}
