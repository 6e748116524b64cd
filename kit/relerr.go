package kit

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
)

// RelErr returns ‖got − want‖ / ‖want‖ in the Frobenius norm, or ‖got‖ if want
// is zero. Equal infinities agree, and a NaN on either side gives NaN.
//
// Each argument is a float64, an int, a complex128, a []float64, a []complex128
// or a [mat.Matrix]. A slice matches a row or a column, and a number a 1 × 1
// matrix. Any other pair of shapes, or an empty one, panics with [ErrShape].
func RelErr(got, want any) float64 {
	g, w := Must(flatten("RelErr: got", got)), Must(flatten("RelErr: want", want))
	if !g.fits(w) && !w.fits(g) {
		panic(fmt.Errorf("RelErr: got is %d×%d but want is %d×%d: %w", g.rows, g.cols, w.rows, w.cols, ErrShape))
	}
	var gaps, sizes []float64
	for i, target := range w.entries {
		if g.entries[i] != target {
			gaps = append(gaps, cmplx.Abs(g.entries[i]-target))
		}
		if !cmplx.IsInf(target) {
			sizes = append(sizes, cmplx.Abs(target))
		}
	}
	if floats.HasNaN(gaps) {
		return math.NaN()
	}
	gap, size := floats.Norm(gaps, 2), floats.Norm(sizes, 2)
	if size == 0 {
		return gap
	}
	return gap / size
}

// operand is an argument of RelErr, row by row.
type operand struct {
	rows, cols int
	slice      bool
	entries    []complex128
}

func (a operand) fits(b operand) bool {
	return a.rows == b.rows && a.cols == b.cols || a.slice && a.rows == b.cols && b.rows == 1
}

func flatten(name string, value any) (operand, error) {
	var entries []complex128
	switch v := value.(type) {
	case int:
		entries = []complex128{complex(float64(v), 0)}
	case float64:
		entries = []complex128{complex(v, 0)}
	case complex128:
		entries = []complex128{v}
	case []float64:
		entries = Map(v, func(x float64) complex128 { return complex(x, 0) })
	case []complex128:
		entries = v
	case mat.Matrix:
		if check.IsNil(v) {
			break
		}
		rows, cols := v.Dims()
		for k := range rows * cols {
			entries = append(entries, complex(v.At(k/cols, k%cols), 0))
		}
		if len(entries) > 0 {
			return operand{rows: rows, cols: cols, entries: entries}, nil
		}
	default:
		return operand{}, fmt.Errorf("%s is a %T, want a number, a slice or a matrix: %w", name, value, ErrShape)
	}
	if len(entries) == 0 {
		return operand{}, fmt.Errorf("%s is empty: %w", name, ErrShape)
	}
	return operand{rows: len(entries), cols: 1, slice: true, entries: entries}, nil
}
