package grid_test

import (
	"fmt"
	"math"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/geom/grid"
)

var line = kit.Must(grid.Interval(-10, 10, 400))

func bell(mean, sigma float64) *grid.Density {
	return kit.Must(line.Density(func(x float64) float64 { return math.Exp(-(x - mean) * (x - mean) / (2 * sigma * sigma)) }))
}

// The potential f(x) = x pulls a density to the right, each geometry at its own pace.
func ExampleApply() {
	rho, x := bell(0, 0.5), line.Points()
	for _, op := range []grid.Operator{grid.FisherRao{}, grid.Otto{}, grid.KalmanWasserstein{Lambda: 1}} {
		rate := kit.Must(grid.Apply(op, rho, x))
		fmt.Printf("%v: speed² %.2f\n", op, kit.Must(grid.Metric(op, rho, rate, rate)))
	}
	// Output:
	// KL: speed² 0.25
	// WKL: speed² 1.00
	// KWKL(λ=1): speed² 1.25
}

// Moving at unit speed takes the slope 1 if mass travels, and 1/σ² if it teleports.
func ExampleSolve() {
	rho := bell(0, 0.5)
	shift := kit.Must(grid.Apply(grid.Otto{}, rho, line.Points()))
	f := kit.Must(grid.Solve(grid.FisherRao{}, rho, shift))
	fmt.Printf("%.1f\n", (f[200]-f[199])/line.Step())
	// Output: 4.0
}

// The narrower the density, the longer Fisher–Rao finds the same shift.
func ExampleMetric() {
	for _, sigma := range []float64{1, 0.5} {
		rho := bell(0, sigma)
		shift := kit.Must(grid.Apply(grid.Otto{}, rho, line.Points()))
		fmt.Printf("σ = %v: KL %.2f, WKL %.2f\n", sigma,
			kit.Must(grid.Metric(grid.FisherRao{}, rho, shift, shift)), kit.Must(grid.Metric(grid.Otto{}, rho, shift, shift)))
	}
	// Output:
	// σ = 1: KL 1.00, WKL 1.00
	// σ = 0.5: KL 4.00, WKL 1.00
}

// Carried to another density, a shift is still a shift in Otto's geometry.
func ExampleTransport() {
	from, to := bell(0, 1), bell(2, 0.5)
	shift := kit.Must(grid.Apply(grid.Otto{}, from, line.Points()))
	carried := kit.Must(grid.Transport(grid.Otto{}, from, to, shift))
	fmt.Println(kit.RelErr(carried, kit.Must(grid.Apply(grid.Otto{}, to, line.Points()))) < 1e-12)
	// Output: true
}

// In Otto's geometry entropy flows by the heat equation: the variance grows by 2t.
func ExampleGradientFlow() {
	entropy := func(rho *grid.Density) []float64 { return kit.Map(rho.Values(), math.Log) }
	square := line.Sample(func(x float64) float64 { return x * x })
	for _, rho := range kit.Must(grid.GradientFlow(grid.Otto{}, bell(0, 1), entropy, []float64{0, 0.25, 0.5})) {
		fmt.Printf("%.2f\n", kit.Must(rho.Expect(square)))
	}
	// Output:
	// 1.00
	// 1.50
	// 2.00
}

func ExampleNewGeodesic() {
	c := kit.Must(grid.NewGeodesic(grid.Otto{}, bell(0, 1), line.Sample(func(x float64) float64 { return 2 * x })))
	fmt.Printf("mean at t = ½: %.3f\n", kit.Must(kit.Must(c.At(0.5)).Expect(line.Points())))
	fmt.Printf("action: %.3f\n", kit.Must(c.Action()))
	// Output:
	// mean at t = ½: 1.000
	// action: 2.000
}

// Shooting finds the potential that carries one bell to another: a ramp of slope 2.
func ExampleConnect() {
	c := kit.Must(grid.Connect(grid.Otto{}, bell(0, 1), bell(2, 1)))
	f := c.Potential()
	fmt.Printf("slope %.2f, on target: %v\n", (f[220]-f[219])/line.Step(), c.Miss() < 1e-4)
	// Output: slope 2.00, on target: true
}

func ExampleDivergence() {
	circle := kit.Must(grid.Circle(128))
	bump := func(at float64) *grid.Density {
		return kit.Must(circle.Density(func(x float64) float64 { return math.Exp(math.Cos(x - at)) }))
	}
	for _, op := range []grid.Operator{grid.FisherRao{}, grid.Otto{}, grid.Mobility{M: math.Sqrt}} {
		fmt.Printf("%v: %.3f\n", op, kit.Must(grid.Divergence(op, bump(0), bump(1))))
	}
	// Output:
	// KL: 0.205
	// WKL: 0.174
	// Mobility: 0.075
}
