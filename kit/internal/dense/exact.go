package dense

import (
	"math"
	"math/big"

	"github.com/onsager/onsager/kit/internal/wide"
)

// ExactStein returns c + γ·aᵀ·p·a − p for a symmetric c and p, right to 32 digits even if
// 32 more cancel. It is some hundred times slower than Mul and TMul, which it
// falls back on for an entry that is not finite.
func ExactStein(c Wide, gamma float64, a, p Wide) Wide {
	if !a.isFinite() || !p.isFinite() || !c.isFinite() {
		return c.Add(a.TMul(p.Mul(a)))
	}
	rows, columns, constant := bigRows(p), bigRows(a.T()), bigRows(c)
	result := NewWide(len(columns), len(columns))
	image := make([]*big.Float, len(rows))
	for j, column := range columns {
		for i, row := range rows {
			image[i] = bigDot(row, column)
		}
		for i := range j + 1 {
			sum := bigDot(columns[i], image)
			sum.Mul(sum, big.NewFloat(gamma)).Sub(sum, rows[i][j])
			entry := roundBig(sum.Add(sum, constant[i][j]))
			result.Set(i, j, entry)
			result.Set(j, i, entry)
		}
	}
	return result
}

// ExactSum returns c + Σ uᵀ·v over the pairs (u, v), with the accuracy and at the
// cost of ExactStein.
func ExactSum(c Wide, pairs ...[2]Wide) Wide {
	left, right := make([][]*big.Float, c.Hi.Rows), make([][]*big.Float, c.Hi.Cols)
	for _, pair := range pairs {
		u, v := pair[0], pair[1]
		if !u.isFinite() || !v.isFinite() {
			return u.TMul(v)
		}
		for i, column := range bigRows(u.T()) {
			left[i] = append(left[i], column...)
		}
		for j, column := range bigRows(v.T()) {
			right[j] = append(right[j], column...)
		}
	}
	if !c.isFinite() {
		return c
	}
	result := NewWide(c.Hi.Rows, c.Hi.Cols)
	for i, row := range bigRows(c) {
		for j, entry := range row {
			result.Set(i, j, roundBig(entry.Add(entry, bigDot(left[i], right[j]))))
		}
	}
	return result
}

func (w Wide) isFinite() bool { return MaxAbs(w.Hi)+MaxAbs(w.Lo) <= math.MaxFloat64 }

// roundBig overwrites x.
func roundBig(x *big.Float) (rounded wide.Float) {
	if rounded.Hi, _ = x.Float64(); !math.IsInf(rounded.Hi, 0) {
		rounded.Lo, _ = x.Sub(x, big.NewFloat(rounded.Hi)).Float64()
	}
	return rounded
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
