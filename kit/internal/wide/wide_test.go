package wide

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func exact(x Float) *big.Rat {
	hi := new(big.Rat).SetFloat64(x.Hi)
	return hi.Add(hi, new(big.Rat).SetFloat64(x.Lo))
}

func TestArithmeticAgainstRationals(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func() Float { return Product(rng.NormFloat64(), math.Exp(10*rng.NormFloat64())) }
	for range 300 {
		x, y := draw(), draw()
		larger := max(math.Abs(x.Hi), math.Abs(y.Hi))
		for name, tc := range map[string]struct {
			got  Float
			want *big.Rat
			size float64
		}{
			"Add": {x.Add(y), new(big.Rat).Add(exact(x), exact(y)), larger},
			"Sub": {x.Sub(y), new(big.Rat).Sub(exact(x), exact(y)), larger},
			"Mul": {x.Mul(y), new(big.Rat).Mul(exact(x), exact(y)), x.Hi * y.Hi},
			"Div": {x.Div(y), new(big.Rat).Quo(exact(x), exact(y)), x.Hi / y.Hi},
		} {
			if gap, _ := tc.want.Sub(tc.want, exact(tc.got)).Float64(); !(math.Abs(gap/tc.size) <= 2e-31) {
				t.Errorf("%s(%v, %v) is off by %g", name, x, y, gap/tc.size)
			}
		}
	}
}

// The reference is the limit of (1 + x/n)ⁿ, at n = 2²⁰⁰.
func TestExpAgainstItsDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range 200 {
		x := Product(2*rng.Float64()-1, []float64{1e-9, 0.7, 30, 600}[trial%4])
		want := new(big.Float).SetPrec(500).SetRat(exact(x))
		want.SetMantExp(want, -200).Add(want, big.NewFloat(1))
		for range 200 {
			want.Mul(want, want)
		}
		want.Quo(want, new(big.Float).SetPrec(500).SetRat(exact(Exp(x))))
		if gap, _ := want.Sub(want, big.NewFloat(1)).Float64(); !(math.Abs(gap) <= 5e-32*(1+math.Abs(x.Hi))) {
			t.Errorf("Exp(%v) is off by %g", x, gap)
		}
	}
}

func TestEliminateLeavesTheSchurComplement(t *testing.T) {
	// The determinant (1 + ε)(1 − ε) − 1 = −ε² is lost in float64.
	const epsilon = 0x1p-30
	a := Triangle{{Of(1 + epsilon)}, {Of(1), Of(1 - epsilon)}}
	taken := a.Eliminate(1)
	if got, want := a[1][1].Hi, -epsilon*epsilon/(1+epsilon); !(math.Abs(got/want-1) <= 1e-13) || taken[1] != 1/(1+epsilon) {
		t.Errorf("the complement is %v after taking %v, want %v", got, taken[1], want)
	}
}
