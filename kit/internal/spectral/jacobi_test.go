package spectral

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// Rows of any sizes, one of them zero, have singular values whose product is known. The identity
// that is carried along must record an orthogonal transformation.
func TestRotationsKeepTheDigitsOfEverySingularValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for n := 2; n <= 43; n++ {
		for _, decades := range []float64{0, 8, 130} {
			both, logDet := dense.New(n, 2*n-1), 0.0
			front, carried := both.Block(0, 0, n, n-1), both.Block(0, n-1, n, n)
			for k, i := range rng.Perm(n)[1:] {
				size := math.Pow(10, -decades*rng.Float64())
				for j := range k {
					front.Row(i)[j] = size * rng.NormFloat64() / float64(n)
				}
				front.Row(i)[k], logDet = size, logDet+math.Log(size)
			}
			dense.AddDiagonal(carried, 1)
			before := front.Clone()
			norms := orthogonalise(both, n-1)
			expectEqual(t, "the turned rows", Times(carried, before, dense.Plain), front.Clone(), 1e-14)
			expectEqual(t, "Q·Qᵀ", Times(carried, carried, dense.TransB), dense.Identity(n, 1), 1e-14)
			for i, a := range norms {
				for j, b := range norms[:i] {
					if overlap := floats.Dot(front.Row(i), front.Row(j)); !(math.Abs(overlap) <= 3e-15*a*b) {
						t.Fatalf("of %d rows over %v decades, two have the cosine %g", n, decades, overlap/a/b)
					}
				}
			}
			slices.Sort(norms)
			for _, norm := range norms[1:] {
				logDet -= math.Log(norm)
			}
			if !(norms[0] == 0 && math.Abs(logDet) < 1e-15*float64(n)*(5+decades)) {
				t.Errorf("%d rows over %v decades: the least norm is %g, and the others' product is off by %g", n, decades, norms[0], logDet)
			}
		}
	}
}
