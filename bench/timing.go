package main

import (
	"context"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
)

// Calls are timed in batches, so that garbage collection is counted. glue.py keeps the same rule.
const (
	batchSeconds  = 0.05
	longSeconds   = 1.0 // a first call of this length needs no other
	budgetSeconds = 1.0
	timingRule    = "A time is the mean call in the best 50 ms batch of a second, after a first call. A call of over a second is its own batch. " +
		"The kit may use two threads; a peer spends half of its time on one and half on two. Errors are relative, in the Frobenius norm."
)

// timed returns the time of one call. It fails if the first call does.
func timed(ctx context.Context, call func() error) (float64, error) {
	times, err := timedInTurn(ctx, budgetSeconds, call)
	if err != nil {
		return 0, err
	}
	return times[0], nil
}

// timedInTurn is timed for several calls, whose batches alternate. A machine's speed may change from one
// second to the next, which would otherwise show in their ratios.
func timedInTurn(ctx context.Context, budget float64, calls ...func() error) ([]float64, error) {
	best, spent := make([]float64, len(calls)), make([]float64, len(calls))
	for i, call := range calls {
		runtime.GC()
		start := time.Now()
		if err := call(); err != nil {
			return nil, err
		}
		if best[i] = max(time.Since(start).Seconds(), 1e-9); best[i] >= longSeconds {
			spent[i] = budget
		}
	}
	for slices.Min(spent) < budget && ctx.Err() == nil {
		i := floats.MinIdx(spent)
		repeats, start := max(1, int(batchSeconds/best[i])), time.Now()
		for range repeats {
			_ = calls[i]()
		}
		took := max(time.Since(start).Seconds(), 1e-9)
		best[i], spent[i] = min(best[i], took/float64(repeats)), spent[i]+took
	}
	return best, ctx.Err()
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
