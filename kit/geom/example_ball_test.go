package geom_test

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/geom"
)

// A force acts on a velocity that has little noise. KL charges dearly for it.
func ExampleShiftPenalty() {
	noise := kit.Must(geom.NewGaussian([]float64{0, 0}, mat.NewDiagDense(2, []float64{1, 1e-6})))
	b := mat.NewDense(2, 1, []float64{0, 1})
	for _, g := range []geom.Geometry{geom.FisherRao{}, geom.Otto{}, geom.KalmanWasserstein{Lambda: 0.1}} {
		fmt.Printf("%v: R = %.6g\n", g, kit.Must(geom.ShiftPenalty(g, noise, b)).At(0, 0))
	}
	// Output:
	// KL: R = 1e+06
	// WKL: R = 1
	// KWKL(λ=0.1): R = 9.9999
}

// A bounded divergence stops growing, so it is no quadratic penalty.
func ExampleHellinger() {
	centre := kit.Must(geom.NewNormal(0, 1))
	for _, g := range []geom.Geometry{geom.Hellinger{}, geom.TotalVariation{}, geom.JensenShannon{}, geom.GaussianMMD{Bandwidth: 1}} {
		cost := func(shift float64) float64 { return kit.Must(g.Divergence(kit.Must(geom.NewNormal(shift, 1)), centre)) }
		_, err := geom.ShiftPenalty(g, centre, mat.NewDense(1, 1, []float64{1}))
		fmt.Printf("%v: %.3f %.3f %.3f, refused: %t\n", g, cost(1), cost(10), cost(100), errors.Is(err, geom.ErrNotQuadratic))
	}
	// Output:
	// Hellinger²: 0.118 1.000 1.000, refused: true
	// total variation: 0.383 1.000 1.000, refused: true
	// Jensen–Shannon: 0.111 0.693 0.693, refused: true
	// MMD²(h=1): 0.177 1.155 1.155, refused: true
}

func ExampleBall_Contains() {
	ball := geom.Ball{Geometry: geom.Otto{}, Center: kit.Must(geom.NewNormal(0, 1)), Radius: 1}
	fmt.Println(ball.Contains(kit.Must(geom.NewNormal(1.5, 1))))
	fmt.Println(ball.Contains(kit.Must(geom.NewNormal(1.5, 0))))
	// Output:
	// false <nil>
	// true <nil>
}

// The WKL ball of radius 1 around N(0, 1) stands on the point masses.
func ExampleBall_Outline() {
	ball := geom.Ball{Geometry: geom.Otto{}, Center: kit.Must(geom.NewNormal(0, 1)), Radius: 1}
	ring := kit.Must(ball.Outline(geom.Window{})).Rings[0]
	fmt.Printf("mean up to %.3f, σ from %.3f to %.3f\n", slices.Max(ring.Mean), slices.Min(ring.Sigma), slices.Max(ring.Sigma))
	// Output: mean up to 1.732, σ from 0.000 to 2.229
}

// Where there is no noise, KL allows no shift and KWKL allows √λ.
func ExampleBall_Shifts() {
	centre := kit.Must(geom.NewGaussian([]float64{0, 0}, mat.NewDiagDense(2, []float64{16, 0})))
	for _, g := range []geom.Geometry{geom.FisherRao{}, geom.KalmanWasserstein{Lambda: 9}} {
		fmt.Printf("%v: %.3g\n", g, kit.Must(geom.Ball{Geometry: g, Center: centre, Radius: 0.5}.Shifts()).Radii)
	}
	// Output:
	// KL: [4 0]
	// KWKL(λ=9): [5 3]
}

// A narrow law can hardly move within a KL ball. The nil Cov holds its variance.
func ExampleBall_Step() {
	policy := kit.Must(geom.NewNormal(0, 1e-6))
	for _, g := range []geom.Geometry{geom.FisherRao{}, geom.KalmanWasserstein{Lambda: 1}} {
		next := kit.Must(geom.Ball{Geometry: g, Center: policy, Radius: 0.02}.Step(geom.Gradient{Mean: []float64{-3}}))
		fmt.Printf("%v: %.4f\n", g, next.Mean())
	}
	// Output:
	// KL: [0.0002]
	// KWKL(λ=1): [0.2000]
}

func ExampleGradients() {
	from, to := kit.Must(geom.NewNormal(0, 1)), kit.Must(geom.NewNormal(1, 4))
	for _, g := range []geom.Geometry{geom.FisherRao{}, geom.Otto{}} {
		_, inTo, err := geom.Gradients(g, from, to)
		fmt.Printf("%v: %.4f in the mean, %.4f in the variance, %v\n", g, inTo.Mean[0], inTo.Cov.At(0, 0), err)
	}
	// Output:
	// KL: 1.0000 in the mean, 0.3750 in the variance, <nil>
	// WKL: 1.2726 in the mean, 0.3750 in the variance, <nil>
}
