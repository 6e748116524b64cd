package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Whiten is [SolveCholesky] for rows whose length is a multiple of 4. A few rows are quicker to
// eliminate one by one.
func Whiten(w Matrix, room *Scratch) bool {
	const fewRows = 28
	switch {
	case w.Cols%4 != 0 || w.Cols < w.Rows:
		panic(badShape)
	case w.Rows > fewRows:
		return SolveCholesky(w, room.Vector(CholeskyRows*w.Cols))
	case w.Rows > 0 && HasVectorLoops():
		return whitenAVX2(w.first(), w.Rows, w.Cols, w.Stride)
	}
	for k := range w.Rows {
		pivot := w.Row(k)
		if !(pivot[k] > 0) {
			return false
		}
		per := 1 / pivot[k]
		for i := k + 1; i < w.Rows; i++ {
			floats.AddScaled(w.Row(i)[i:], -pivot[i]*per, pivot[i:])
		}
		floats.Scale(math.Sqrt(per), pivot[w.Rows:])
	}
	return true
}
