package control

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// inParallel runs job(0) to job(n − 1) on all cores. It stops early at an error,
// and returns that of the lowest index, whatever the number of cores.
func inParallel(n int, job func(i int) error) error {
	var (
		workers  sync.WaitGroup
		next     atomic.Int64
		guard    sync.Mutex
		failedAt = n
		failure  error
	)
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for i := int(next.Add(1) - 1); i < n; i = int(next.Add(1) - 1) {
				if err := job(i); err != nil {
					next.Store(int64(n))
					guard.Lock()
					if i < failedAt {
						failedAt, failure = i, err
					}
					guard.Unlock()
				}
			}
		})
	}
	workers.Wait()
	return failure
}
