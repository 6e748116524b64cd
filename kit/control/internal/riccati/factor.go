package riccati

import (
	"math"

	"github.com/onsager/onsager/kit/internal/dense"
)

// A lowRankFactor is an L of few rows for which LᵀL is a given symmetric matrix, to
// within rounding on the scale of its diagonal.
type lowRankFactor struct {
	*dense.Padded
	share, per  []float64 // of each diagonal entry: what L leaves unexplained, and its reciprocal
	probe, miss *dense.Padded
	image       *dense.Padded
	weights     []float64
	before      int // the rank before the last doubling
}

func newLowRankFactor(n int) lowRankFactor {
	weights := make([]float64, n)
	for i := range weights {
		weights[i] = arbitrary(i)
	}
	return lowRankFactor{weights: weights, Padded: dense.NewPadded(1, n), share: make([]float64, n), per: make([]float64, n),
		probe: dense.NewPadded(1, n), miss: dense.NewPadded(1, n), image: dense.NewPadded(1, n)}
}

// factor is the Cholesky factorisation with complete pivoting, as in LAPACK's dpstrf. It
// reports false if m needs more than most rows, or is not semidefinite.
func (l *lowRankFactor) factor(m *dense.Padded, most int) bool {
	const rounding = 1e-14
	n, share, pivot := m.Rows, l.share, 0
	for i := range share {
		share[i], l.per[i] = 0, 0
		if x := m.At(i, i); x > tiny {
			if share[i], l.per[i] = 1, 1/x; x > m.At(pivot, pivot) {
				pivot = i
			}
		}
	}
	clear(l.Resize(most, n).Row(0))
	rank := 0
	for ; share[pivot] > rounding; rank++ {
		if rank == most {
			return false
		}
		row := l.Row(rank)[:len(share)]
		if copy(row, m.Row(pivot)); rank > 0 { // the padding goes along, since masks are slow
			dense.Product(l.Block(rank, 0, 1, l.Stride), -1, l.Block(0, pivot, rank, 1), l.Block(0, 0, rank, l.Stride), 1, dense.TransA)
		}
		dense.Combine(row, 1/math.Sqrt(row[pivot]), row, 0, l.weights)
		pivot = explain(share, row, l.per)
	}
	l.before = l.Resize(max(rank, 1), n).Rows
	return l.reproduces(m)
}

// explain takes a new row's squares from the shares, and returns the place of the largest. Its
// loop is kept apart, where its variables stay in registers.
//
//go:noinline
func explain(share, row, per []float64) (pivot int) {
	row, per = row[:len(share)], per[:len(share)]
	largest := -1.0
	for i, x := range row {
		left := share[i] - x*x*per[i]
		if share[i] = left; left > largest {
			pivot, largest = i, left
		}
	}
	return pivot
}

// refactor is factor after a doubling, which at most doubles the rank. It does not try if
// the rank is likely to pass most.
func (l *lowRankFactor) refactor(m *dense.Padded, most int) bool {
	rank, before := l.Rows, l.before
	if 3*rank*rank > 4*most*before {
		return false
	}
	ok := l.factor(m, min(2*rank, most))
	l.before = rank
	return ok
}

// reproduces compares LᵀL with m on one vector, since the pivots see only the diagonal.
func (l *lowRankFactor) reproduces(m *dense.Padded) bool {
	const tolerance = 1e-11
	for i, per := range l.per {
		l.probe.Data[i] = l.weights[i] * math.Sqrt(per)
	}
	image := l.image.Resize(1, l.Rows)
	for k := range l.Rows {
		image.Data[k] = dense.Dot(l.Row(k), l.probe.Data)
	}
	l.miss.Mul(l.probe, m)
	l.miss.Product(-1, image, l.Padded, 1, dense.Plain)
	for i, per := range l.per {
		if miss := l.miss.Data[i]; !(miss*miss*per <= tolerance*tolerance) || per == 0 && !dense.IsZero(m.Row(i)) {
			return false
		}
	}
	return true
}
