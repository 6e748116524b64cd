package control_test

import (
	"fmt"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
	"github.com/onsager/onsager/kit/geom"
)

// In a quiet plant KL all but stops controlling, and KWKL does not.
func ExampleRegulate() {
	puck := control.DoubleIntegrator(1e-8)
	for _, g := range []geom.Geometry{geom.FisherRao{}, geom.KalmanWasserstein{Lambda: 1}} {
		s := kit.Must(control.Regulate(puck, g, kit.Eye(2), 0.9))
		fmt.Printf("%v: F = %.4f, radius %.5f\n", g, s.F.RawRowView(0), s.SpectralRadius())
	}
	// Output:
	// KL: F = [-0.0000 -0.0000], radius 0.99999
	// KWKL(λ=1): F = [-0.3882 -1.1817], radius 0.45436
}

// With every matrix 1, P is the golden ratio.
func ExampleLQR_Solve() {
	one := kit.Eye(1)
	s := kit.Must(control.LQR{A: one, B: one, Q: one, R: one}.Solve())
	fmt.Printf("P = %.15f, stable: %v\n", s.P.At(0, 0), s.Stable())
	// Output: P = 1.618033988749895, stable: true
}

func ExampleLQR_Solve_failure() {
	_, err := control.LQR{A: kit.Diag(2, 0.5), B: kit.Mat("0; 1"), Q: kit.Eye(2), R: kit.Eye(1)}.Solve()
	fmt.Println(err)
	// Output: the input matrix B cannot reach the eigenvalue 2 of A, which is not inside the unit circle: not stabilisable
}

func ExampleLyapunov() {
	fmt.Printf("%.4f\n", kit.Must(control.Lyapunov(kit.Mat("0.5"), kit.Mat("1"))).At(0, 0)) // 1 + ¼ + 1/16 + …
	// Output: 1.3333
}

// WKL also pays for leaving the uncontrolled path, so it meets the target halfway.
func ExamplePlan() {
	plant := control.Plant{A: kit.Eye(1), B: kit.Eye(1)}
	fmt.Printf("%.3f\n", kit.Must(control.Plan(plant, geom.Otto{}, kit.Eye(1), []float64{8}, 3)).State(0))
	// Output: [8.000 4.000 4.000 4.000]
}

// A force that is held for 0.1 s moves a unit mass by ½·0.1².
func ExampleDiscretize() {
	plant := kit.Must(control.Discretize(kit.Mat("0 1; 0 0"), kit.Mat("0; 1"), nil, 0.1))
	fmt.Printf("%.3f %.3f\n", plant.B.At(0, 0), plant.B.At(1, 0))
	// Output: 0.005 0.100
}

func ExampleSimulation_Cost() {
	puck, start := control.DoubleIntegrator(0.1), []float64{1, 0}
	s := kit.Must(control.Regulate(puck, geom.Otto{}, kit.Eye(2), 0.9))
	runs := control.Simulation{System: puck, Policy: control.Feedback(s.F), Start: start, Steps: 120, Seed: 1}
	fmt.Printf("J = %.3f, simulated %v\n", kit.Must(s.Value(start)), kit.Must(runs.Cost(kit.Eye(2), s.R, 0.9, 3000)))
	// Output: J = 4.488, simulated 4.49 ± 0.023
}
