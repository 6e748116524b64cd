package dense

import (
	"runtime"
	"sync/atomic"
	"time"
)

// linger is how long a helper looks for more work before it ends. Products come
// in bursts, and waking a core can take as long as a product.
const linger = 400 * time.Microsecond

// On a loaded machine a helper only takes time from its caller, and one of the two is
// seen to stall while the other runs. The callers then work alone for a while. A garbage
// collection causes one stall and a load causes many, so the rest starts as long as the
// stall, and grows each time that one follows closely on the last.
const (
	stall           = time.Millisecond
	maxRestPerStall = 256
	maxRest         = time.Second
)

// A job is calls that any goroutine may take.
type job struct {
	do               func(i int)
	untaken, pending atomic.Int64
	calls            int
	done             chan struct{} // closed by the last call
}

var (
	posted     atomic.Pointer[job] // the latest job, while it lasts
	helpers    atomic.Int64
	helped     atomic.Int64 // how often any helper has got a share of a job
	aloneUntil atomic.Int64 // a time since epoch
	lastRest   atomic.Int64 // in multiples of its stall
	epoch      = time.Now()
)

// parallel calls do(0), …, do(n−1) on as many cores as work multiplications
// repay. It waits for the calls, not for the helpers, so a core that is busy
// elsewhere delays nothing. do must not panic.
func parallel(n, work int, do func(i int)) {
	wanted, start := int64(min(runtime.GOMAXPROCS(0), n, 1+work/sharedWork)-1), time.Since(epoch)
	if wanted <= 0 || int64(start) < aloneUntil.Load() {
		for i := range n {
			do(i)
		}
		return
	}
	j := &job{do: do, calls: n, done: make(chan struct{})}
	j.untaken.Store(int64(n))
	j.pending.Store(int64(n))
	posted.Store(j)
	defer posted.CompareAndSwap(j, nil)
	for helpers.Load() < wanted {
		helpers.Add(1)
		go help(helped.Load())
	}
	j.drain()
	drained := time.Since(epoch)
	// A helper needs at most one call's time to finish, and waking up would add to it.
	patience := min(linger+4*(drained-start)/time.Duration(n), stall)
	for now := drained; j.pending.Load() > 0 && now-drained < patience; {
		now = time.Since(epoch)
	}
	<-j.done
	if waited := time.Since(epoch) - drained; waited > stall+drained-start {
		rest(waited)
	}
}

// Overlaps reports whether square [Padded] products of this order are long enough to repay
// [Both], and too short to be shared one by one.
func Overlaps(order int) bool {
	least := 48
	if kernels == avx512 { // its products are quicker, and moving a matrix between cores is not
		least = 104
	}
	return order >= least && (order <= paddedOrder[kernels] || order*order*order < sharedWork)
}

// Both calls f and g, on two cores if a second is free. Neither may panic, or write what the other uses.
func Both(f, g func()) {
	parallel(2, sharedWork, func(i int) { [...]func(){f, g}[i]() })
}

// rest makes the callers work alone after a stall of that length.
func rest(waited time.Duration) {
	now := time.Since(epoch)
	worked := now - time.Duration(aloneUntil.Load())
	if worked < 0 { // another goroutine saw the same stall
		return
	}
	factor := restFactor(lastRest.Load(), worked, waited)
	lastRest.Store(factor)
	aloneUntil.Store(int64(now + min(time.Duration(factor)*waited, maxRest)))
}

// restFactor returns the rest after a stall, in multiples of it, given the last such
// factor and how long the helpers have worked since.
func restFactor(last int64, worked, waited time.Duration) int64 {
	if worked > 32*waited {
		return max(1, last/8)
	}
	return min(max(1, 8*last), maxRestPerStall)
}

// drain takes calls until none is left, and reports whether it got any.
func (j *job) drain() (worked bool) {
	for j.untaken.Load() > 0 {
		if left := int(j.untaken.Add(-1)); left >= 0 {
			j.do(j.calls - 1 - left)
			if j.pending.Add(-1) == 0 {
				close(j.done)
			}
			worked = true
		}
	}
	return worked
}

// help takes calls until it has been idle for a while. before is helped when it was called.
func help(before int64) {
	defer helpers.Add(-1)
	for idle := time.Now(); time.Since(idle) < linger; {
		if j := posted.Load(); j != nil && j.drain() {
			idle = time.Now()
			helped.Add(1)
		}
	}
	// A running caller would have posted work, and would have taken back a finished job.
	if j := posted.Load(); helped.Load() == before || j != nil && j.pending.Load() == 0 {
		rest(stall)
	}
}
