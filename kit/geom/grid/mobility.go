package grid

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/geom"
	"github.com/onsager/onsager/kit/internal/check"
)

// Otto moves mass with the velocity f′ (Example 2.4):
//
//	φ_ρ(f) = −(ρ·f′)′.
type Otto struct{}

// String returns "WKL".
func (Otto) String() string { return geom.Otto{}.String() }

func (Otto) on(g Grid) (discrete, error) {
	return newConduction(g, func(m, rho []float64) error {
		g.average(m, rho)
		return nil
	}), nil
}

// KalmanWasserstein moves mass with the velocity (C + λ)·f′, where C is the
// variance of the density:
//
//	φ_ρ(f) = −(C + λ)·(ρ·f′)′.
//
// On a circle C is the least mean squared arc length from any one point. If that
// point jumps during a flow, C has a corner, and the flow keeps about 6 digits.
type KalmanWasserstein struct {
	// Lambda is the noise floor λ, a variance. It must be positive and finite.
	Lambda float64
}

// String returns "KWKL(λ=1)" for λ = 1.
func (op KalmanWasserstein) String() string {
	return geom.KalmanWasserstein{Lambda: op.Lambda}.String()
}

func (op KalmanWasserstein) on(g Grid) (discrete, error) {
	if err := check.Positive("Lambda", op.Lambda); err != nil {
		return nil, err
	}
	return newConduction(g, func(m, rho []float64) error {
		g.average(m, rho)
		floats.Scale(g.variance(rho)+op.Lambda, m)
		return nil
	}), nil
}

// variance returns the Fréchet variance of rho. On a circle that is the least
// variance among the ways to cut it open.
func (g Grid) variance(rho []float64) float64 {
	var mass, first, second float64
	for i, r := range rho {
		mass += r
		first += r * float64(i)
	}
	mean := first / mass
	for i, r := range rho {
		second += r * (float64(i) - mean) * (float64(i) - mean)
	}
	least := second / mass
	if g.periodic {
		n, shift := float64(g.n), 0.0
		opened := least
		for i, r := range rho {
			// Moving the share s of cell i to the far end adds a·s + b·s². Cuts
			// between cells alone would put corners into a flow.
			p := r * n / mass
			a, b := p*(2*(float64(i)-mean-shift)+n-1), p*(1-p)
			if 0 < -a && -a < 2*b {
				least = min(least, opened-a*a/(4*b))
			}
			opened, shift = opened+a+b, shift+p
			least = min(least, opened)
		}
	}
	return max(least, 0) * g.h * g.h
}

// Mobility moves mass with the flux M(ρ)·f′ (Example 2.4):
//
//	φ_ρ(f) = −(M(ρ)·f′)′.
//
// M(ρ) = ρ is [Otto] and M(ρ) = 1 is [Linearized]. With M(ρ) = ρ·(1 − ρ/c),
// traffic slows down as the density nears c.
type Mobility struct {
	// M is called with positive densities. It must be finite and not negative.
	M func(density float64) float64
}

// String returns "Mobility".
func (Mobility) String() string { return "Mobility" }

func (op Mobility) on(g Grid) (discrete, error) {
	if op.M == nil {
		return nil, fmt.Errorf("the mobility M is nil: %w", ErrShape)
	}
	return newConduction(g, func(m, rho []float64) error {
		g.average(m, rho)
		for i, r := range m {
			r = max(r, tiny)
			if m[i] = op.M(r); m[i] < 0 {
				return fmt.Errorf("the mobility M(%.6g) is %.6g, want 0 or more: %w", r, m[i], ErrRange)
			} else if m[i]-m[i] != 0 {
				return check.Finite(fmt.Sprintf("the mobility M(%.6g)", r), m[i])
			}
		}
		return nil
	}), nil
}

// conduction is an operator whose flux on a face is a mobility times the slope there.
type conduction struct {
	grid     Grid
	mobility func(m, rho []float64) error // writes m on each face
	m, flux  []float64
}

func newConduction(g Grid, mobility func(m, rho []float64) error) *conduction {
	return &conduction{grid: g, mobility: mobility, m: make([]float64, g.faces()), flux: make([]float64, g.faces())}
}

func (c *conduction) apply(out, rho, f []float64) error {
	if err := c.mobility(c.m, rho); err != nil {
		return err
	}
	c.grid.slope(c.flux, f)
	for i, m := range c.m {
		c.flux[i] *= m
	}
	c.grid.inflow(out, c.flux)
	return nil
}

func (c *conduction) solve(rho, a []float64) ([]float64, error) {
	if err := c.mobility(c.m, rho); err != nil {
		return nil, err
	}
	cut := floats.MinIdx(c.m)
	if c.m[cut] == 0 {
		return nil, fmt.Errorf("the mobility is 0 after cell %d, so the operator has no inverse: %w", cut, ErrRange)
	}
	slope := c.grid.fluxOf(a, cut)
	floats.Div(slope, c.m)
	if c.grid.periodic { // add the constant flux that makes the potential close up
		resistance := make([]float64, len(slope))
		for i, m := range c.m {
			resistance[i] = c.m[cut] / m
		}
		floats.AddScaled(slope, -floats.Sum(slope)/floats.Sum(resistance), resistance)
	}
	if math.IsInf(floats.Norm(slope, 1), 0) {
		return nil, fmt.Errorf("the potential overflows, since the rate moves mass where there is almost none: %w", ErrNotFinite)
	}
	return c.grid.antiderivative(slope, rho), nil
}
