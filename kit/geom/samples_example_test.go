package geom_test

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/geom"
)

// Two draws in three dimensions span a line. KL is infinite between parallel
// lines, and the noise floor makes the step across them cost ½·1²/λ.
func ExamplePlugIn() {
	before, after := kit.Mat("0 0 0; 2 0 0"), kit.Mat("0 1 0; 2 1 0")
	for _, g := range []geom.Geometry{geom.FisherRao{}, geom.Otto{}, geom.KalmanWasserstein{Lambda: 0.1}} {
		fmt.Printf("%v: %.4g\n", g, kit.Must(geom.PlugIn{}.Divergence(g, before, after)))
	}
	// Output:
	// KL: +Inf
	// WKL: 0.5
	// KWKL(λ=0.1): 5
}

// The distribution functions differ by ½ over a length of 2.
func ExampleCoulombMMD() {
	fmt.Println(geom.CoulombMMD([]float64{0, 2}, []float64{1}))
	// Output: 0.25 <nil>
}

// Two members on a level line seek the origin. Only inflation lets them descend.
func ExampleEnsembleFlow() {
	start := kit.Mat("-1 2; 1 2")
	gradient := func(x []float64) []float64 { return x } // of ½‖x‖²
	for _, lambda := range []float64{0, 0.1} {
		path := kit.Must(geom.EnsembleFlow(start, lambda, gradient, []float64{40}))
		fmt.Printf("λ = %v: %.3f\n", lambda, mat.Row(nil, 1, path[0]))
	}
	// Output:
	// λ = 0: [0.111 2.000]
	// λ = 0.1: [0.006 0.037]
}
