package dense

import (
	"runtime"
	"sync/atomic"
	"time"
)

// linger is how long a helper looks for more work before it ends. Products come
// in bursts, and waking a core can take as long as a product.
const linger = 200 * time.Microsecond

// A job is calls that any goroutine may take.
type job struct {
	do               func(i int)
	untaken, pending atomic.Int64
	calls            int
}

var (
	posted  atomic.Pointer[job] // the latest job, while it lasts
	helpers atomic.Int64
)

// parallel calls do(0), …, do(n−1) on as many cores as work multiplications
// repay. It waits for the calls, not for the helpers, so a core that is busy
// elsewhere delays nothing.
func parallel(n, work int, do func(i int)) {
	j := &job{do: do, calls: n}
	j.untaken.Store(int64(n))
	j.pending.Store(int64(n))
	if wanted := int64(min(runtime.GOMAXPROCS(0), n, 1+work/sharedWork) - 1); wanted > 0 {
		posted.Store(j)
		defer posted.CompareAndSwap(j, nil)
		for helpers.Load() < wanted {
			helpers.Add(1)
			go help()
		}
	}
	j.drain()
	for since := time.Now(); j.pending.Load() > 0; {
		if time.Since(since) > 5*linger {
			time.Sleep(linger) // the helper may need this core to finish
		}
	}
}

// drain takes calls until none is left, and reports whether it got any.
func (j *job) drain() (worked bool) {
	for j.untaken.Load() > 0 {
		if left := int(j.untaken.Add(-1)); left >= 0 {
			j.do(j.calls - 1 - left)
			j.pending.Add(-1)
			worked = true
		}
	}
	return worked
}

func help() {
	defer helpers.Add(-1)
	for idle := time.Now(); time.Since(idle) < linger; {
		if j := posted.Load(); j != nil && j.drain() {
			idle = time.Now()
		}
	}
}
