package viz

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/onsager/onsager/kit/viz/internal/typeset"
)

func TestFourteenDecadesGetRoundLabels(t *testing.T) {
	var labels []string
	for _, tick := range (autoTicks{log: true, length: 400}).Ticks(1e-10, 1e4) {
		if tick.Label != "" {
			labels = append(labels, tick.Label)
		}
	}
	if want := []string{"10^{−10}", "10^{−8}", "10^{−6}", "10^{−4}", "10^{−2}", "10^{0}", "10^{2}", "10^{4}"}; !slices.Equal(labels, want) {
		t.Errorf("got %q", labels)
	}
}

func TestLabelsAreDistinctAndDoNotTouch(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		lo := math.Pow(10, 24*rng.Float64()-12)
		a := axis{interval: interval{lo, lo * math.Pow(10, math.Pow(10, 3*rng.Float64()-1.5))}, log: rng.IntN(2) == 0}
		position := func(x float64) float64 {
			span := a.straighten(a.interval)
			return 400 * (a.straighten(interval{x, x}).lo - span.lo) / (span.hi - span.lo)
		}
		count, edge, last := 0, math.Inf(-1), ""
		for _, tick := range (autoTicks{log: a.log, length: 400}).Ticks(a.lo, a.hi) {
			if tick.Label == "" {
				continue
			}
			half := typeset.Width(tick.Label, tickSize) / 2
			if position(tick.Value)-half < edge || tick.Label == last {
				t.Fatalf("on %+v, %q collides with %q", a, tick.Label, last)
			}
			count, edge, last = count+1, position(tick.Value)+half, tick.Label
		}
		if count < 2 {
			t.Fatalf("%+v has %d labels", a, count)
		}
	}
}
