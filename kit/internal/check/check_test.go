package check

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestRefusalsNameArgumentAndCause(t *testing.T) {
	second := func(_ *mat.Dense, err error) error { return err }
	for _, c := range []struct {
		err, cause error
		text       string
	}{
		{Finite("x", math.NaN()), ErrNotFinite, "x is NaN"},
		{Positive("λ", 0), ErrRange, "λ is 0"},
		{Count("steps", 11, 1, 10), ErrRange, "steps is 11"},
		{Vector("mean", nil, Any), ErrShape, "mean is empty"},
		{Vector("mean", []float64{1}, 2), ErrShape, "want 2"},
		{Vector("mean", []float64{1, math.Inf(1)}, 2), ErrNotFinite, "mean[1]"},
		{second(Matrix("A", nil, Any, Any)), ErrShape, "A is nil"},
		{second(Matrix("A", (*mat.Dense)(nil), Any, Any)), ErrShape, "A is nil"},
		{second(Matrix("A", &mat.Dense{}, Any, Any)), ErrShape, "A is empty"},
		{second(Matrix("B", mat.NewDense(3, 1, nil), 2, Any)), ErrShape, "want 2 rows"},
		{second(Matrix("B", mat.NewDense(1, 2, []float64{0, math.NaN()}), 1, 2)), ErrNotFinite, "B[0,1]"},
		{second(Square("A", mat.NewDense(1, 2, nil), Any)), ErrShape, "square"},
		{second(Symmetric("Q", mat.NewDense(2, 2, []float64{1e-20, 1e-20, 0, 1e-20}), 2)), ErrNotSymmetric, "Q[1,0] is 0 but Q[0,1] is 1e-20"},
	} {
		if !errors.Is(c.err, c.cause) || !strings.Contains(c.err.Error(), c.text) {
			t.Errorf("got %v, want %q and %v", c.err, c.text, c.cause)
		}
	}
}

func TestSymmetricRemovesRoundingFromItsCopy(t *testing.T) {
	in := mat.NewDense(2, 2, []float64{2, 1, 1 + 4e-16, 2})
	out, err := Symmetric("Q", in, Any)
	if err != nil {
		t.Fatal(err)
	}
	if out.At(0, 1) != out.At(1, 0) || in.At(0, 1) == in.At(1, 0) {
		t.Errorf("copy %v, argument %v", out, in)
	}
}
