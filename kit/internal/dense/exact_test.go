package dense

import (
	"math"
	"testing"

	"github.com/onsager/onsager/kit/internal/wide"
)

func TestExactSteinSurvivesCancellation(t *testing.T) {
	// With p all ones, the first entry is γ(a₁₁ + a₂₁)² beside terms near 1 that cancel.
	p, a := Widen(Over(2, 2, []float64{1, 1, 1, 1})), Widen(Over(2, 2, []float64{math.Pi, 0, -math.Pi, 0}))
	a.Set(0, 0, wide.Sum(math.Pi, 0x1p-80))
	if got := ExactStein(p, 0.5, a, p); got.At(0, 0) != wide.Of(0x1p-161) {
		t.Errorf("got %v, want 2⁻¹⁶¹", got.At(0, 0))
	}
	a.Hi.Data[2] = math.Inf(1)
	if got := ExactStein(p, 1, a, p); !math.IsNaN(got.Hi.Data[0]) {
		t.Errorf("got %v from an infinite entry, want NaN", got.Hi.Data[0])
	}
}

func TestExactSumSurvivesCancellation(t *testing.T) {
	x, minusOne := NewWide(1, 1), Widen(Over(1, 1, []float64{-1}))
	x.Set(0, 0, wide.Sum(1, 0x1p-80))
	// (1 + ε)² − 2ε − 1 = ε²
	got := ExactSum(minusOne, [2]Wide{x, x}, [2]Wide{minusOne, Widen(Over(1, 1, []float64{0x1p-79}))})
	if got.At(0, 0) != wide.Of(0x1p-160) {
		t.Errorf("got %v", got.At(0, 0))
	}
}
