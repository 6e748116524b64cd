package main

import (
	"context"
	"runtime"
	"slices"
	"time"
)

// Calls are timed in batches, so that garbage collection is counted. A shared machine changes its
// speed from one second to the next, so times are compared only between batches of one round.
const (
	batchSeconds = 0.02
	longSeconds  = 1.0 // a first call of this length stands for the first round
	maxRounds    = 25
	maxSeconds   = 20.0 // after which no round is begun
	timingRule   = "The kit and its peers take turns at batches of 20 ms, or of one call, for 25 rounds or 20 s. " +
		"The kit's time is its median, and every other time is that times the median ratio within a round. " +
		"The kit may use two threads; a peer has the faster of one and two. Errors are relative, in the Frobenius norm."
)

// A runner is a call that is being timed.
type runner struct {
	batch   func(repeats int) (seconds float64, err error)
	first   float64
	times   []float64 // of one call, in each round
	retired bool
}

// newRunner makes a first call, and fails if that does.
func newRunner(call func() error) (*runner, error) {
	batch := func(repeats int) (seconds float64, err error) {
		start := time.Now()
		for i := 0; i < repeats && err == nil; i++ {
			err = call()
		}
		return time.Since(start).Seconds(), err
	}
	runtime.GC()
	first, err := batch(1)
	return &runner{batch: batch, first: first}, err
}

func (r *runner) best() float64 { return slices.Min(append(slices.Clip(r.times), r.first)) }

func (r *runner) takeTurn() error {
	if r.times == nil && r.first >= longSeconds {
		r.times = []float64{r.first}
		return nil
	}
	repeats := max(1, int(batchSeconds/max(r.best(), 1e-9)))
	seconds, err := r.batch(repeats)
	r.times = append(r.times, seconds/float64(repeats))
	return err
}

// timeBeside returns r's time at the median speed that base has met.
func (r *runner) timeBeside(base *runner) float64 {
	ratios := make([]float64, len(r.times))
	for round, seconds := range r.times {
		ratios[round] = seconds / base.times[round]
	}
	return middle(base.times) * middle(ratios)
}

// runRounds gives each runner its turns. After each round, judge may retire some, and reports whether to go on.
func runRounds(ctx context.Context, runners []*runner, judge func(rounds int) bool) error {
	start := time.Now()
	for rounds := 1; ; rounds++ {
		for _, r := range runners {
			if r.retired {
				continue
			}
			if err := r.takeTurn(); err != nil {
				return err
			}
		}
		if ctx.Err() != nil || rounds == maxRounds || time.Since(start).Seconds() > maxSeconds || !judge(rounds) {
			return ctx.Err()
		}
	}
}

// timed returns the time of one call that has no peer.
func timed(ctx context.Context, call func() error) (float64, error) {
	r, err := newRunner(call)
	if err == nil {
		err = runRounds(ctx, []*runner{r}, func(int) bool { return true })
	}
	if err != nil {
		return 0, err
	}
	return middle(r.times), nil
}

func middle(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// allocated returns the bytes that a call allocates, with no pool to draw on.
func allocated(call func() error) float64 {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.GC() // a sync.Pool survives one
	runtime.ReadMemStats(&before)
	_ = call()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}
