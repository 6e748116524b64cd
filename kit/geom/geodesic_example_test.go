package geom_test

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
	"github.com/onsager/onsager/kit/geom"
)

// In Otto's geometry the width grows by the same factor in equal times.
func ExampleNewGeodesic() {
	from, to := kit.Must(geom.NewNormal(0, 1)), kit.Must(geom.NewNormal(3, 16))
	path := kit.Must(geom.NewGeodesic(geom.Otto{}, from, to))
	for _, t := range []float64{0, 0.5, 1} {
		law := kit.Must(path.At(t))
		fmt.Printf("t = %.1f: mean %.3f, variance %.3f, speed %.3f\n", t, law.Mean()[0], law.Cov().At(0, 0), kit.Must(path.Speed(t)))
	}
	// Output:
	// t = 0.0: mean 0.000, variance 1.000, speed 1.961
	// t = 0.5: mean 1.000, variance 4.000, speed 3.921
	// t = 1.0: mean 3.000, variance 16.000, speed 7.842
}

// The mean, and a particle one standard deviation to either side, keep their places in the law.
func ExampleGeodesic_Transport() {
	from, to := kit.Must(geom.NewNormal(0, 1)), kit.Must(geom.NewNormal(3, 16))
	path := kit.Must(geom.NewGeodesic(geom.KalmanWasserstein{Lambda: 1}, from, to))
	moved := kit.Must(path.Transport(1, kit.Mat("-1; 0; 1")))
	fmt.Printf("%.3f\n", mat.Col(nil, 0, moved))
	// Output: [-1.000 3.000 7.000]
}

// Definition 3.1 agrees with Theorem 4.10, of which it knows nothing.
func ExampleShoot() {
	from := kit.Must(geom.NewGaussian([]float64{0, 0}, kit.Diag(1, 4)))
	to := kit.Must(geom.NewGaussian([]float64{1, 2}, kit.Mat("2 1; 1 2")))
	path := kit.Must(geom.Shoot(geom.Otto{}, from, to))
	fmt.Printf("%.9f\n%.9f\n", kit.Must(path.Action()), kit.Must(geom.Otto{}.Divergence(from, to)))
	// Output:
	// 2.840722554
	// 2.840722554
}

// Reweighting N(0, 1) by exp(−x²/2 + 2x) halves its variance and moves it to 1.
func ExampleFlow() {
	path := kit.Must(geom.Flow(geom.FisherRao{}, kit.Must(geom.NewNormal(0, 1)), kit.Diag(-1), []float64{2}))
	end := kit.Must(path.At(1))
	fmt.Printf("mean %.6f, variance %.6f\n", end.Mean()[0], end.Cov().At(0, 0))
	// Output: mean 1.000000, variance 0.500000
}

// Mass that moves four times as easily along x as along y.
func ExampleField() {
	mobility := kit.Diag(4, 1)
	grain := geom.Field{Name: "grain", Velocity: func(_ *geom.Elliptic, hessian *mat.SymDense, slope []float64) (mat.Matrix, []float64) {
		return kit.Mul(mobility, hessian), kit.MulVec(mobility, slope)
	}}
	from := kit.Must(geom.NewGaussian([]float64{0, 0}, kit.Eye(2)))
	for _, mean := range [][]float64{{1, 0}, {0, 1}} {
		to := kit.Must(geom.NewGaussian(mean, kit.Eye(2)))
		fmt.Printf("to %v: %.4f\n", mean, kit.Must(grain.Divergence(from, to)))
	}
	// Output:
	// to [1 0]: 0.1250
	// to [0 1]: 0.5000
}

// On the line, two point masses are half their distance apart. In the plane
// a point has infinite energy.
func ExampleLinearized_Divergence() {
	here, there := kit.Must(geom.NewNormal(0, 0)), kit.Must(geom.NewNormal(3, 0))
	fmt.Printf("%.6f\n", kit.Must(geom.Linearized{}.Divergence(here, there)))
	fmt.Println(kit.Must(geom.Linearized{}.Divergence(kit.Must(geom.Product(here, here)), kit.Must(geom.Product(here, there)))))
	// Output:
	// 1.500000
	// +Inf
}

// Theorem B.7 makes the divergence half of KL, but only if the covariances commute.
func ExampleStein_Divergence() {
	from := kit.Must(geom.NewGaussian([]float64{0, 0}, kit.Diag(1, 4)))
	for _, cov := range []string{"2 0; 0 2", "2 1; 1 2"} {
		to := kit.Must(geom.NewGaussian([]float64{0, 0}, kit.Mat(cov)))
		stein := kit.Must(geom.Stein{A: kit.Eye(2), Offset: 1}.Divergence(from, to))
		fmt.Printf("Stein %.4f, half of KL %.4f\n", stein, kit.Must(geom.FisherRao{}.Divergence(from, to))/2)
	}
	// Output:
	// Stein 0.1250, half of KL 0.1250
	// Stein 0.1363, half of KL 0.1969
}

// A field that charges a shift ½ ΔᵀRΔ wherever the law is can regularise a controller.
func ExampleField_regulate() {
	floored := geom.Field{Velocity: func(law *geom.Elliptic, hessian *mat.SymDense, slope []float64) (mat.Matrix, []float64) {
		mobility := kit.Add(law.Cov(), kit.Eye(law.Dim()))
		return kit.Mul(mobility, hessian), kit.MulVec(mobility, slope)
	}}
	for _, g := range []geom.Geometry{floored, geom.KalmanWasserstein{Lambda: 1}} {
		solution := kit.Must(control.Regulate(control.DoubleIntegrator(1e-6), g, kit.Eye(2), 0.9))
		fmt.Printf("%.4f\n", solution.F.RawRowView(0))
	}
	// Output:
	// [-0.3882 -1.1817]
	// [-0.3882 -1.1817]
}
