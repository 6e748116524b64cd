package geom

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/spectral"
	"github.com/onsager/onsager/kit/internal/wide"
)

// principalAxes returns the eigenvalues of law's scale in rising order, and its
// eigenvectors as rows. entry gives the scale without rounding. Unlike those of
// law.axes, small eigenvalues keep their digits in any orientation.
func principalAxes(law *Elliptic, entry func(i, j int) wide.Float) (variances []float64, vectors dense.Matrix) {
	axes, order := exactRoot(law.root, entry).Axes(), make([]int, law.Dim())
	floats.ArgsortStable(axes.Sigma, order)
	vectors = dense.New(law.Dim(), law.Dim())
	for k, i := range slices.Backward(order) {
		v := vectors.Row(k)
		copy(v, axes.Vectors.Row(i))
		// Even 1e-16 of a wide axis would swamp what a narrow one measures.
		for wider := k + 1; wider < law.Dim(); wider++ {
			floats.AddScaled(v, -floats.Dot(v, vectors.Row(wider)), vectors.Row(wider))
		}
	}
	floats.Mul(axes.Sigma, axes.Sigma)
	return axes.Sigma, vectors
}

// exactRoot repeats root's factorisation in twice the precision.
func exactRoot(root spectral.Root, entry func(i, j int) wide.Float) spectral.Root {
	a := make(wide.Triangle, root.N)
	for k, i := range root.Order {
		for _, j := range root.Order[:k+1] {
			a[k] = append(a[k], entry(i, j))
		}
	}
	a.Eliminate(root.Rank)
	exact := root
	exact.G = slices.Clone(root.G)
	for k := range root.Rank {
		if !(a[k][k].Hi > 0) { // the pivot was all rounding
			return root
		}
		for at := k; at < root.N; at++ {
			exact.Row(root.Order[at])[k] = a[at][k].Hi / math.Sqrt(a[k][k].Hi)
		}
	}
	return exact
}
