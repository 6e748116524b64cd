package geom

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/geom/internal/lawtest"
)

func randomLaws(rng *rand.Rand, count, n int) []*Elliptic {
	return kit.Map(make([]int, count), func(int) *Elliptic { return randomLaw(rng, n) })
}

func TestPairwiseHoldsEachDivergence(t *testing.T) {
	forClosedForms(t, func(t *testing.T, g Geometry, rng *rand.Rand) {
		from, to := randomLaws(rng, 5, 3), randomLaws(rng, 2, 3)
		across, within := must(Pairwise(g, from, to)), must(Pairwise(g, from, nil))
		for i, p := range from {
			for j, q := range to {
				near(t, "across", across.At(i, j), must(g.Divergence(p, q)), 0)
			}
			for j, q := range from {
				near(t, "within", within.At(i, j), must(g.Divergence(p, q)), 1e-14)
			}
		}
		failsWith(t, errorOf(Pairwise(g, from, append(to, nil))), ErrShape, "from[0] and to[2]")
		failsWith(t, errorOf(Pairwise(g, nil, nil)), ErrShape, "from")
	})
}

func TestAPanicInAGeometryReachesTheCaller(t *testing.T) {
	laws := randomLaws(rand.New(rand.NewPCG(1, 6)), 4, 1)
	g := Field{Velocity: func(*Elliptic, *mat.SymDense, []float64) (mat.Matrix, []float64) { panic("mine") }}
	for _, call := range []func(){func() { must(Pairwise(g, laws, nil)) }, func() { must(Barycenter{Geometry: g}.Of(laws, nil)) }} {
		func() {
			defer func() {
				if got := recover(); got != "mine" {
					t.Errorf("recovered %v", got)
				}
			}()
			call()
		}()
	}
}

func meanDivergence(b Barycenter, centre *Elliptic, laws []*Elliptic, weights []float64) (sum float64) {
	for k, e := range laws {
		sum += weights[k] * must(Ball{Geometry: b.Geometry, Center: centre, Reverse: b.Reverse}.divergence(e))
	}
	return sum
}

func TestNoNearbyLawBeatsABarycenter(t *testing.T) {
	forClosedForms(t, func(t *testing.T, g Geometry, rng *rand.Rand) {
		for trial := range 6 {
			b, n, weights := Barycenter{Geometry: g, Reverse: trial%2 == 1}, []int{1, 1, 3, 4, 9, 5}[trial], []float64{1, 2, 0, 4}
			laws := randomLaws(rng, 4, n)
			if trial >= 4 {
				laws = kit.Map(laws, func(e *Elliptic) *Elliptic {
					return must(NewGaussian(kit.ScaleVec(1e-3, e.Mean()), lawtest.Conditioned(rng, n, []float64{1e4, 10}[trial%2])))
				})
			}
			centre := must(b.Of(laws, weights))
			least := meanDivergence(b, centre, laws, weights)
			for range 6 {
				turn, move := kit.Scale(1e-5, normalEntries(rng, n, n)), kit.ScaleVec(1e-5, randomVector(rng, n))
				for _, sign := range []float64{1, -1} {
					rival := must(centre.Pushforward(kit.Add(kit.Eye(n), kit.Scale(sign, turn)), kit.ScaleVec(sign, move)))
					if cost := meanDivergence(b, rival, laws, weights); !(cost >= least*(1-1e-12)) {
						t.Fatalf("trial %d: the barycenter costs %v, and a neighbour %v", trial, least, cost)
					}
				}
			}
		}
	})
}

// Between two laws the barycenters are McCann's interpolation.
func TestWassersteinBarycentersLieOnTheOptimalMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 6))
	for _, n := range []int{1, 3, 20} {
		for _, rank := range []int{n, (n + 1) / 2} {
			root := normalEntries(rng, n, rank)
			from, to := randomLaw(rng, n), must(NewGaussian(randomVector(rng, n), kit.Mul(root, root.T())))
			r, b, err := OptimalMap(from, to)
			kit.Do(err)
			agreeLaws(t, "the image", must(from.Pushforward(r, b)), to, 1e-13)
			move := must(from.Pushforward(kit.Sub(r, kit.Eye(n)), b))
			near(t, "the map's cost", mat.Trace(move.Cov())+kit.Dot(move.Mean(), move.Mean()), must(SquaredWasserstein{}.Divergence(from, to)), 1e-13)
			want := must(from.Pushforward(kit.Add(kit.Scale(0.75, kit.Eye(n)), kit.Scale(0.25, r)), kit.ScaleVec(0.25, b)))
			agreeLaws(t, "a quarter of the way", must(Barycenter{Geometry: SquaredWasserstein{}}.Of([]*Elliptic{from, to}, []float64{3, 1})), want, 1e-11)
			if _, _, err := OptimalMap(to, from); rank < n {
				failsWith(t, err, ErrInfinite, "Ridge")
			}
		}
	}
}

// On the line, with one mean, WKL's derivative in the second variance is ¼·log(C₁/C₀),
// and in the first ¼·(1 − C₁/C₀).
func TestWKLBarycentersAreTheArithmeticAndGeometricMeans(t *testing.T) {
	laws := []*Elliptic{gaussianOf([]float64{3}, 1), gaussianOf([]float64{3}, 100)}
	near(t, "forward", must(Barycenter{Geometry: Otto{}}.Of(laws, nil)).Cov().At(0, 0), 50.5, 1e-7)
	near(t, "reverse", must(Barycenter{Geometry: Otto{}, Reverse: true}.Of(laws, nil)).Cov().At(0, 0), 10, 1e-7)
}

func TestBarycenterRefuses(t *testing.T) {
	b, law := Barycenter{Geometry: Otto{}}, gaussianOf([]float64{0}, 1)
	failsWith(t, errorOf(Barycenter{}.Of([]*Elliptic{law}, nil)), ErrShape, "geometry")
	failsWith(t, errorOf(b.Of(nil, nil)), ErrShape, "laws")
	failsWith(t, errorOf(b.Of([]*Elliptic{law, nil}, nil)), ErrShape, "laws[1]")
	failsWith(t, errorOf(b.Of([]*Elliptic{law, law}, []float64{1})), ErrShape, "weights")
	failsWith(t, errorOf(b.Of([]*Elliptic{law, law}, []float64{1, -1})), ErrRange, "weights")
	failsWith(t, errorOf(b.Of([]*Elliptic{law, gaussianOf([]float64{0}, 0)}, nil)), ErrInfinite, "Ridge")
	failsWith(t, errorOf(b.Of([]*Elliptic{law, must(NewStudentT([]float64{0}, kit.Eye(1), 3))}, nil)), ErrNoGeodesic, "laws[1]")
}

func TestWeightsCountAsRepeatedDraws(t *testing.T) {
	for _, d := range []int{3, 20} {
		x, weights := whiteSample(1, 6, d, 5, 1), []float64{2, 0, 1, 3, 1, 1}
		var repeated []float64
		for i, count := range weights {
			repeated = append(repeated, slices.Repeat(x.RawRowView(i), int(count))...)
		}
		agreeLaws(t, "weighted", must(PlugIn{}.FitWeighted(x, weights)), must(PlugIn{}.Fit(mat.NewDense(8, d, repeated))), 1e-14)
		shrunk := PlugIn{Shrink: true}
		agreeLaws(t, "shrunk", must(shrunk.FitWeighted(x, []float64{7, 7, 7, 7, 7, 0})), must(shrunk.Fit(x.Slice(0, 5, 0, d))), 1e-14)
		failsWith(t, errorOf(PlugIn{}.FitWeighted(x, make([]float64, 6))), ErrRange, "weights")
	}
}

// In mixed units a narrow axis collapses long before the wide ones are in place.
func TestACollapsingBarycenterStillSettlesItsWideAxes(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 6))
	b, units, weights := Barycenter{Geometry: Otto{}, Reverse: true}, []float64{100, 3, 0.3, 0.1}, []float64{1, 1, 1}
	laws := kit.Map(randomLaws(rng, 3, 4), func(e *Elliptic) *Elliptic {
		return must(NewGaussian(kit.Map2(e.Mean(), units, func(m, unit float64) float64 { return 2 * m * unit }), inUnits(e.Cov(), units)))
	})
	centre := must(b.Of(laws, weights))
	for _, factor := range []float64{0.98, 1.02} {
		rival := must(NewGaussian(centre.Mean(), kit.Scale(factor, centre.Cov())))
		if got, other := meanDivergence(b, centre, laws, weights), meanDivergence(b, rival, laws, weights); !(got <= other*(1+1e-6)) {
			t.Errorf("the barycenter costs %v, and %v times its covariance %v", got, factor, other)
		}
	}
}

// The cost is quadratic in the mean, so a scan over the variance finds the least.
func TestReversedBarycentersOnTheLineBeatAScan(t *testing.T) {
	for _, g := range []Geometry{Otto{}, KalmanWasserstein{Lambda: 0.1}} {
		for _, c := range [][3]float64{{1, 3, 1}, {0.01, 1, 1}, {1e-4, 1, 1}, {1e-3, 1, 1}, {0.01, 3, 1}, {0.01, 2, 10}} {
			b, laws := Barycenter{Geometry: g, Reverse: true}, []*Elliptic{must(NewNormal(0, c[0])), must(NewNormal(c[1], c[2]))}
			cost := func(e *Elliptic) float64 { return meanDivergence(b, e, laws, []float64{1, 1}) }
			got := cost(must(b.Of(laws, nil)))
			for _, variance := range append(kit.Logspace(1e-8, 10, 100), 0) {
				at := func(mean float64) float64 { return cost(must(NewNormal(mean, variance))) }
				if want := at((at(-1) - at(1)) / 2 / (at(-1) + at(1) - 2*at(0))); !(got <= want*(1+1e-6)) {
					t.Fatalf("%v, %v: the cost is %v, but %v at the variance %v", g, c, got, want, variance)
				}
			}
		}
	}
}

func TestAReversedBarycenterSettlesItsMeanAsAxesCollapse(t *testing.T) {
	rng, b := rand.New(rand.NewPCG(21, 22)), Barycenter{Geometry: KalmanWasserstein{Lambda: 0.1}, Reverse: true}
	for trial := range 6 {
		laws := kit.Map(make([]int, 3), func(int) *Elliptic { return must(NewGaussian(randomVector(rng, 3), lawtest.Conditioned(rng, 3, 1e3))) })
		centre, weights := must(b.Of(laws, nil)), []float64{1, 1, 1}
		for range 20 {
			moved := centre.movedTo(kit.AddVec(centre.Mean(), kit.ScaleVec(0.003, randomVector(rng, 3))))
			if got, other := meanDivergence(b, centre, laws, weights), meanDivergence(b, moved, laws, weights); !(got <= other*(1+1e-4)) {
				t.Fatalf("trial %d: the cost falls from %v to %v as the mean moves", trial, got, other)
			}
		}
	}
}
