package geom

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// A lawFrame is a basis T = [G N] in which a law is standard: G·Gᵀ is its scale,
// and N spans the directions in which it has none. Errors measured in it do
// not depend on the units.
type lawFrame struct {
	law           *Elliptic
	axes, inverse dense.Matrix // T and T⁻¹
}

// newLawFrame gives the columns of N the length unit.
func newLawFrame(law *Elliptic, unit float64) lawFrame {
	n, rank := law.Dim(), law.Rank()
	f := lawFrame{law: law, axes: dense.New(n, n), inverse: dense.New(n, n)}
	copy(f.axes.Data, law.root.G)
	null := nullDirections(law)
	x, y := make([]float64, n), make([]float64, n)
	for j := range n {
		clear(x)
		x[j] = 1
		for k, v := range null {
			floats.AddScaled(x, -v[j], v)
			f.axes.Row(j)[rank+k], y[rank+k] = unit*v[j], v[j]/unit
		}
		law.root.Solve(y[:rank], x)
		for i := range n {
			f.inverse.Row(i)[j] = y[i]
		}
	}
	return f
}

// nullDirections returns an orthonormal basis of the null space of law's scale.
func nullDirections(law *Elliptic) [][]float64 {
	n, rank := law.Dim(), law.Rank()
	if rank == n {
		return nil
	}
	var null [][]float64
	for axes := law.axes(); rank < n; rank++ {
		null = append(null, axes.Vectors.Row(rank))
	}
	return null
}

// lengthUnit returns a length that is typical of the laws and of a shift.
func lengthUnit(shift []float64, laws ...*Elliptic) float64 {
	unit := 0.0
	for _, law := range laws {
		unit = max(unit, floats.Norm(law.root.G, math.Inf(1)))
	}
	if unit == 0 {
		unit = floats.Norm(shift, math.Inf(1))
	}
	if unit == 0 {
		return 1
	}
	return unit
}

// reach returns the size of a shift in the frame, or 1 if that is more.
func (f lawFrame) reach(shift []float64) float64 {
	return max(1, floats.Norm(alongRows(f.inverse, shift), math.Inf(1)))
}

// rounding returns the relative error that rounding the scale's entries causes
// in its narrowest direction.
func (f lawFrame) rounding() float64 {
	worst := 1.0
	for k := range f.law.Rank() {
		sum := 0.0
		for j, x := range f.inverse.Row(k) {
			sum += math.Abs(x) * math.Sqrt(max(0, f.law.scale.At(j, j)))
		}
		worst = max(worst, sum*sum)
	}
	return spectral.Epsilon * worst
}

// asDense returns a gonum matrix that shares the storage of a contiguous m.
func asDense(m dense.Matrix) *mat.Dense { return mat.NewDense(m.Rows, m.Cols, m.Data) }
