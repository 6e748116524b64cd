package main

import (
	"context"
	"math"
	"runtime"
	"time"
)

// Calls are timed in batches, so that garbage collection is counted. peers.py
// keeps the same rule, and spends half the budget on each number of threads.
const (
	batchSeconds  = 0.05
	budgetSeconds = 1.0
	timingRule    = "A time is the mean call in the best 50 ms batch of a second, after a first call. " +
		"The kit may use two threads; a peer spends half of that second on one and half on two. Errors are relative, in the Frobenius norm."
)

// timed returns the time of one call. It fails if the first call does.
func timed(ctx context.Context, call func() error) (float64, error) {
	runtime.GC()
	start := time.Now()
	if err := call(); err != nil {
		return 0, err
	}
	first := max(time.Since(start).Seconds(), 1e-9)
	best, repeats := math.Inf(1), max(1, int(batchSeconds/first))
	for spent := 0.0; spent < budgetSeconds && ctx.Err() == nil; {
		start = time.Now()
		for range repeats {
			_ = call()
		}
		took := max(time.Since(start).Seconds(), 1e-9)
		best, spent = min(best, took/float64(repeats)), spent+took
		repeats = max(1, int(batchSeconds/best))
	}
	return min(best, first), ctx.Err()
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
