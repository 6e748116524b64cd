package geom

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/onsager/onsager/kit/geom/internal/kl"
	"github.com/onsager/onsager/kit/geom/internal/law"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/scalar"
)

// Hellinger is the squared Hellinger distance 1 − ∫√(p·q) between Gaussians.
//
// It and [TotalVariation], [JensenShannon] and [GaussianMMD] are the regularisers
// of Remark 5.4. They are symmetric and bounded, and come from no Onsager operator:
// they implement [Geometry] so that they can be compared, and [ShiftPenalty]
// refuses them. For other laws than Gaussians they fail with [errors.ErrUnsupported].
type Hellinger struct{}

// String returns "Hellinger²".
func (Hellinger) String() string { return "Hellinger²" }

// Divergence returns a value in [0, 1].
func (g Hellinger) Divergence(from, to *Elliptic) (float64, error) {
	return boundedDivergence(g, from, to, 1, func(axes []law.Axis) (float64, error) {
		return -math.Expm1(-separation(axes, 0.25)), nil
	})
}

// TotalVariation is the distance ½∫|p − q|, between Gaussians that lie on the
// line or share their covariance. See [Hellinger].
type TotalVariation struct{}

// String returns "total variation".
func (TotalVariation) String() string { return "total variation" }

// Divergence returns a value in [0, 1].
func (g TotalVariation) Divergence(from, to *Elliptic) (float64, error) {
	return boundedDivergence(g, from, to, 1, func(axes []law.Axis) (float64, error) {
		a, err := soleAxis(g, axes)
		return gaussianMean(a, func(logRatio float64) float64 { return -math.Expm1(min(logRatio, 0)) }), err
	})
}

// JensenShannon is the divergence ½KL(p | m) + ½KL(q | m) with m = (p + q)/2,
// between Gaussians that lie on the line or share their covariance. See [Hellinger].
type JensenShannon struct{}

// String returns "Jensen–Shannon".
func (JensenShannon) String() string { return "Jensen–Shannon" }

// Divergence returns a value in [0, log 2].
func (g JensenShannon) Divergence(from, to *Elliptic) (float64, error) {
	return boundedDivergence(g, from, to, math.Ln2, func(axes []law.Axis) (float64, error) {
		a, err := soleAxis(g, axes)
		if a.IsSlight() && a.Shift < 1 {
			return gaussianMean(a, func(logRatio float64) float64 {
				// This is m/p times the relative entropy of a coin with the odds q : p.
				x := logRatio / 2
				return (1 + math.Exp(logRatio)) / 2 * (x*math.Tanh(x) - math.Log1p(2*math.Pow(math.Sinh(x/2), 2)))
			}), err
		}
		return math.Ln2 - gaussianMean(a, func(logRatio float64) float64 {
			odds := math.Exp(min(logRatio, 700))
			return (math.Log1p(odds) + min(scalar.Compounded(1, max(odds, 1e-300)), 1)) / 2
		}), err
	})
}

// GaussianMMD is the squared maximum mean discrepancy between Gaussians for the
// kernel exp(−‖x − y‖²/(2·Bandwidth²)). See [Hellinger].
type GaussianMMD struct {
	// Bandwidth is a length. It must be positive and finite.
	Bandwidth float64
}

// String returns "MMD²(h=1)" for a bandwidth of 1.
func (g GaussianMMD) String() string { return fmt.Sprintf("MMD²(h=%g)", g.Bandwidth) }

// Divergence returns a value in [0, 2].
func (g GaussianMMD) Divergence(from, to *Elliptic) (float64, error) {
	if err := errors.Join(check.Positive("Bandwidth", g.Bandwidth), checkGaussians(g, from, to)); err != nil {
		return 0, err
	}
	// A law's kernel mean has the squared norm det(S/h²)^(−½), with S = h²I + 2C.
	n, square := from.Dim(), g.Bandwidth*g.Bandwidth
	var blurred [2]*Elliptic
	for k, law := range [...]*Elliptic{from, to} {
		s := law.scaled(2)
		for i := range n {
			s.SetSym(i, i, s.At(i, i)+square)
		}
		if blurred[k], _ = law.with(law.data.Mean, s); blurred[k].Rank() < n || square == 0 {
			return 0, fmt.Errorf("the Bandwidth is %v, too far from the laws' own scale: %w", g.Bandwidth, ErrRange)
		}
	}
	change := law.ExactChange(from.data, to.data)
	axes, err := law.DiagonalizeChange(blurred[0].data, blurred[1].data, change.Add(change))
	logRatio := 0.0 // of the norms
	for _, a := range axes {
		logRatio += a.LogRatio() / 4
	}
	logLarger := max(-logRatio, 0) - (blurred[0].data.Root().LogDet()-float64(n)*math.Log(square))/4
	gap := math.Expm1(-math.Abs(logRatio))
	return min(math.Exp(2*logLarger)*(gap*gap-2*(1+gap)*math.Expm1(-separation(axes, 1))), 2), err
}

func checkGaussians(g Geometry, from, to *Elliptic) error {
	if err := checkPair(from, to); err != nil {
		return err
	}
	if !from.data.Gen.IsGaussian() || !to.data.Gen.IsGaussian() {
		return fmt.Errorf("from is %v and to is %v, but %v takes Gaussians only: %w", from.data.Gen, to.data.Gen, g, errors.ErrUnsupported)
	}
	return nil
}

// boundedDivergence returns bound for laws with no mass in common, and otherwise
// what the function of their diagonalisation gives.
func boundedDivergence(g Geometry, from, to *Elliptic, bound float64, of func([]law.Axis) (float64, error)) (float64, error) {
	if err := checkGaussians(g, from, to); err != nil {
		return 0, err
	}
	switch relative, err := law.ResolveRanks(kl.Divergence, from.data, to.data); {
	case err != nil || relative == 0:
		return 0, err
	case math.IsInf(relative, 1):
		apart, err := law.ConfirmRidge(hellingerApart, from.data, to.data, 1)
		return apart * bound, err
	}
	axes, err := law.Diagonalize(from.data, to.data)
	if err != nil {
		return bound, nil // the laws are too far apart to overlap
	}
	d, err := of(axes)
	if err != nil {
		return 0, err
	}
	return min(d, bound), nil
}

// hellingerApart is [Hellinger] for laws that are regular or have no mass in common.
func hellingerApart(from, to *law.Elliptic) (float64, error) {
	if min(from.Rank(), to.Rank()) == from.Dim() {
		if axes, err := law.Diagonalize(from, to); err == nil {
			return -math.Expm1(-separation(axes, 0.25)), nil
		}
	}
	return 1, nil
}

// separation returns −log ∫√(p·q) for a shiftWeight of ¼.
func separation(axes []law.Axis, shiftWeight float64) float64 {
	sum := 0.0
	for _, a := range axes {
		sigma := math.Sqrt(a.Ratio)
		gap := a.Excess / (1 + sigma)
		sum += math.Log1p(gap*gap/(2*sigma))/2 + shiftWeight*a.Shift*a.Shift/(1+a.Ratio)
	}
	return sum
}

// soleAxis returns the one axis on which two Gaussians differ, seen from the
// narrower law and with a shift of at least 0.
func soleAxis(g Geometry, axes []law.Axis) (law.Axis, error) {
	a := law.Axis{Ratio: axes[0].Ratio, Excess: axes[0].Excess}
	for _, next := range axes {
		if len(axes) > 1 && next.Excess != 0 {
			return a, fmt.Errorf("from and to have different covariances in %d dimensions, where %v has no formula: %w", len(axes), g, errors.ErrUnsupported)
		}
		a.Shift = math.Hypot(a.Shift, next.Shift)
	}
	if a.Excess < 0 {
		a = law.Axis{Ratio: 1 / a.Ratio, Excess: -a.Excess / a.Ratio, Shift: a.Shift / math.Sqrt(a.Ratio)}
	}
	return a, nil
}

// gaussianMean returns E f(log(q/p)) under p = N(0, 1), where q = N(shift, ratio) is no narrower.
func gaussianMean(a law.Axis, f func(logRatio float64) float64) float64 {
	// 2·log(q/p) is αx² + 2βx − γ, and f may have a kink at its roots.
	alpha, beta := a.Excess/a.Ratio, a.Shift/a.Ratio
	gamma := a.Shift*beta + a.LogRatio()
	far := beta + math.Sqrt(beta*beta+alpha*gamma)
	const edge = 14
	knots := slices.DeleteFunc([]float64{-far / alpha, gamma / far}, func(x float64) bool { return !(math.Abs(x) < edge) })
	knots = scalar.GridLines(-edge, edge, 2*edge, knots...)
	sum := 0.0
	for k := range len(knots) - 1 {
		sum += quad.Fixed(func(x float64) float64 {
			return math.Exp(-x*x/2) * f(((alpha*x+2*beta)*x-gamma)/2)
		}, knots[k], knots[k+1], 20, quad.Legendre{}, 0)
	}
	return sum / math.Sqrt(2*math.Pi)
}
