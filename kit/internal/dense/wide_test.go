package dense

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/onsager/onsager/kit/internal/wide"
)

// gradedWide returns entries of 32 digits whose sizes span the given number of e-folds.
func gradedWide(rng *rand.Rand, rows, cols int, spread float64) Wide {
	w := NewWide(rows, cols)
	for i := range rows {
		for j := range cols {
			w.Set(i, j, wide.Product(rng.NormFloat64(), math.Exp(spread*rng.Float64())))
		}
	}
	return w
}

func bigEntry(w Wide, i, j int) *big.Float {
	x := new(big.Float).SetPrec(400).SetFloat64(w.Hi.At(i, j))
	return x.Add(x, big.NewFloat(w.Lo.At(i, j)))
}

// productError returns the largest entry of a·b − c, relative to |a|·|b|.
func productError(a, b, c Wide) float64 {
	worst := 0.0
	for i := range c.Hi.Rows {
		for j := range c.Hi.Cols {
			gap, size := bigEntry(c, i, j), 0.0
			for k := range b.Hi.Rows {
				term := bigEntry(a, i, k)
				gap.Sub(gap, term.Mul(term, bigEntry(b, k, j)))
				size += math.Abs(a.Hi.At(i, k) * b.Hi.At(k, j))
			}
			e, _ := gap.Float64()
			worst = max(worst, math.Abs(e)/size)
		}
	}
	return worst
}

func TestWideProductAgainstBigFloats(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(7, 7))
		shapes := [][3]int{{60, 64, 70}}
		for rows := 1; rows <= 13; rows++ {
			for cols := 1; cols <= 9; cols++ {
				shapes = append(shapes, [3]int{rows, 1 + rng.IntN(9), cols})
			}
		}
		for _, s := range shapes {
			a, b := gradedWide(rng, s[0], s[1], 40), gradedWide(rng, s[1], s[2], 40)
			for _, c := range []Wide{a.Mul(b), a.T().TMul(b)} {
				if e := productError(a, b, c); !(e < 1e-31*float64(1+s[1])) {
					t.Fatalf("shape %v: error %g", s, e)
				}
			}
		}
	})
}

func TestWideSolveAgainstBigFloats(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(8, 8))
		for _, n := range []int{1, 2, 5, 8, 9, 16, 27} {
			a, b := gradedWide(rng, n, n, 1), gradedWide(rng, n, 3, 1)
			x, ok := a.Solve(b)
			if !ok || !(productError(a, x, b) < 1e-30) {
				t.Errorf("order %d: solved %v, with residual %g", n, ok, productError(a, x, b))
			}
		}
		if _, ok := Widen(Over(2, 2, []float64{1, 2, 2, 4})).Solve(NewWide(2, 1)); ok {
			t.Error("a singular matrix went unnoticed")
		}
	})
}

func TestWideSumsKeepTheLowPart(t *testing.T) {
	one, tiny := Widen(Over(2, 2, []float64{1, 1, 1, 1})), Widen(Over(2, 2, []float64{0, 0x1p-80, 0, 0}))
	got := one.Add(tiny).Symmetrized().Scaled(wide.Of(3)).Sub(one.Scaled(wide.Of(3)))
	if want := 3 * 0x1p-81; got.Hi.At(0, 1) != want || got.Hi.At(1, 0) != want || MaxAbs(got.Hi) != want {
		t.Errorf("got %v, want %v off the diagonal", got.Hi.Data, want)
	}
}
