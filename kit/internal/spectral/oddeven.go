package spectral

import (
	"math"

	"github.com/onsager/onsager/kit/internal/dense"
)

// suitsOddEven reports whether so many rows repay their transposition, and stay in the first cache.
func suitsOddEven(rows int) bool { return dense.HasVectorLoops() && 8 <= rows && rows <= 40 }

// orthogonaliseOddEven is orthogonalise in the order of an odd–even transposition sort: neighbours are
// rotated and change places, so that each row meets every other in as many rounds as there are rows.
// The pairs of a round are disjoint, so each takes one lane of a vector.
func orthogonaliseOddEven(m dense.Matrix, width int, tolerance float64) []float64 {
	room := dense.NewScratch()
	defer room.Release()
	// Each column of m becomes a row: its even entries, a vector of zeros, and its odd entries.
	lanes := ((m.Rows+1)/2 + 3) &^ 3
	odd, work, angles := lanes+4, room.New(m.Cols, 2*lanes+4), room.Vector(2*lanes)
	place := func(i int) int { return i/2 + i%2*odd }
	for i := range m.Rows {
		for k, x := range m.Row(i) {
			work.Data[k*work.Stride+place(i)] = x
		}
	}
	for round, quiet := 0, 0; quiet < m.Rows && round < maxSweeps*m.Rows; round++ {
		first := round % 2
		x, y, pairs := &work.Data[place(first)], &work.Data[place(first+1)], (m.Rows-first)/2
		if quiet++; findAnglesAVX2(&angles[0], x, y, work.Stride, width, pairs, tolerance) {
			quiet = 0
		}
		exchangeAVX2(x, y, &angles[0], work.Stride, m.Cols, pairs)
	}
	norms := make([]float64, m.Rows)
	for i := range norms {
		row := m.Row(i)
		for k := range row {
			row[k] = work.Data[k*work.Stride+place(i)]
		}
		norms[i] = math.Sqrt(dense.Dot(row[:width], row))
	}
	return norms
}
