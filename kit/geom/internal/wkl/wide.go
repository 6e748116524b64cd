package wkl

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/onsager/onsager/kit/geom/internal/law"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/scalar"
	"github.com/onsager/onsager/kit/internal/spectral"
	"github.com/onsager/onsager/kit/internal/wide"
)

// WantsWide reports whether a gradient needs a [WideChain].
func WantsWide(from, to *law.Elliptic, form Form) bool {
	return form == Absolute && (law.IsGraded(from, to) || law.IsNearlySingular(from, to))
}

// rotatedDims is the dimension up to which Jacobi's rotations cost about as much as a WideChain.
const rotatedDims = 24

// WantsPolish reports whether the factors for a [WideChain] should be polished, as the rotations' are.
func WantsPolish(from, to *law.Elliptic) bool {
	return from.Dim() <= rotatedDims || law.IsNearlySingular(from, to)
}

// MaxDoubt is the largest [Gradient.Doubt] that a user may be given.
const MaxDoubt = 1e-4

// A MapSource has the ways to the map between two matrices that stand for two laws.
type MapSource struct {
	Pair           spectral.Pair
	Difference     func() dense.Wide // as [spectral.Pair.Refine] takes it
	Quick, Careful func() (spectral.TransportMap, bool)
}

// Refined returns a map whose small entries have their digits, and the relative error that it causes.
//
// Newton's steps lose the condition number of the correlations. Jacobi's rotations do not, but
// lose the ratio of the units, and in many dimensions they are slow.
func (m MapSource) Refined(from, to *law.Elliptic) (s spectral.TransportMap, doubt float64, ok bool) {
	const leastShare = 1e-5
	if !law.IsNearlySingular(from, to) && (from.Dim() > rotatedDims || law.LeastShare(from, to) > leastShare) {
		if s, ok = m.Quick(); !ok {
			s, ok = m.Careful()
		}
		if !ok || s.Unbounded {
			return s, 0, ok
		}
		if doubt = m.Pair.Refine(&s, m.Difference); doubt < MaxDoubt {
			return s, doubt, true
		}
	}
	s, ok = m.Careful()
	return s, RotatedDoubt(from, to), ok
}

// RotatedDoubt is the relative error that a gradient owes to a map from Jacobi's rotations.
func RotatedDoubt(from, to *law.Elliptic) float64 {
	return spectral.Epsilon * math.Sqrt(law.Spread(from, to))
}

// A WideChain passes a gradient in β = log R on to A₀ and A₁, in 32 digits.
//
// In mixed units R's eigenvectors still mix the variables. A matrix that is rounded in that basis
// loses the square of the ratio of the units, but a rounded vector only the ratio. So every matrix
// here is an exact sum of products of vectors, times a function of the logarithms that is
// evaluated in 32 digits.
type WideChain struct {
	spectral.TransportMap
	inRates dense.Wide // not yet symmetric
	reach   float64    // the range of the logarithms
}

// NewWideChain starts from a gradient of 0. All vectors and factors are in R's eigenvectors.
func NewWideChain(s spectral.TransportMap) *WideChain {
	return &WideChain{s, dense.NewWide(len(s.Log), len(s.Log)), floats.Max(s.Log) - floats.Min(s.Log)}
}

// Add adds the gradient of Σ aᵀ·β·b, over the rows a and b.
func (c *WideChain) Add(a, b dense.Matrix) { c.inRates.AddProduct(a, b, dense.TransA) }

// AddExp adds the gradient of Σ aᵀ·exp(tβ)·b, which is Σ ∫₀ᵗ exp(sβ)·a·bᵀ·exp((t − s)β) ds.
func (c *WideChain) AddExp(t float64, a, b dense.Matrix) {
	nodes, weights := gaussRule(t*c.reach, t)
	room := dense.NewScratch()
	defer room.Release()
	left, right := room.New(len(nodes)*a.Rows, a.Cols), room.New(len(nodes)*a.Rows, a.Cols)
	growth := room.New(len(nodes), a.Cols)
	for i, log := range c.Log {
		middle := math.Exp(t / 2 * log)
		for k, s := range nodes[:len(nodes)/2] { // the others are their mirror images
			rise := math.Exp((s - t/2) * log)
			growth.Row(k)[i], growth.Row(len(nodes) - 1 - k)[i] = middle*rise, middle/rise
		}
	}
	for row := range left.Rows {
		k, pair := row/a.Rows, row%a.Rows
		dense.Multiply(left.Row(row), a.Row(pair), growth.Row(k))
		floats.Scale(weights[k], left.Row(row))
		dense.Multiply(right.Row(row), b.Row(pair), growth.Row(len(nodes)-1-k))
	}
	c.Add(left, right)
}

// gaussRule integrates from 0 to end, to rounding, an exponential whose exponent changes by reach.
func gaussRule(reach, end float64) (nodes, weights []float64) {
	count := int(11+reach/2) &^ 3 // never 26, for which gonum v0.17.0 has a wrong entry
	nodes, weights = make([]float64, count), make([]float64, count)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, end)
	return nodes, weights
}

// Finish adds the gradient of ½ tr(β·K), and returns those in A₀ and A₁ in the first basis. It
// takes factors of A₀ and K, in whose units the map's Middle must be.
//
// For near laws that term gives about ¼·K·A₁⁻¹ in A₁, which other terms cancel. It is then left out,
// with its image −R·(¼·K·A₁⁻¹)·R in A₀.
func (c *WideChain) Finish(start, cov dense.Matrix, near bool) (g Gradient, err error) {
	n := len(c.Log)
	roots, inverses, factor := make([]float64, n), make([]float64, n), start.Clone()
	for i, log := range c.Log {
		roots[i] = math.Exp(log / 2)
		inverses[i] = 1 / roots[i]
	}
	for k := range n {
		floats.Mul(factor.Row(k), roots)
	}
	middle, inMap := spectral.WideGram(factor), spectral.WideGram(cov)
	c.toMap(inMap, near)
	equation, ok := c.Middle, c.Middle.Sigma != nil
	if ok {
		equation.Vectors = spectral.Times(equation.Vectors, c.Vectors, dense.TransB)
	} else if equation, ok = spectral.NewLyapunov(middle.Hi, factor.Clone); !ok {
		return g, ErrGradient
	}
	// Y in the first basis is Bᵀ·Y·B, for these B.
	outward := func(scales []float64) dense.Matrix { return spectral.Axes{Sigma: scales, Vectors: c.Vectors}.Scaled() }
	y, doubt := equation.SolveWide(middle, inMap, roots, inverses)
	g = Gradient{From: dense.Widen(outward(roots)).Congruence(y).Hi, To: dense.Widen(outward(inverses)).Congruence(y).Hi, Doubt: doubt}
	floats.Scale(-1, g.From.Data)
	return g, nil
}

// toMap turns K into the gradient in R, between two factors R^½.
func (c *WideChain) toMap(m dense.Wide, near bool) {
	const farApart = 0.25 // from which a difference of exponentials loses less than a digit
	roots, inverses, least := make([]wide.Float, len(c.Log)), make([]wide.Float, len(c.Log)), floats.Min(c.Log)
	for i, x := range c.Log {
		roots[i] = wide.Exp(wide.Sum(x/2, -least/2))
		inverses[i] = wide.Of(1).Div(roots[i])
	}
	for i, x := range c.Log {
		for j, y := range c.Log[:i+1] {
			// With z = x − y, these are sinh(z/2)/(z/2) and sinh(z)/z − 1.
			var ratio, excess wide.Float
			if z := wide.Sum(x, -y); math.Abs(z.Hi) > farApart {
				up, down := roots[i].Mul(inverses[j]), roots[j].Mul(inverses[i])
				if ratio = up.Sub(down).Div(z); near {
					excess = ratio.Mul(up.Add(down).Halved()).Sub(wide.Of(1))
				}
			} else if ratio = sinhcExcess(z.Halved()).Add(wide.Of(1)); near {
				excess = sinhcExcess(z)
			}
			sum := m.At(i, j)
			if near {
				sum = wide.Of(0).Sub(sum.Mul(excess))
			}
			sum = sum.Add(c.inRates.At(i, j)).Add(c.inRates.At(j, i)).Div(ratio).Halved()
			m.Set(i, j, sum)
			m.Set(j, i, sum)
		}
	}
}

// sinhcExcess returns sinh(z)/z − 1 for |z| ≤ ¼.
func sinhcExcess(z wide.Float) (sum wide.Float) {
	const lastWide, last = 13, 21 // the terms that reach 1e-16 and 1e-32
	square := z.Mul(z)
	for k := last; k > lastWide; k -= 2 {
		sum.Hi = (sum.Hi + wide.InverseFactorial(k).Hi) * square.Hi
	}
	for k := lastWide; k > 1; k -= 2 {
		sum = sum.Add(wide.InverseFactorial(k)).Mul(square)
	}
	return sum
}

// wideGradients is gradientsAt by a WideChain.
//
// The covariance's share of WKL is ½ tr(β·C₁) + ¼ tr(C₀ − C₁). The mean's is ∫ t·‖u‖² dt, for the
// velocity u = exp(tβ)·u₀ whose integral is Δm, and that constraint has the multiplier ∂WKL/∂Δm.
func wideGradients(from, to *law.Elliptic) (Gradient, error) {
	p := pairOfRoots(from, to, 0, WantsPolish(from, to))
	s, doubt, err := wideMap(p, from, to)
	if err != nil {
		return Gradient{}, err
	}
	n, unit, chain := from.Dim(), law.LengthUnit(nil, from, to), NewWideChain(s)
	shift, reach := dense.Apply(s.Vectors, law.MeanShift(from, to)), floats.Norm(s.Log, math.Inf(1))
	nodes, weights := gaussRule(2*reach, 1)
	costates, velocities, inShift := dense.New(len(nodes), n), dense.New(len(nodes), n), make([]float64, n)
	length := unit * math.Sqrt(from.Kappa())
	for i, log := range s.Log {
		inShift[i] = shift[i] * scalar.TransportWeight(log) / 2
		first := shift[i] / length * scalar.LogOverExcess(log)
		for k, t := range nodes {
			velocities.Row(k)[i] = first * math.Exp(t*log)
			costates.Row(k)[i] = weights[k] * costate(t, log, first, inShift[i]/length)
		}
	}
	chain.Add(costates, velocities)
	start, end := spectral.Times(p.From, s.Vectors, dense.TransB), spectral.Times(p.To, s.Vectors, dense.TransB)
	floats.Scale(1/unit, start.Data)
	floats.Scale(1/unit, end.Data)
	floats.Scale(1/unit, chain.Middle.Sigma)
	near := reach < 0.5
	g, err := chain.Finish(start, end, near)
	if err != nil {
		return g, err
	}
	own := [2]dense.Matrix{dense.New(n, n), dense.New(n, n)}
	for i, log := range s.Log {
		if own[0].Row(i)[i], own[1].Row(i)[i] = 0.25, log/2-0.25; near {
			own[0].Row(i)[i], own[1].Row(i)[i] = -math.Expm1(2*log)/4, log/2
		}
	}
	floats.Add(g.From.Data, Congruence(s.Vectors, own[0]).Data)
	floats.Add(g.To.Data, Congruence(s.Vectors, own[1]).Data)
	g.Shift, g.Doubt = dense.ApplyT(s.Vectors, inShift), max(g.Doubt, doubt, spectral.Epsilon*math.Sqrt(Mixing(s, from, to)))
	return g, nil
}

// costate returns ∫ exp((s − t)β)·(2s·u(s) − μ) ds from t to 1, for u(s) = exp(sβ)·first and the
// multiplier μ. It is 0 at t = 0 too, so it is taken from the end away from which it decays.
func costate(t, rate, first, multiplier float64) float64 {
	if rate > 0 {
		x := t * rate
		mean := 1 / scalar.LogOverExcess(x)
		return t / scalar.LogOverExcess(-x) * (multiplier - t*first*mean*scalar.TransportWeight(x)/2)
	}
	left := 1 - t
	x := left * rate
	mean := 1 / scalar.LogOverExcess(x)
	return left * mean * (first*math.Exp(t*rate)*(t*(2+x*mean)+left*mean*scalar.TransportWeight(x)/2) - multiplier)
}

// wideMap returns the map for wideGradients, and the relative error that it causes.
func wideMap(p spectral.Pair, from, to *law.Elliptic) (s spectral.TransportMap, doubt float64, err error) {
	if mapIsDiagonal(from, to) {
		s, err = Map(from, to, 0)
		return s, 0, err
	}
	s, doubt, ok := MapSource{p, func() dense.Wide { return law.ExactChange(from, to) },
		func() (spectral.TransportMap, bool) { return spectral.QuickMap(p) },
		func() (spectral.TransportMap, bool) {
			s, err := carefulMap(from, to)
			return s, err == nil
		}}.Refined(from, to)
	if !ok {
		return s, 0, ErrCondition
	}
	return s, doubt, CheckFinite(s)
}

// Mixing is [spectral.TransportMap.Mixing] for the worse of the laws.
func Mixing(s spectral.TransportMap, from, to *law.Elliptic) float64 {
	return max(s.Mixing(law.Variances(from)), s.Mixing(law.Variances(to)))
}
