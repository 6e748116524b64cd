package geom

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distmv"
)

// benchmarkLaws times building two laws and measuring between them.
func benchmarkLaws(b *testing.B, measure func(from, to *Elliptic) (float64, error), dims ...int) {
	for _, d := range dims {
		rng := rand.New(rand.NewPCG(1, uint64(d)))
		m0, c0, m1, c1 := randomVector(rng, d), randomCov(rng, d), randomVector(rng, d), randomCov(rng, d)
		b.Run(fmt.Sprint("d=", d), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(measure(must(NewGaussian(m0, c0)), must(NewGaussian(m1, c1))))
			}
		})
	}
}

func BenchmarkFisherRao(b *testing.B) { benchmarkLaws(b, FisherRao{}.Divergence, 1, 2, 10, 50, 200) }

func BenchmarkOtto(b *testing.B) { benchmarkLaws(b, Otto{}.Divergence, 1, 2, 10, 50, 200) }

func BenchmarkKalmanWasserstein(b *testing.B) {
	benchmarkLaws(b, KalmanWasserstein{Lambda: 1}.Divergence, 1, 2, 10, 50)
}

func BenchmarkGonumWasserstein(b *testing.B) {
	for _, d := range []int{2, 10, 50, 200} {
		rng := rand.New(rand.NewPCG(1, uint64(d)))
		m0, c0, m1, c1 := randomVector(rng, d), randomCov(rng, d), randomVector(rng, d), randomCov(rng, d)
		b.Run(fmt.Sprint("d=", d), func(b *testing.B) {
			for b.Loop() {
				from, _ := distmv.NewNormal(m0, c0, nil)
				to, _ := distmv.NewNormal(m1, c1, nil)
				distmv.Wasserstein{}.DistNormal(from, to)
			}
		})
	}
}
