package control

import (
	"math/rand/v2"
	"testing"
)

// The float64 solver alone must agree with the one in double-double, which has no such steps.
func TestLowRankStepsReachTheSameSolution(t *testing.T) {
	rng := rand.New(rand.NewPCG(25, 1))
	for _, size := range [][2]int{{24, 1}, {25, 3}, {30, 15}, {37, 9}, {50, 12}} {
		for _, shift := range []float64{0, 1} {
			p := randomLQR(rng, size[0], size[1])
			p.A, p.S = randomWithRadius(rng, size[0], 1.05), times(1e-3*shift, randomDense(rng, size[0], size[1]))
			pr, err := p.checked()
			if err != nil {
				t.Fatal(err)
			}
			pr.balance()
			quick := newQuickSolver(pr)
			want, ok := newPreciseSolver(pr).solve(0)
			if !ok || !quick.start(shift) || !quick.double() {
				t.Fatalf("%v has no solution", size)
			}
			quick.x.AddDiagonal(shift)
			expectClose(t, "P before it is refined", view(quick.x.Matrix), view(want.p.Hi), 1e-7)
		}
	}
}
