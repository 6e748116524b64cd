package kit

import (
	"math"
	"testing"

	"github.com/onsager/onsager/kit/internal/output"
)

func TestCheck(t *testing.T) {
	var shown string
	output.Route(func(text string) { shown = text })
	defer output.Route(nil)
	for _, c := range []struct {
		measured, tolerance float64
		line                string
		holds               bool
	}{
		{0, 0, "✓ 5% off (error 0, tolerance 0)", true},
		{2e-16, 1e-12, "✓ 5% off (error 2.0e-16, tolerance 1e-12)", true},
		{12.3, 20, "✓ 5% off (error 12, tolerance 20)", true},
		{0.0567, 0.05, "✗ 5% off (error 0.057, tolerance 0.05)", false},
		{-3, 1, "✗ 5% off (error 3.0, tolerance 1)", false},
		{math.NaN(), 1, "✗ 5% off (error NaN, tolerance 1)", false},
		{math.Inf(1), 1, "✗ 5% off (error +Inf, tolerance 1)", false},
	} {
		err := panicked(func() { Check("5% off", c.measured, c.tolerance) })
		if shown != c.line || (err == nil) != c.holds {
			t.Errorf("showed %q and gave %v, want %q", shown, err, c.line)
		}
	}
	wantError(t, panicked(func() { CheckThat("pigs fly", false) }), ErrFalse, "pigs fly")
	wantError(t, panicked(func() { Check("c", 1, math.Inf(1)) }), ErrNotFinite, "tolerance")
	wantError(t, panicked(func() { Check("c", 0, -1) }), ErrRange, "tolerance")
}
