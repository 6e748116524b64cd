package kit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestArithmetic(t *testing.T) {
	a, b := Mat("1 2; 3 4"), Mat("0; 1")
	for want, got := range map[string]mat.Matrix{
		"1 0; 0 1":       Eye(2),
		"2 0; 0 3":       Diag(2, 3),
		"4":              Mul(b.T(), a, b),
		"3 5; 5 9":       Add(a, a.T(), Eye(2)),
		"0 2; 3 3":       Sub(a, Eye(2)),
		"2 4; 6 8":       Scale(2, a),
		"-2 1; 1.5 -0.5": Inverse(a),
		"1 0; 0 1e20":    Inverse(Diag(1, 1e-20)),
		"-1; -1":         mat.NewVecDense(2, MulVec(a, []float64{1, -1})),
	} {
		if e := RelErr(got, Mat(want)); !(e < 1e-15) {
			t.Errorf("got %v, want %s", mat.Formatted(got), want)
		}
	}
	if !mat.Equal(a, Mat("1 2; 3 4")) {
		t.Error("an argument was changed")
	}
}

func TestArithmeticNamesTheBadArgument(t *testing.T) {
	wantError(t, panicked(func() { Eye(0) }), ErrRange, "Eye: n")
	wantError(t, panicked(func() { Eye(1e6) }), ErrRange, "Eye: n")
	wantError(t, panicked(func() { Diag() }), ErrShape, "empty")
	wantError(t, panicked(func() { Mul(Eye(2), Eye(2), Eye(3)) }), ErrShape, "factor 3")
	wantError(t, panicked(func() { MulVec(Eye(2), []float64{1}) }), ErrShape, "MulVec: v")
	wantError(t, panicked(func() { Add(Eye(2), nil) }), ErrShape, "term 2")
	wantError(t, panicked(func() { Sub(Eye(2), Eye(1)) }), ErrShape, "Sub: b")
	wantError(t, panicked(func() { Scale(math.NaN(), Eye(1)) }), ErrNotFinite, "Scale: s")
	wantError(t, panicked(func() { Inverse(Mat("1 2; 2 4")) }), ErrRange, "singular")
}
