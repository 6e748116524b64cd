package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestInvertAgreesWithGonum(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 5))
		for _, n := range []int{1, 2, 3, 4, 5, 7, 8, 9, 12, 13, 14, 16, 17, 31, 32, 33, 48, 50, 61, 64, 65, 123, 125, 131, 203} {
			m := randomPadded(rng, n, n)
			if n > 1 {
				m.Data[0] = 0 // forces an exchange of rows
			}
			var want mat.Dense
			if err := want.Inverse(gonum(m.Matrix)); err != nil {
				t.Fatal(err)
			}
			plain := random(rng, n, n)
			Copy(plain, m.Matrix)
			if v := NewInverter(n); !v.InvertPadded(m) || !v.Invert(plain) {
				t.Fatalf("order %d: called singular", n)
			}
			expect(t, fmt.Sprint("inverse of order ", n), plain, &want, 1e-12)
			expectPadded(t, fmt.Sprint("inverse of order ", n), m, &want, 1e-12)
		}
	})
}

func TestInvertAgreesWithGonumOnSparseMatrices(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 6))
		for _, n := range slices.Concat(slices.Repeat([]int{3, 4}, 100), []int{13, 22, 43, 130}) {
			m := NewPadded(n, n)
			for i, j := range rng.Perm(n) {
				m.Row(i)[rng.IntN(n)] = rng.Float64()
				m.Row(i)[j] = -2
			}
			var want mat.Dense
			if err := want.Inverse(gonum(m.Matrix)); err != nil || !NewInverter(n).InvertPadded(m) {
				t.Fatalf("order %d: called singular", n)
			}
			expectPadded(t, fmt.Sprint("inverse of order ", n), m, &want, 1e-14)
		}
	})
}

func TestInvertReportsABadPivot(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		for _, n := range []int{1, 2, 3, 4, 12, 40} {
			for _, last := range []float64{0, math.NaN()} {
				m := NewPadded(n, n)
				m.AddDiagonal(1)
				m.Row(n - 1)[n-1] = last
				if NewInverter(n).InvertPadded(m) {
					t.Errorf("order %d: the pivot %v went unnoticed", n, last)
				}
			}
		}
	})
}

func BenchmarkInvert(b *testing.B) {
	for _, n := range []int{2, 4, 9, 12, 30, 50, 100, 200, 400} {
		m, v := randomPadded(rand.New(rand.NewPCG(6, 6)), n, n), NewInverter(n)
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			for b.Loop() {
				v.InvertPadded(m)
			}
		})
	}
}
