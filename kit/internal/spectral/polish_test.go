package spectral

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/wide"
)

// bigFactor returns r's columns for the given entries, in 300 bits.
func bigFactor(r Root, entry func(i, j int) wide.Float) [][]*big.Float {
	number := func(x float64) *big.Float { return new(big.Float).SetPrec(300).SetFloat64(x) }
	columns := make([][]*big.Float, r.Rank)
	for k, p := range r.Order[:r.Rank] {
		for i := range r.N {
			x := number(entry(i, p).Hi)
			x.Add(x, number(entry(i, p).Lo))
			for _, known := range columns[:k] {
				x.Sub(x, number(0).Mul(known[i], known[p]))
			}
			columns[k] = append(columns[k], x)
		}
		pivot := number(0).Sqrt(columns[k][p])
		for _, x := range columns[k] {
			x.Quo(x, pivot)
		}
	}
	return columns
}

func TestARefinedFactorIsRightToRoundingAtAnyCondition(t *testing.T) {
	rng := rand.New(rand.NewPCG(14, 1))
	for _, shape := range [][2]int{{3, 3}, {12, 12}, {13, 13}, {30, 17}, {50, 50}} {
		n, rank := shape[0], shape[1]
		f := dense.New(rank, n)
		for k := range f.Data {
			f.Data[k] = rng.NormFloat64() * math.Pow(1e-5, float64(k/n)/float64(rank-1))
		}
		gram := WideGram(f)
		rough := factorise(gram.Hi.Data, n, false)
		rounded := func(i, j int) wide.Float { return wide.Of(gram.Hi.At(i, j)) }
		for _, c := range []struct {
			got   Root
			entry func(i, j int) wide.Float
		}{{rough.Refined(gram.At), gram.At}, {rough.Exact(gram.Hi.Dense()), rounded}} {
			for k, column := range bigFactor(rough, c.entry) {
				for i, x := range column {
					if want, _ := x.Float64(); !(math.Abs(c.got.Row(i)[k]-want) <= Epsilon*(math.Abs(want)+rough.Pivot(k))) {
						t.Fatalf("shape %v: G[%d,%d] is %v, want %v", shape, i, k, c.got.Row(i)[k], want)
					}
				}
			}
		}
	}
}
