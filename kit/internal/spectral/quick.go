package spectral

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/eigen"
)

const (
	// maxQuickCondition leaves the least singular value of F₁F₀ᵀ two digits.
	maxQuickCondition = 1e14
	// maxGradedCondition takes its place for regular factors that are pivoted by size. Their
	// product is well conditioned but for the sizes of its rows and columns.
	maxGradedCondition = 1e60
	// maxCancellation is how many times the factors may outweigh their difference.
	maxCancellation = 256
	// slightCancellation is the same for the ways that are held to rounding.
	slightCancellation = 16
)

// A Pair is two positive semidefinite matrices Aᵢ = FᵢᵀFᵢ, whose factors have
// independent rows, and the second of which has no more rows than the first.
type Pair struct {
	From, To dense.Matrix
	// Order lists From's columns so that it is upper triangular.
	Order []int
	// Difference returns A₁ − A₀. It is asked for only if the matrices are close.
	Difference func() dense.Matrix
	// Rest is the square of whatever is added to the distance, which may hide its error.
	Rest float64
	// Graded says that the variables are in mixed units, and the factors pivoted by size.
	Graded bool
	// SameUnits says besides that both matrices are in about the same ones, so that R is not graded.
	SameUnits bool
}

// polarOf returns the U with orthonormal rows for which the wide m is H·U, with H
// positive definite. It overwrites m, whose condition number must be below limit.
func polarOf(m dense.Matrix, limit float64) (u dense.Matrix, ok bool) {
	if m.Rows == 0 {
		return m, true
	}
	if m.Rows == m.Cols {
		return m, eigen.Polar(m, limit) < limit
	}
	l, q := eigen.LQ(m)
	square, ok := polarOf(l, limit)
	u = dense.New(m.Rows, m.Cols)
	dense.Copy(u.Block(0, 0, m.Rows, m.Rows), square)
	q.Unapply(u)
	return u, ok
}

// aligned returns F₀·R, which is the factor of A₁ that is nearest to F₀, and their difference.
func (p Pair) aligned(room *dense.Scratch) (image, motion dense.Matrix, ok bool) {
	limit := maxQuickCondition
	if p.SameUnits && p.To.Rows == p.To.Cols {
		limit = maxGradedCondition
	}
	u, ok := polarOf(room.Times(p.To, p.From, dense.TransB), limit)
	if !ok {
		return u, u, false
	}
	image, motion = room.Times(u, p.To, dense.TransA), room.Clone(p.From)
	floats.SubTo(motion.Data, image.Data, motion.Data)
	return image, motion, true
}

// cancels reports whether motion has lost too many digits to F₀.
func (p Pair) cancels(motion dense.Matrix) bool {
	return cancels(norm(p.From), norm(motion), p.Rest, maxCancellation)
}

// cancels reports whether an error of Epsilon·size in cost is more than limit roundings of
// cost² + rest.
func cancels(size, cost, rest, limit float64) bool {
	return !(size*(cost+Epsilon*size) < limit*(cost*cost+rest))
}

// norm is the Frobenius norm, for entries that are inRange.
func norm(m dense.Matrix) float64 {
	return math.Sqrt(dense.Dot(m.Data[:m.Rows*m.Cols], m.Data))
}

// inRange reports whether the products of the factors neither overflow nor underflow.
func (p Pair) inRange() bool {
	a, b := dense.MaxAbs(p.From), dense.MaxAbs(p.To)
	return max(a, b) < 1e60 && a > 1e-60 && (b > 1e-60 || p.To.Rows == 0)
}

// QuickBures is [Bures] by Newton's polar iteration, and reports false where that fails.
func QuickBures(p Pair) (float64, bool) {
	if !p.inRange() {
		return 0, false
	}
	room := dense.NewScratch()
	defer room.Release()
	image, motion, ok := p.aligned(room)
	if !ok || !p.cancels(motion) {
		return norm(motion), ok
	}
	s, ok := p.mapOf(image, motion, room)
	return floats.Norm(s.Gap, 2), ok
}

// QuickMap is [NewTransportMap] with errors relative to the largest eigenvalue of R,
// or of R − I if the matrices are close. It reports false where those leave an
// eigenvalue in doubt, and so wherever R is unbounded.
func QuickMap(p Pair) (TransportMap, bool) {
	if !p.inRange() {
		return TransportMap{}, false
	}
	room := dense.NewScratch()
	defer room.Release()
	image, motion, ok := p.aligned(room)
	if !ok {
		return TransportMap{}, false
	}
	s, ok := p.mapOf(image, motion, room)
	s.Rough = true
	return s, ok
}

func (p Pair) mapOf(image, motion dense.Matrix, room *dense.Scratch) (s TransportMap, ok bool) {
	r, ok := p.matrixOf(image, room)
	if !ok {
		return s, false
	}
	if p.cancels(motion) {
		if dense.AddDiagonal(r, 1); !dense.Inverse(r) {
			return s, false
		}
		if s, ok = nearMap(p.From, r, p.Difference()); ok {
			s.Gap = rowNorms(Times(s.Vectors, p.From, dense.TransB))
			for i, log := range s.Log {
				s.Gap[i] *= math.Abs(math.Expm1(log))
			}
		}
		return s, ok
	}
	s.Log, s.Vectors = eigen.Symmetric(r)
	lost, largest := p.From.Rows-p.To.Rows, s.Log[r.Rows-1]
	for i, value := range s.Log {
		if i < lost {
			value = 0
		} else if !(value*maxQuickCondition > largest) {
			return s, false
		}
		s.Log[i] = math.Log(value)
	}
	along := r.Block(0, 0, r.Rows, motion.Rows)
	dense.Product(along, 1, s.Vectors, motion, 0, dense.TransB)
	s.Gap = rowNorms(along)
	return s, true
}

func rowNorms(m dense.Matrix) []float64 {
	norms := make([]float64, m.Rows)
	for i := range norms {
		norms[i] = math.Sqrt(dense.Dot(m.Row(i), m.Row(i)))
	}
	return norms
}

// matrixOf returns R, given F₀·R, which it overwrites.
func (p Pair) matrixOf(image dense.Matrix, room *dense.Scratch) (r dense.Matrix, ok bool) {
	if p.From.Rows < p.From.Cols {
		return p.singularMatrix(room)
	}
	if r = (ThinRoot{p.From, p.Order}).Divide(image, room); p.Graded {
		p.symmetrizeGraded(r)
	} else {
		symmetrize(r, image)
	}
	return r, dense.AllFinite(r.Data)
}

// symmetrizeGraded takes each entry of R mostly from the row of the wider variable. The other
// has its error, times the square of the ratio of their units.
func (p Pair) symmetrizeGraded(r dense.Matrix) {
	weights := columnSquares(p.From)
	floats.Mul(weights, columnSquares(p.To))
	for i, a := range weights {
		for j, b := range weights[:i] {
			r.Row(j)[i] = (a*r.At(i, j) + b*r.At(j, i)) / (a + b)
		}
	}
	dense.Mirror(r)
}

// symmetrize averages m with its transpose, for which it overwrites spare.
func symmetrize(m, spare dense.Matrix) {
	dense.Transpose(spare, m)
	floats.Add(m.Data, spare.Data)
	floats.Scale(0.5, m.Data)
}

// singularMatrix returns the limit of R for a singular A₀. With the bases N₀ and N₁ of
// the null spaces, R·N₁ᵀ must be an isometry into the first, and so
//
//	R = F₁ᵀ·|F₁F₀ᵀ|⁻¹·F₁ + N₀ᵀ·|N₀N₁ᵀ|⁻¹·N₀,  where |M| = (MMᵀ)^½.
func (p Pair) singularMatrix(room *dense.Scratch) (r dense.Matrix, ok bool) {
	const leastCosine = 1e-6
	null := func(f dense.Matrix) dense.Matrix {
		_, q := eigen.LQ(f)
		return q.Rows(f.Rows, f.Cols)
	}
	r = dense.New(p.From.Cols, p.From.Cols)
	for k, part := range [...][2]dense.Matrix{{p.To, p.From}, {null(p.From), null(p.To)}} {
		l, _ := eigen.LQ(Times(part[0], part[1], dense.TransB))
		u, ok := polarOf(l.Clone(), maxQuickCondition)
		if !ok || !dense.Inverse(l) || k == 1 && !(dense.MaxAbs(l)*leastCosine < 1) {
			return r, false
		}
		dense.Product(r, 1, part[0], Times(Times(u, l, dense.Plain), part[0], dense.Plain), 1, dense.TransA)
	}
	symmetrize(r, room.New(r.Rows, r.Cols))
	return r, dense.AllFinite(r.Data)
}

// nearMap takes R − I from the difference of the matrices, given a factor F₀, and finds no gaps. With
// S = R + I, the Cayley transform Z = S⁻¹(R − I) solves Z·A₀ + A₀·Z = 2·S⁻¹(A₁ − A₀)S⁻¹, where a
// rough inverse of S will do.
func nearMap(from, inverse, difference dense.Matrix) (s TransportMap, ok bool) {
	room := dense.NewScratch()
	defer room.Release()
	variances, axes := eigen.Symmetric(room.Times(from, from, dense.TransA|dense.Symmetric))
	if !(variances[0]*maxQuickCondition > variances[axes.Rows-1]) {
		return s, false
	}
	if axes.Rows <= rotatedRows && variances[0]*64 < variances[axes.Rows-1] {
		axes = axesOf(room.Clone(from), axes.Rows).Vectors
	}
	// The factor holds the small variances better than its square does.
	variances = columnSquares(room.Times(from, axes, dense.TransB))
	turn := room.Times(axes, inverse, dense.Plain)
	z := room.Times(room.Times(turn, difference, dense.Plain), turn, dense.TransB|dense.Symmetric)
	for i, a := range variances {
		row := z.Row(i)
		for j, b := range variances {
			row[j] *= 2 / (a + b)
		}
	}
	values, vectors := eigen.Symmetric(z)
	for i, x := range values {
		if !(math.Abs(x) < 1-1e-7) {
			return s, false
		}
		values[i] = 2 * math.Atanh(x)
	}
	return TransportMap{Vectors: Times(vectors, axes, dense.Plain), Log: values}, true
}

// QuickAxes is [Root.Axes] for a matrix of known rank, in rising order and with errors
// relative to the largest eigenvalue. It reports false if those swamp the least.
func QuickAxes(a dense.Matrix, rank int) (Axes, bool) {
	n := a.Rows
	values, vectors := eigen.Symmetric(a)
	ok := rank == 0 || values[n-rank]*maxQuickCondition > values[n-1]
	clear(values[:n-rank])
	for i, x := range values {
		values[i] = math.Sqrt(x)
	}
	return Axes{Sigma: values, Vectors: vectors}, ok
}

// Perpendicular returns, one a row, an orthonormal basis of the directions in the span of
// to's rows that are perpendicular to all of from's. The rows of each are independent.
func Perpendicular(from, to dense.Matrix) dense.Matrix {
	const rightAngle = 1e-10
	span := func(f dense.Matrix) dense.Matrix {
		_, q := eigen.LQ(f)
		return q.Rows(0, f.Rows)
	}
	if from.Rows == 0 || to.Rows == 0 {
		return span(to)
	}
	var svd mat.SVD
	var u mat.Dense
	basis := span(to)
	if !svd.Factorize(Times(basis, span(from), dense.TransB).Dense(), mat.SVDFullU) {
		return dense.Matrix{}
	}
	svd.UTo(&u)
	reached := floats.Count(func(cosine float64) bool { return cosine > rightAngle }, svd.Values(nil))
	if reached == to.Rows {
		return dense.Matrix{}
	}
	left := dense.Of(&u)
	return Times(left.Block(0, reached, to.Rows, to.Rows-reached), basis, dense.TransA)
}
