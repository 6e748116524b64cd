package rearrange

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/geom/internal/lawtest"
)

func bump(centre, width float64) CDF {
	values := make([]float64, 400)
	for i := range values {
		values[i] = math.Exp(-math.Pow((float64(i)+0.5-centre)/width, 2) / 2)
	}
	return NewCDF(values)
}

func TestDistanceBetweenGaussians(t *testing.T) {
	lawtest.Near(t, "on the line", Distance(bump(150, 10), bump(190, 25), false), math.Hypot(40, 15), 1e-4)
	lawtest.Near(t, "around the circle", Distance(bump(40, 4), bump(360, 4), true), 80, 1e-4)
}

// A shift by many widths is cheaper with a periodic velocity than with a constant one. The
// factors come from a separate search over such velocities.
func TestAFarShiftCostsLessThanHalfItsSquare(t *testing.T) {
	for width, factor := range map[float64]float64{25: 0.98, 10: 0.82} {
		flow := lawtest.Must(Connect(bump(150, width), bump(250, width)))
		lawtest.Near(t, "the action", flow.Action(), factor*100*100/2, 1e-2)
	}
}

// With equal cells and times the velocity is constant, and a shift costs half its square.
func TestTheActionMatrixIsExactForAShift(t *testing.T) {
	for pieces := 1; pieces <= 4; pieces++ {
		masses := append([]float64{0.1, 0.6, 0.3}, make([]float64, pieces)...)
		constant, b := actionMatrix(slices.Repeat([]float64{2}, len(masses)), masses, pieces)
		lawtest.Near(t, "the action", constant+floats.Sum(b.Data), float64(2*pieces*pieces), 1e-15)
	}
}
