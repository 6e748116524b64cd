package control_test

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
)

func ExampleFit() {
	plant := control.Plant{A: kit.Mat("0.9"), B: kit.Mat("0.5"), Noise: kit.Mat("1e-4")}
	random := rand.New(rand.NewPCG(1, 2))
	record := func(probe float64) *control.Trajectory {
		policy := func(_ int, x []float64) []float64 { return []float64{-x[0] + probe*random.NormFloat64()} }
		return kit.Must(control.Simulate(plant, policy, []float64{0}, 1000, 1))
	}

	// Under feedback alone, a log shows A + BF but neither A nor B.
	log := record(0)
	_, err := control.Fit(log.X, log.U)
	fmt.Println(errors.Is(err, control.ErrNotExcited))

	log = record(1)
	model := kit.Must(control.Fit(log.X, log.U))
	fmt.Printf("A = %.2f, B = %.2f ± %.4f\n", model.A.At(0, 0), model.B.At(0, 0), model.StdErrB.At(0, 0))
	// Output:
	// true
	// A = 0.90, B = 0.50 ± 0.0003
}

func ExampleCompare() {
	c := kit.Must(control.Compare(control.DoubleIntegrator(1e-4), kit.Eye(2), 0.9, 0.01))
	for _, o := range []control.Outcome{c.KL, c.KWKL[0], c.WKL} {
		fmt.Printf("%-12v radius %.3f, effort %.1e, state cost %.1e\n", o.Geometry, o.Solution.SpectralRadius(), o.Effort, o.StateCost)
	}
	// Output:
	// KL           radius 0.973, effort 6.9e-06, state cost 1.2e-01
	// KWKL(λ=0.01) radius 0.839, effort 3.3e-05, state cost 1.7e-03
	// WKL          radius 0.454, effort 1.6e-04, state cost 3.0e-04
}
