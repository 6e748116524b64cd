package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func randomPadded(rng *rand.Rand, rows, cols int) *Padded {
	m := NewPadded(rows, cols)
	Copy(m.Matrix, random(rng, rows, cols))
	return m
}

func expectPadded(t *testing.T, what string, got *Padded, want mat.Matrix, tolerance float64) {
	t.Helper()
	if !mat.EqualApprox(gonum(got.Matrix), want, tolerance) {
		t.Fatalf("%s differs from gonum's", what)
	}
	for k, x := range got.Data {
		if outside := k%got.Stride >= got.Cols || k/got.Stride >= got.Rows; outside && x != 0 {
			t.Fatalf("%s spoilt its padding", what)
		}
	}
}

func TestPaddedAgreesWithGonum(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(9, 9))
		for _, rows := range []int{1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 13, 32, 33, 101} {
			for cols := 1; cols <= 37; cols++ {
				depth, what := 1+rng.IntN(40), fmt.Sprint("shape ", rows, "×", cols)
				a, b, c := randomPadded(rng, rows, depth), randomPadded(rng, depth, cols), randomPadded(rng, rows, cols)
				flipped := NewPadded(depth, rows)
				flipped.Transpose(a)
				expectPadded(t, "transpose of "+what, flipped, gonum(a.Matrix).T(), 0)

				var want mat.Dense
				want.Mul(gonum(a.Matrix), gonum(b.Matrix))
				c.Mul(a, b)
				expectPadded(t, "product of "+what, c, &want, 1e-13)
				c.Product(4, flipped, b, -3, TransA)
				expectPadded(t, "update of "+what, c, &want, 1e-13)
			}
		}
	})
}

func TestAssignLeavesNothingOfTheLastShape(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(9, 11))
		for _, shape := range [][2]int{{1, 1}, {3, 2}, {5, 9}, {2, 103}, {103, 2}, {33, 37}, {101, 103}} {
			a, b, c := randomPadded(rng, 3, shape[0]), randomPadded(rng, 3, shape[1]), randomPadded(rng, 104, 104)
			var want mat.Dense
			want.Mul(gonum(a.Matrix).T(), gonum(b.Matrix))
			expectPadded(t, fmt.Sprint("product of shape ", shape), c.Assign(a, b, TransA), &want, 1e-13)
		}
	})
}

func TestAddWideAgainstBigFloats(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(10, 10))
		for _, n := range []int{1, 2, 5, 12, 37} {
			a, hi, lo := randomPadded(rng, 130, n), NewPadded(n, n), NewPadded(n, n)
			AddWide(hi, lo, a, a, TransA|Symmetric)
			hi.Mirror()
			lo.Mirror()
			if e := productError(Widen(a.Matrix).T(), Widen(a.Matrix), Wide{hi.Matrix, lo.Matrix}); !(e < 1e-29) {
				t.Errorf("order %d: error %g", n, e)
			}
		}
	})
}

func TestAddWideAddsToWhatIsThere(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(10, 11))
		for shape := range 5 * 5 * 13 {
			rows, depth, cols := 1+shape%5, 1+shape/5%5, 1+shape/25
			a, b := randomPadded(rng, rows, 2*depth), randomPadded(rng, 2*depth, cols)
			hi, lo := NewPadded(rows, cols), NewPadded(rows, cols)
			for half, form := range []Form{Plain, TransA} {
				left, right := a.Block(0, half*depth, rows, depth), NewPadded(depth, cols)
				if Copy(right.Matrix, b.Block(half*depth, 0, depth, cols)); form == TransA {
					left = left.T()
				}
				padded := NewPadded(left.Rows, left.Cols)
				Copy(padded.Matrix, left)
				AddWide(hi, lo, padded, right, form)
			}
			if e := productError(Widen(a.Matrix), Widen(b.Matrix), Wide{hi.Matrix, lo.Matrix}); !(e < 1e-30) {
				t.Fatalf("%d×%d×%d: error %g", rows, depth, cols, e)
			}
		}
	})
}

func TestPaddedSymmetricProduct(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(9, 10))
		for n := 1; n <= 105; n += 1 + n/20 {
			a, c := randomPadded(rng, 1+rng.IntN(9), n), randomPadded(rng, n, n)
			upper := gonum(c.Matrix)
			c.Mirror()
			expectPadded(t, fmt.Sprint("mirror of order ", n), c, mat.NewSymDense(n, upper.RawMatrix().Data), 0)

			var want mat.Dense
			want.Mul(gonum(a.Matrix).T(), gonum(a.Matrix))
			want.Add(&want, gonum(c.Matrix))
			c.Product(1, a, a, 1, TransA|Symmetric)
			expectPadded(t, fmt.Sprint("Gram matrix of order ", n), c, &want, 1e-13)
			if got, norm := c.SumOfSquares(), mat.Norm(&want, 2); !(math.Abs(got/norm/norm-1) < 1e-13) {
				t.Errorf("order %d: the squares sum to %v, want %v", n, got, norm*norm)
			}
		}
	})
}

func BenchmarkPaddedMul(b *testing.B) {
	for _, n := range []int{2, 4, 9, 12, 30, 50, 64, 100, 200, 400} {
		rng := rand.New(rand.NewPCG(4, 4))
		x, y, z := randomPadded(rng, n, n), randomPadded(rng, n, n), NewPadded(n, n)
		for _, form := range []Form{Plain, TransA | Symmetric} {
			b.Run(fmt.Sprint("n=", n, "/form=", form), func(b *testing.B) {
				for b.Loop() {
					z.Product(1, x, y, 0, form)
				}
				b.ReportMetric(2*float64(n*n*n)*float64(b.N)/float64(b.Elapsed()), "GFLOP/s")
			})
		}
	}
}
