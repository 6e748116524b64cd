package eigen

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// Symmetric returns the eigenvalues of the finite symmetric a in rising order, and
// its orthonormal eigenvectors as rows.
func Symmetric(a dense.Matrix) (values []float64, vectors dense.Matrix) {
	_, exponent := math.Frexp(dense.MaxAbs(a))
	scale := math.Ldexp(1, -min(max(exponent, -1000), 1000))
	switch n := a.Rows; {
	case n == 1:
		store := []float64{a.At(0, 0), 1}
		return store[:1:1], dense.Over(1, 1, store[1:])
	case n == 2:
		values, vectors = symmetricPair(scale*a.At(0, 0), scale*a.At(1, 1), scale*a.At(0, 1))
	case 0 < n && n <= smallOrder:
		values, vectors = symmetricSmall(a, scale)
	default:
		values, vectors = symmetricLarge(a, scale)
	}
	floats.Scale(1/scale, values)
	return values, vectors
}

// symmetricLarge is symmetricSmall by blocks.
func symmetricLarge(a dense.Matrix, scale float64) (values []float64, vectors dense.Matrix) {
	n := a.Rows
	// Zero rows and columns pad the order to the multiple of 4 that symv takes, and
	// longer rows keep a column out of one set of the cache.
	padded := (n + 3) &^ 3
	room := dense.NewScratch()
	defer room.Release()
	store := room.New(padded, padded|8)
	work := store.Block(0, 0, padded, padded)
	for i := range n {
		floats.ScaleTo(work.Row(i)[:n], scale, a.Row(i))
	}
	values, off, q := tridiagonalize(work, n, room)
	vectors = divideAndConquer(values, off, room)
	q.Unapply(vectors)
	return values, vectors
}

// tridiagonalize returns the two diagonals of Qᵀ·a·Q, and overwrites a. Within a
// block the updates a − vwᵀ − wvᵀ are only recorded, and then made in one product.
func tridiagonalize(a dense.Matrix, n int, room *dense.Scratch) (diagonal, off []float64, q Reflections) {
	size, block := a.Rows, min(max(n/16&^3, 4), blockRows) // whole blocks of symv
	diagonal, off, q.v = make([]float64, n), room.Vector(n), room.New(n, n)
	// Rows 2j and 2j + 1 hold v and w in pairs, and w and v in swapped.
	pairs, swapped, along := room.New(2*block, size), room.New(2*block, size), room.Vector(2*block)
	subtract := func(y []float64, from, known int) {
		dense.Product(dense.Over(1, size-from, y[from:]), -1, dense.Over(1, known, along), pairs.Block(0, from, known, size-from), 1, dense.Plain)
	}
	for first := 0; first < n; first += block {
		end := min(first+block, n)
		clear(pairs.Data)
		for k := first; k < end; k++ {
			known := 2 * (k - first)
			v, w := pairs.Row(known), pairs.Row(known+1)
			copy(v[k:], a.Row(k)[k:])
			for j := range known {
				along[j] = pairs.At(j^1, k)
			}
			subtract(v, k, known)
			if diagonal[k], v[k] = v[k], 0; k == n-1 {
				break
			}
			off[k] = reflector(v[k+1 : n])
			copy(q.v.Row(k), v)
			symv(w, a, v, (k+1)&^3)
			for j := range known {
				along[j] = dense.Dot(pairs.Row(j ^ 1)[k+1:], v[k+1:])
			}
			subtract(w, k+1, known)
			clear(w[:k+1])
			floats.AddScaled(w[k+1:], -dense.Dot(w[k+1:], v[k+1:])/2, v[k+1:])
			copy(swapped.Row(known), w)
			copy(swapped.Row(known+1), v)
		}
		const band = 128 // of the upper triangle, which is all that is kept up to date
		for i := end; i < n; i += band {
			rows := min(band, size-i)
			dense.Product(a.Block(i, i, rows, size-i), -1, swapped.Block(0, i, pairs.Rows, rows), pairs.Block(0, i, pairs.Rows, size-i), 1, dense.TransA)
		}
	}
	return diagonal, off, q
}

// symv adds a·x to y within the rows and columns from first on. It reads only the
// 4 × 4 blocks on and above the diagonal.
func symv(y []float64, a dense.Matrix, x []float64, first int) {
	for i := first; i < a.Rows; i += 4 {
		var dots [4]float64
		own := (*[4]float64)(x[i:])
		if i+4 < a.Cols {
			dotAndAdd(a.Data[i*a.Stride+i+4:], a.Stride, x[i+4:], y[i+4:], own, &dots)
		}
		for r, dot := range dots {
			block := (*[4]float64)(a.Data[(i+r)*a.Stride+i:])
			y[i+r] += dot + block[0]*own[0] + block[1]*own[1] + block[2]*own[2] + block[3]*own[3]
		}
	}
}

// dotAndAddPortable sets dots to the products of x with four rows of a, and adds to
// y the combination of those rows with the given weights.
func dotAndAddPortable(a []float64, stride int, x, y []float64, weights, dots *[4]float64) {
	for r, weight := range weights {
		row := a[r*stride:][:len(x)]
		dots[r] = floats.Dot(row, x)
		floats.AddScaled(y, weight, row)
	}
}
