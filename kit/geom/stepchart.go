package geom

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/geom/internal/law"
	"github.com/onsager/onsager/kit/geom/internal/wkl"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/scalar"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// A stepChart gives coordinates to the laws near a ball's centre, in which a small
// ball is the unit ball. A point x holds n numbers z and then an n × n symmetric
// matrix X, and stands for the law with
//
//	m = m₀ + Axes·z,   C = L·T·N·T·Lᵀ,   T = (S² + floor·I)/(1 + floor),   S = I + Unit∘X,
//
// where L·Lᵀ is the mobility at the centre, N is diagonal and L·N·Lᵀ = C₀. So for WKL, T is
// the optimal map, and the boundary is nearly flat along it. A divergence has a kink where
// T becomes singular; in S the kink is a smooth valley. The floor keeps that valley clear of rounding.
type stepChart struct {
	ball             Ball
	offset           float64 // the cost of C₀, if that is not the centre's covariance
	slope            Gradient
	n                int
	axes, root, unit *mat.Dense
	shares           []float64 // N
	floor            float64
	squared          bool       // whether excess sees the laws as Step returns them
	inShift          []float64  // the cost's gradient in z
	inSquare         *mat.Dense // and in T·N·T
}

// maxUnit bounds Unit along the axes that are so narrow that reshaping them is nearly free.
const maxUnit = 4

func newStepChart(b Ball, slope Gradient) (*stepChart, error) { return chartAbout(b.Center, b, slope) }

// chartAbout takes its covariances about that of a regular law in the ball, instead of the centre's.
func chartAbout(base *Elliptic, b Ball, slope Gradient) (*stepChart, error) {
	n := b.Center.Dim()
	c := &stepChart{ball: b, slope: slope, n: n, axes: &mat.Dense{}, unit: mat.NewDense(n, n, nil), floor: 1e-5}
	var root mat.Dense
	var svd mat.SVD
	root.Scale(math.Sqrt(b.Center.Kappa()), mat.NewDense(n, n, base.data.Root().G))
	if !svd.Factorize(&root, mat.SVDThinU) {
		return nil, fmt.Errorf("the axes of Center were not found: %w", ErrRange)
	}
	svd.UTo(c.axes)

	weight, floor := 1.0, 0.0
	if inflationIsExact(b.Geometry, b.Center) {
		weight, floor = b.Geometry.(Inflater).Inflation()
	}
	c.root, c.shares = &mat.Dense{}, svd.Values(nil)
	widths := make([]float64, n)
	for j, sigma := range c.shares {
		widths[j] = math.Hypot(math.Sqrt(weight)*sigma, math.Sqrt(floor))
		c.shares[j] = sigma / widths[j] * sigma / widths[j]
	}
	c.root.Apply(func(_, j int, x float64) float64 { return x * widths[j] }, c.axes)
	c.axes.Scale(math.Sqrt(2*b.Radius), c.root)
	c.unit.Apply(func(i, j int, _ float64) float64 { return min(math.Sqrt(b.Radius/(c.shares[i]+c.shares[j])), maxUnit) }, c.unit)
	c.inShift, c.inSquare = c.pulledBack(slope)
	c.offset = c.costOf(base.movedTo(b.Center.data.Mean))
	return c, nil
}

// pulledBack returns a gradient in z and T·N·T.
func (c *stepChart) pulledBack(g Gradient) (inShift []float64, inSquare *mat.Dense) {
	return dense.Chain(mat.NewDense(1, c.n, g.Mean), c.axes).RawRowView(0), dense.Chain(c.root.T(), g.Cov, c.root)
}

// change returns S − I.
func (c *stepChart) change(x []float64) *mat.Dense {
	return mat.NewDense(c.n, c.n, floats.MulTo(make([]float64, c.n*c.n), x[c.n:], c.unit.RawMatrix().Data))
}

// stretch returns T − I, which keeps its digits in a small ball.
func (c *stepChart) stretch(x []float64) *mat.Dense {
	t := squareLessIdentity(c.change(x))
	floats.Scale(1/(1+c.floor), t.RawMatrix().Data)
	return t
}

// squareLessIdentity returns (I + a)² − I.
func squareLessIdentity(a *mat.Dense) *mat.Dense {
	square := dense.Chain(a, a)
	floats.AddScaled(square.RawMatrix().Data, 2, a.RawMatrix().Data)
	return square
}

// plusTranspose returns g·a + (g·a)ᵀ.
func plusTranspose(g, a *mat.Dense) *mat.Dense {
	sum := dense.Chain(g, a)
	floats.Add(sum.RawMatrix().Data, dense.Of(sum).T().Data)
	return sum
}

// moments returns the mean at x, and an F with FᵀF for the scale.
func (c *stepChart) moments(x []float64) (mean []float64, f dense.Matrix) {
	mean = dense.Apply(dense.Of(c.axes), x[:c.n])
	floats.Add(mean, c.ball.Center.data.Mean)
	f = spectral.Times(dense.Of(plusIdentity(c.stretch(x), 1)), dense.Of(c.root), dense.TransB)
	for i, share := range c.shares {
		floats.Scale(math.Sqrt(share/c.ball.Center.Kappa()), f.Row(i))
	}
	return mean, f
}

func (c *stepChart) law(x []float64) (*Elliptic, error) {
	mean, f := c.moments(x)
	return c.ball.Center.gen.member(law.OfFactor(mean, f, c.ball.Center.data.Gen))
}

// regularLaw is law with the narrow axes that squaring F may lose or blur. A gradient needs
// them, and without them the boundary is too rough to follow.
func (c *stepChart) regularLaw(x []float64) (*Elliptic, error) {
	e, err := c.law(x)
	if err != nil || e.Rank() == c.n && !e.data.RoughRoot().HasCancelled() {
		return e, err
	}
	_, f := c.moments(x)
	return e.gen.member(e.data.WithFullRank(f), nil)
}

// separation returns how far apart two points' laws are, relative to the second's step.
// S and −S give one law. Narrow axes count by their width, since a descent settles them last.
func (c *stepChart) separation(x, known []float64) float64 {
	place := func(x []float64) []float64 {
		stretch := c.stretch(x)
		for i, a := range c.shares {
			for j, b := range c.shares {
				stretch.RawRowView(i)[j] *= math.Sqrt((a + b) / c.ball.Radius)
			}
		}
		return slices.Concat(x[:c.n], stretch.RawMatrix().Data)
	}
	a, b := place(x), place(known)
	return floats.Distance(a, b, 2) / floats.Norm(b, 2)
}

func (c *stepChart) cost(x []float64) float64 {
	// T·N·T − N has the same symmetric part as (T + I)·N·(T − I).
	e := c.stretch(x)
	change := dense.Chain(c.timesShares(plusIdentity(e, 2)), e)
	return c.offset + floats.Dot(c.inShift, x[:c.n]) + floats.Dot(c.inSquare.RawMatrix().Data, change.RawMatrix().Data)
}

// timesShares returns a·N.
func (c *stepChart) timesShares(a *mat.Dense) *mat.Dense {
	product := mat.NewDense(c.n, c.n, nil)
	for i := range c.n {
		floats.MulTo(product.RawRowView(i), a.RawRowView(i), c.shares)
	}
	return product
}

func plusIdentity(a *mat.Dense, x float64) *mat.Dense {
	sum := dense.Of(a).Clone()
	dense.AddDiagonal(sum, x)
	return sum.Dense()
}

// excess is the ball's, and +Inf where the geometry has no answer.
func (c *stepChart) excess(x []float64) float64 {
	lawAt := c.regularLaw
	if c.squared {
		lawAt = c.law
	}
	if law, err := lawAt(x); err == nil {
		if excess, err := c.ball.excess(law); err == nil {
			return excess
		}
	}
	return math.Inf(1)
}

// chained returns the gradient in x, given those in z and T·N·T.
func (c *stepChart) chained(x, inShift []float64, inSquare *mat.Dense) []float64 {
	return c.chainedFromMap(x, inShift, plusTranspose(inSquare, c.timesShares(plusIdentity(c.stretch(x), 1))))
}

// chainedFromMap returns the gradient in x, given those in z and T.
func (c *stepChart) chainedFromMap(x, inShift []float64, inT *mat.Dense) []float64 {
	inX := plusTranspose(inT, plusIdentity(c.change(x), 1)).RawMatrix().Data
	floats.Mul(inX, c.unit.RawMatrix().Data)
	floats.Scale(1/(1+c.floor), inX)
	return slices.Concat(inShift, inX)
}

func (c *stepChart) costGradient(x []float64) []float64 { return c.chained(x, c.inShift, c.inSquare) }

// normal returns the gradient of excess at a point of the boundary.
func (c *stepChart) normal(x []float64) ([]float64, error) {
	law, err := c.regularLaw(x)
	if err != nil {
		return nil, err
	}
	gradient, err := c.divergenceGradient(x, law, c.ball.Center, c.ball.Reverse)
	return scalar.DividedBy(gradient, 2*c.ball.Radius), err
}

// divergenceGradient returns the gradient in x of the divergence between the regular law at x
// and another; first says that it is the first argument.
func (c *stepChart) divergenceGradient(x []float64, law, other *Elliptic, first bool) ([]float64, error) {
	from, to, side := other, law, 1
	if first {
		from, to, side = law, other, 0
	}
	if !isTransport(c.ball.Geometry) || other.Rank() < c.n {
		pair, err := gradientPair(c.ball.Geometry, from, to)
		if err != nil {
			return nil, err
		}
		inShift, inSquare := c.pulledBack(pair[side])
		return c.chained(x, inShift, inSquare), nil
	}
	g, err := transportGradients(c.ball.Geometry.(Inflater), from, to, wkl.Relative)
	if err != nil {
		return nil, err
	}
	return c.chainedFromRelative(x, g, first)
}

// chainedFromRelative returns the gradient in x, given one of the form [wkl.Relative].
//
// The gradient G in the covariance would lose the condition number of C. Half of that in T
// is Lᵀ·G·C·(T·Lᵀ)⁻¹.
func (c *stepChart) chainedFromRelative(x []float64, g wkl.Gradient, first bool) ([]float64, error) {
	relative := g.To
	if first {
		relative = g.From
		floats.Scale(-1, g.Shift)
	}
	undo := dense.Chain(plusIdentity(c.stretch(x), 1), c.root.T())
	if !dense.Inverse(dense.Of(undo)) {
		return nil, fmt.Errorf("the law has collapsed: %w", ErrInfinite)
	}
	inT := plusTranspose(dense.Chain(c.root.T(), relative.Dense()), undo)
	return c.chainedFromMap(x, dense.ApplyT(dense.Of(c.axes), g.Shift), inT), nil
}

// downhill returns the unit direction of steepest descent at the centre.
func (c *stepChart) downhill() []float64 {
	g := c.costGradient(make([]float64, c.n+c.n*c.n))
	return scalar.DividedBy(g, -floats.Norm(g, 2))
}

// spectrum returns the eigenvalues of the symmetric a, increasing, and its eigenvectors.
func spectrum(a *mat.Dense) ([]float64, *mat.Dense) {
	n, _ := a.Dims()
	var eigen mat.EigenSym
	vectors := mat.NewDense(n, n, nil)
	if !eigen.Factorize(mat.NewSymDense(n, a.RawMatrix().Data), true) {
		return make([]float64, n), vectors
	}
	eigen.VectorsTo(vectors)
	return eigen.Values(nil), vectors
}

// mayHaveOtherMinima reports whether the ball is large enough to reshape the
// covariance. A transport ball holds singular laws from a Unit of √⅛ on.
func (c *stepChart) mayHaveOtherMinima(minimum []float64) bool {
	if c.ball.Geometry == (FisherRao{}) && c.ball.Center.data.Gen.IsGaussian() && !c.ball.Reverse {
		return false // this ball is convex
	}
	return mat.Max(c.unit) > 0.3 || mat.Norm(c.change(minimum), 2) > 0.25
}

// collapseAt returns how far along direction S is still well clear of singular.
func (c *stepChart) collapseAt(direction []float64) float64 {
	values, _ := spectrum(c.change(direction))
	return 0.9 / math.Abs(min(values[0], 0))
}

// collapsed returns x with the nearly zero eigenvalues of S at zero, and whether
// there are any.
func (c *stepChart) collapsed(x []float64) ([]float64, bool) {
	change := c.change(x)
	values, vectors := spectrum(change)
	found := false
	for k, value := range values {
		if math.Abs(1+value) < 3e-3 {
			change.RankOne(change, -(1 + value), vectors.ColView(k), vectors.ColView(k))
			found = true
		}
	}
	return c.point(x[:c.n], change), found
}

// point returns the x with the given z and S − I.
func (c *stepChart) point(z []float64, change *mat.Dense) []float64 {
	x := slices.Concat(z, change.RawMatrix().Data)
	floats.Div(x[c.n:], c.unit.RawMatrix().Data)
	return x
}

// otherStarts returns directions that squeeze the narrow axes, or stake all on one: the
// one that the mean's slope picks, squeezed or widened, and the best one to widen.
func (c *stepChart) otherStarts() [][]float64 {
	var directions [][]float64
	shift := make([]float64, c.n)
	add := func(v mat.Vector, size, shiftSize float64) {
		var change mat.Dense
		change.Outer(size/mat.Dot(v, v), v, v)
		directions = append(directions, c.point(floats.ScaleTo(make([]float64, c.n), shiftSize, shift), &change))
	}
	if size := floats.Norm(c.inShift, 2); size > 0 {
		shift = scalar.DividedBy(c.inShift, -size)
		v := dense.Chain(mat.NewDense(1, c.n, c.slope.Mean), c.root).RowView(0)
		// A shift is cheaper along axes that collapse, and narrow ones collapse at least cost.
		narrow := mat.NewDense(c.n, c.n, nil)
		for i, share := range c.shares {
			narrow.Set(i, i, -0.9*min(1, c.ball.Radius/share/float64(c.n)))
		}
		directions = append(directions, c.point(floats.ScaleTo(make([]float64, c.n), 0.01, shift), narrow))
		cheap := mat.NewVecDense(c.n, nil)
		for i := range c.n {
			cheap.SetVec(i, v.AtVec(i)*c.unit.At(i, i)*c.unit.At(i, i))
		}
		add(cheap, -0.9, 0.01)
		add(v, 1, 1)
	}
	if values, vectors := spectrum(c.inSquare); values[0] < 0 {
		add(vectors.ColView(0), 1, 0.01)
	}
	return directions
}

// originAt returns the point with the covariance C₀ and the mean of e.
func (c *stepChart) originAt(e *Elliptic) []float64 {
	x, shift := make([]float64, c.n+c.n*c.n), law.MeanShift(c.ball.Center.data, e.data)
	for j := range shift {
		axis := mat.Col(nil, j, c.axes)
		x[j] = floats.Dot(axis, shift) / floats.Dot(axis, axis)
	}
	return x
}

// costOf is cost for any law.
func (c *stepChart) costOf(e *Elliptic) float64 {
	centre := c.ball.Center.data
	return floats.Dot(c.slope.Mean, law.MeanShift(centre, e.data)) +
		centre.Kappa()*dense.Dot(mat.DenseCopyOf(c.slope.Cov).RawMatrix().Data, law.ScaleChange(centre, e.data).Data)
}
