package geom

import (
	"math/rand/v2"
	"testing"

	"github.com/onsager/onsager/kit/internal/dense"
)

func TestSolveStaircase(t *testing.T) {
	const width = 3
	rng := rand.New(rand.NewPCG(5, 5))
	for count := 1; count <= 4; count++ {
		want := make([]float64, count*width)
		for i := range want {
			want[i] = rng.NormFloat64()
		}
		var equations []dense.Matrix
		var rhs []float64
		for k := range count {
			used := append(want[:width:width], want[max(k, 1)*width:min(k+2, count)*width]...)
			a := dense.New(width, len(used))
			for i := range a.Data {
				a.Data[i] = rng.NormFloat64()
			}
			equations, rhs = append(equations, a), append(rhs, alongRows(a, used)...)
		}
		agree(t, "solution", solveStaircase(equations, rhs), want, 1e-12)
	}
}
