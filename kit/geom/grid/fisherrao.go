package grid

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/geom"
)

// FisherRao creates and destroys mass in place (Example 2.3):
//
//	φ_ρ(f) = ρ·(f − E[f]).
//
// Its geodesics are γ(t) ∝ ρ·exp(t·f), and its divergence is KL(to | from).
type FisherRao struct{}

// String returns "KL".
func (FisherRao) String() string { return geom.FisherRao{}.String() }

func (FisherRao) on(Grid) (discrete, error) { return reaction{}, nil }

// reaction is FisherRao on a grid.
type reaction struct{}

func (reaction) apply(out, rho, f []float64) error {
	mean := floats.Dot(rho, f) / floats.Sum(rho)
	for i, r := range rho {
		out[i] = r * (f[i] - mean)
	}
	return nil
}

func (reaction) solve(rho, a []float64) ([]float64, error) {
	return floats.DivTo(make([]float64, len(a)), a, rho), nil
}

func (FisherRao) connect(from, to *Density) (*Geodesic, error) {
	f := make([]float64, from.grid.n)
	for i, p := range from.values {
		q := to.values[i]
		if math.Abs(q-p) < p/2 {
			f[i] = math.Log1p((q - p) / p)
		} else {
			f[i] = math.Log(q) - math.Log(p)
		}
	}
	return NewGeodesic(FisherRao{}, from, f)
}

func (FisherRao) at(c *Geodesic, t float64) (*Density, error) {
	values, _, err := tilt(c, t)
	if err != nil {
		return nil, err
	}
	return normalised(c.from.grid, values), nil
}

// action sums KL(γ(1) | ρ) as ∫ ρ·(ℓ·eˡ − eˡ + 1) dx with ℓ = log(γ(1)/ρ), whose
// terms are all positive.
func (FisherRao) action(c *Geodesic) (float64, error) {
	end, logMass, err := tilt(c, 1)
	if err != nil {
		return 0, err
	}
	sum := 0.0
	for i, p := range c.from.values {
		if l := c.f[i] - logMass; math.Abs(l) < 0.5 {
			sum += p * entropySeries(l)
		} else {
			sum += end[i]*(l-1) + p
		}
	}
	return finite("the action", c.from.grid.h*sum)
}

// tilt returns the values of ρ·exp(t·f)/Z, and log Z.
func tilt(c *Geodesic, t float64) (values []float64, logMass float64, err error) {
	h := c.from.grid.h
	values = make([]float64, len(c.f))
	excess := 0.0 // Z − 1, which keeps its digits where t·f is small
	for i, p := range c.from.values {
		values[i] = math.Log(p) + t*c.f[i]
		excess += h * p * math.Expm1(t*c.f[i])
	}
	if logMass = math.Log1p(excess); !(logMass < 1) {
		logMass = floats.LogSumExp(values) + math.Log(h)
	}
	if _, err := finite("the largest value of t·f", logMass); err != nil {
		return nil, 0, err
	}
	for i, v := range values {
		values[i] = math.Exp(v - logMass)
	}
	return values, logMass, nil
}

// entropySeries returns ℓ·eˡ − eˡ + 1 = Σ (k − 1)·ℓᵏ/k! for |ℓ| ≤ ½.
func entropySeries(l float64) float64 {
	sum, term := 0.0, l
	for k := 2.0; k <= 17; k++ {
		term *= l / k
		sum += (k - 1) * term
	}
	return sum
}
