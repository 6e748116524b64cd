package spectral

import (
	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// Invert sets dst to the inverse of the symmetric a, by Gauss–Jordan
// elimination. It reports false unless a is positive definite.
func Invert(dst, a dense.Matrix) bool {
	copy(dst.Data, a.Data)
	for k := range dst.Rows {
		pivot := dst.Row(k)
		d := pivot[k]
		if !(d > 0) {
			return false
		}
		pivot[k] = 1
		floats.Scale(1/d, pivot)
		for i := range dst.Rows {
			if row := dst.Row(i); i != k {
				factor := row[k]
				row[k] = 0
				floats.AddScaled(row, -factor, pivot)
			}
		}
	}
	return true
}
