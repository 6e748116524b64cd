package dense

import (
	"math"
	"math/big"

	"github.com/onsager/onsager/kit/internal/wide"
)

// ExactCongruence returns aᵀ·p·a for a symmetric p, right to 32 digits even if
// 32 more cancel. It is some hundred times slower than Mul and TMul, which it
// falls back on for an entry that is not finite.
func ExactCongruence(p, a Wide) Wide {
	if !(MaxAbs(p.Hi)+MaxAbs(p.Lo)+MaxAbs(a.Hi)+MaxAbs(a.Lo) <= math.MaxFloat64) {
		return a.TMul(p.Mul(a))
	}
	rows, columns := bigRows(p), bigRows(a.T())
	result := NewWide(len(columns), len(columns))
	image := make([]*big.Float, len(rows))
	for j, column := range columns {
		for i, row := range rows {
			image[i] = bigDot(row, column)
		}
		for i := range j + 1 {
			sum := bigDot(columns[i], image)
			var entry wide.Float
			if entry.Hi, _ = sum.Float64(); !math.IsInf(entry.Hi, 0) {
				entry.Lo, _ = sum.Sub(sum, big.NewFloat(entry.Hi)).Float64()
			}
			result.Set(i, j, entry)
			result.Set(j, i, entry)
		}
	}
	return result
}

const exactBits = 256

func bigRows(w Wide) [][]*big.Float {
	rows := make([][]*big.Float, w.Hi.Rows)
	for i := range rows {
		for j, hi := range w.Hi.Row(i) {
			entry := new(big.Float).SetPrec(exactBits)
			rows[i] = append(rows[i], entry.Add(big.NewFloat(hi), big.NewFloat(w.Lo.At(i, j))))
		}
	}
	return rows
}

func bigDot(x, y []*big.Float) *big.Float {
	// Adding into another variable saves math/big an allocation.
	sum, next, term := new(big.Float).SetPrec(exactBits), new(big.Float).SetPrec(exactBits), new(big.Float)
	for k := range x {
		sum, next = next.Add(sum, term.Mul(x[k], y[k])), sum
	}
	return sum
}
