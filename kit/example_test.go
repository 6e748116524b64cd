package kit_test

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
)

func Example() {
	a := kit.Mat("1 1; 0 1")
	fmt.Println(mat.Formatted(kit.Mul(a, a, a)))
	kit.Check("A⁻¹ = 2I − A", kit.RelErr(kit.Inverse(a), kit.Sub(kit.Scale(2, kit.Eye(2)), a)), 1e-15)
	kit.Check("22/7 is nearly π", kit.RelErr(22.0/7, math.Pi), 1e-3)
	// Output:
	// ⎡1  3⎤
	// ⎣0  1⎦
	// ✓ A⁻¹ = 2I − A (error 0, tolerance 1e-15)
	// ✓ 22/7 is nearly π (error 0.00040, tolerance 0.001)
}

func ExampleLogspace() {
	variances := kit.Logspace(1e-4, 1, 3)
	fmt.Println(variances, kit.Map(variances, math.Sqrt))
	// Output: [0.0001 0.01 1] [0.01 0.1 1]
}
