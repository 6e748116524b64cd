package geom

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/radial"
)

// A Generator is the radial profile g that makes an elliptic family: its
// members have the densities det(Σ)^(−½)·g((x − m)ᵀΣ⁻¹(x − m)).
type Generator struct {
	kappa float64 // covariance over scale
	dof   float64 // of a Student-t law; +Inf for a Gaussian, 0 for a user's own

	// A user's own generator alone has these.
	dim    int
	radius *radial.Law // of (x − m)ᵀΣ⁻¹(x − m)
	g      func(float64) float64
}

// maxGeneratorDim is where even e^(−r²/2) starts to underflow within the bulk of
// its law.
const maxGeneratorDim = 1000

// NewGenerator returns the family in dim dimensions whose densities are
// proportional to g((x − m)ᵀΣ⁻¹(x − m)). It normalises g and finds
//
//	κ = ∫ s^(dim/2)·g(s) ds / (dim·∫ s^(dim/2 − 1)·g(s) ds)
//
// by quadrature. g may jump, have bounded support or a power-law tail, and grow
// without bound toward 0. Its mass must lie between s = 1e-40 and 1e40, power
// laws apart, in features no narrower than 1% of s. The generator keeps g,
// which must be a pure function.
//
// It fails if dim is not 1 to 1000, if g is nil or returns a number that is
// negative or not finite, or if the mass is 0 or the mass or the variance is
// infinite.
func NewGenerator(dim int, g func(s float64) float64) (*Generator, error) {
	if err := check.Count("dim", dim, 1, maxGeneratorDim); err != nil {
		return nil, err
	}
	if g == nil {
		return nil, fmt.Errorf("g is nil: %w", ErrShape)
	}
	radius, err := radial.New(g, float64(dim)/2)
	if err != nil {
		return nil, fmt.Errorf("the mass of g: %w", err)
	}
	if math.IsInf(radius.LogMass, -1) {
		return nil, fmt.Errorf("g is 0 wherever it was tried: %w", ErrRange)
	}
	moment, err := radial.New(g, float64(dim)/2+1)
	if err != nil {
		return nil, fmt.Errorf("the variance of g: %w", err)
	}
	kappa := math.Exp(moment.LogMass-radius.LogMass) / float64(dim)
	return &Generator{kappa: kappa, dim: dim, radius: radius, g: g}, nil
}

var gaussianGenerator = &Generator{kappa: 1, dof: math.Inf(1)}

func (g *Generator) isGaussian() bool { return g == gaussianGenerator }

func (g *Generator) isStudent() bool { return g.dof > 0 && !g.isGaussian() }

func (g *Generator) equal(h *Generator) bool { return g == h || g.dof > 0 && g.dof == h.dof }

// String names the family.
func (g *Generator) String() string {
	switch {
	case g == nil || g.kappa == 0:
		return "no generator"
	case g.isGaussian():
		return "Gaussian"
	case g.isStudent():
		return fmt.Sprintf("Student-t(%g)", g.dof)
	}
	return fmt.Sprintf("elliptic(κ=%.6g)", g.kappa)
}

// logDensity returns the log density of E(0, I, g) in dim dimensions at the
// squared radius s. Below a user's own dimension that is a marginal density.
func (g *Generator) logDensity(dim int, s float64) (float64, error) {
	half := float64(dim) / 2
	switch {
	case g.isGaussian():
		return -s/2 - half*math.Log(2*math.Pi), nil
	case g.isStudent():
		return gammaExcess(g.dof/2, half) - half*math.Log(2*math.Pi) - (g.dof/2+half)*math.Log1p(s/g.dof), nil
	case math.IsInf(s, 1):
		return math.Inf(-1), nil
	}
	logMass := logShell(float64(g.dim)/2) + g.radius.LogMass
	if dim == g.dim {
		value := g.g(s)
		if !(value >= 0) {
			return 0, fmt.Errorf("g(%g) is %v: %w", s, value, ErrRange)
		}
		return math.Log(value) - logMass, nil
	}
	hidden := float64(g.dim)/2 - half
	rest, err := radial.New(func(y float64) float64 { return g.g(s + y) }, hidden)
	if err != nil {
		return 0, fmt.Errorf("the marginal of g at %g: %w", s, err)
	}
	return logShell(hidden) + rest.LogMass - logMass, nil
}

// logShell returns log(πʰ/Γ(h)), the factor that turns ∫ s^(h−1)·g(s) ds into an
// integral over 2h dimensions.
func logShell(h float64) float64 {
	logGamma, _ := math.Lgamma(h)
	return h*math.Log(math.Pi) - logGamma
}

// gammaExcess returns log(Γ(a + h)/(Γ(a)·aʰ)), which vanishes as a grows.
func gammaExcess(a, h float64) float64 {
	if a < 30 {
		top, _ := math.Lgamma(a + h)
		bottom, _ := math.Lgamma(a)
		return top - bottom - h*math.Log(a)
	}
	stirling := func(x float64) float64 {
		y := 1 / (x * x)
		return (1.0/12 - y*(1.0/360-y*(1.0/1260-y/1680))) / x
	}
	return (a+h-0.5)*math.Log1p(h/a) - h + stirling(a+h) - stirling(a)
}

// draw fills y with a draw from E(0, I, g).
func (g *Generator) draw(y []float64, rng *rand.Rand) {
	square := 0.0
	for i := range y {
		y[i] = rng.NormFloat64()
		square += y[i] * y[i]
	}
	if g.isGaussian() || len(y) == 0 {
		return
	}
	var factor float64
	if g.isStudent() {
		factor = g.dof / distuv.ChiSquared{K: g.dof, Src: rng}.Rand()
	} else {
		for range g.dim - len(y) {
			hidden := rng.NormFloat64()
			square += hidden * hidden
		}
		factor = g.radius.Rand(rng) / square
	}
	for i := range y {
		y[i] *= math.Sqrt(factor)
	}
}
