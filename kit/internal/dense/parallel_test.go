package dense

import (
	"slices"
	"sync"
	"testing"
)

func TestParallelMakesEachCallOnceForEachOfManyCallers(t *testing.T) {
	var callers sync.WaitGroup
	for n := 1; n <= 8; n++ {
		callers.Go(func() {
			for range 200 {
				counts := make([]int, n)
				parallel(n, 8*sharedWork, func(i int) { counts[i]++ })
				if slices.Min(counts) != 1 || slices.Max(counts) != 1 {
					t.Errorf("the calls were made %v times", counts)
					return
				}
			}
		})
	}
	callers.Wait()
}
