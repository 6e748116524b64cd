package spectral

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/wide"
)

// Polished repeats the elimination of a in 32 digits if a pivot has cancelled, so that
// an ill-conditioned matrix has as accurate a factor as any other.
func (r Root) Polished(a *mat.Dense) Root {
	if !r.HasCancelled() {
		return r
	}
	return r.Exact(a)
}

// Exact is Refined for the entries of the symmetric a.
func (r Root) Exact(a *mat.Dense) Root {
	m := dense.Of(a)
	return r.refactorise(func(hi, _ []float64, k int) { gather(hi, m.Row(r.Order[k]), r.Order[k:]) })
}

// HasCancelled reports whether Polished has anything to do.
func (r *Root) HasCancelled() bool { return r.Rank > 0 && r.Noise == 0 && r.Share(r.Rank-1) <= 1.0/256 }

// Refined repeats the factorisation in double-double arithmetic, with the same
// pivots, for the matrix with the given entries. Each entry of the new factor is
// right to rounding. If a pivot proves to be all rounding, it returns r.
func (r Root) Refined(entry func(i, j int) wide.Float) Root {
	return r.refactorise(func(hi, lo []float64, k int) {
		for at, i := range r.Order[k:] {
			x := entry(i, r.Order[k])
			hi[at], lo[at] = x.Hi, x.Lo
		}
	})
}

// refactorise is Refined, given a way to set the kth pivot's row from the diagonal on. The rows
// of the upper triangle become those of the factor, a panel at a time.
func (r Root) refactorise(load func(hi, lo []float64, k int)) Root {
	const panelRows = 12
	room := dense.NewScratch()
	defer room.Release()
	n, width := r.N, (r.N+3)&^3
	a, g := dense.Wide{Hi: room.New(r.Rank, width), Lo: room.New(r.Rank, width)}, make([]float64, len(r.G))
	for first := 0; first < r.Rank; first += panelRows {
		rows := min(panelRows, r.Rank-first)
		for k := first; k < first+rows; k++ {
			load(a.Hi.Row(k)[k:], a.Lo.Row(k)[k:], k)
		}
		panel := a.Block(first, first, rows, width-first)
		if first > 0 {
			left := dense.Wide{Hi: room.Clone(a.Hi.Block(0, first, first, rows)), Lo: room.Clone(a.Lo.Block(0, first, first, rows))}
			floats.Scale(-1, left.Hi.Data)
			floats.Scale(-1, left.Lo.Data)
			panel.AddMul(left, a.Block(0, first, first, width-first), dense.TransA)
		}
		if !factorPanel(panel, room) {
			return r
		}
	}
	for at, i := range r.Order {
		for k := range min(at+1, r.Rank) {
			g[i*n+k] = a.Hi.Data[k*width+at]
		}
	}
	r.G = g
	return r
}

// factorPanel replaces the upper triangle of the first rows of a matrix by its Cholesky factor's. It
// works in whole vectors, and so spoils the entries below the diagonal.
func factorPanel(a dense.Wide, room *dense.Scratch) bool {
	oldHi, oldLo := room.Vector(a.Hi.Cols), room.Vector(a.Hi.Cols)
	for k := range a.Hi.Rows {
		hi, lo := a.Hi.Row(k), a.Lo.Row(k)
		copy(oldHi, hi)
		clear(oldLo)
		dense.Accumulate(oldHi, oldLo, lo)
		square := wide.Float{Hi: oldHi[k], Lo: oldLo[k]}
		if !(square.Hi > 0) {
			return false
		}
		// One Newton step gives the inverse root of the pivot its 32 digits.
		per := wide.Of(1 / math.Sqrt(square.Hi))
		per = wide.Sum(per.Hi, per.Hi/2*wide.Of(1).Sub(square.Mul(per).Mul(per)).Hi)
		clear(hi)
		clear(lo)
		dense.AddScaledWide(hi[k:], lo[k:], per, oldHi[k:], oldLo[k:])
		carry(hi, lo, oldLo)
		for i := k + 1; i < a.Hi.Rows; i++ {
			if from := i &^ 3; hi[i] != 0 {
				dense.AddScaledWide(a.Hi.Row(i)[from:], a.Lo.Row(i)[from:], wide.Float{Hi: -hi[i], Lo: -lo[i]}, hi[from:], lo[from:])
			}
		}
	}
	return true
}

// carry makes hi the rounded sum of hi and lo, and lo the rest. It overwrites spare.
func carry(hi, lo, spare []float64) {
	copy(spare, lo)
	clear(lo)
	dense.Accumulate(hi, lo, spare)
}
