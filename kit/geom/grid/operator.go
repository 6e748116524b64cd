package grid

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/check"
)

// An Operator is an Onsager operator (Definition 2.1): for each density ρ, a
// symmetric and positive linear map φ_ρ from potentials to tangent vectors.
//
// The operators are [FisherRao], [Otto], [KalmanWasserstein], [Linearized],
// [Mobility] and [Stein]. The last two take a function of your own.
type Operator interface {
	// String returns the operator's label in figures and tables.
	String() string

	// on checks the operator's parameters and prepares it for a grid.
	on(g Grid) (discrete, error)
}

// discrete is an operator on one grid. It has work space, and so serves one
// goroutine.
type discrete interface {
	// apply writes φ_ρ(f) to out. A time step may try a ρ that is not positive.
	apply(out, rho, f []float64) error
	// solve returns an f with φ_ρ(f) = a, for a tangent vector a.
	solve(rho, a []float64) ([]float64, error)
}

func prepare(op Operator, g Grid) (discrete, error) {
	if check.IsNil(op) {
		return nil, fmt.Errorf("op is nil: %w", ErrShape)
	}
	return op.on(g)
}

// Apply returns φ_ρ(f), the rate at which the potential f changes the density
// rho. It is also the gradient of the expectation ρ ↦ ∫ f·ρ dx (Proposition 2.7).
//
// It refuses an f that is not one finite number for each cell, and an operator
// with a bad parameter.
func Apply(op Operator, rho *Density, f []float64) ([]float64, error) {
	if err := rho.checkFunction("rho", "f", f); err != nil {
		return nil, err
	}
	phi, err := prepare(op, rho.grid)
	if err != nil {
		return nil, err
	}
	a := make([]float64, len(f))
	if err := phi.apply(a, rho.values, rho.centred(f)); err != nil {
		return nil, err
	}
	if err := check.Vector("φ(f)", a, len(a)); err != nil {
		return nil, err
	}
	return a, nil
}

// Solve returns the potential φ_ρ⁻¹(a) that changes rho at the rate a, with mean
// zero under rho.
//
// It gives [ErrRange] if the integral of a is not zero up to rounding, and if
// no potential gives a, which can happen with a [Stein] kernel or a [Mobility]
// that vanishes. Where rho is very small the potential is very sensitive to a.
func Solve(op Operator, rho *Density, a []float64) ([]float64, error) {
	if err := rho.checkTangent("a", a); err != nil {
		return nil, err
	}
	return potential(op, rho, a)
}

// potential is Solve for arguments that are known to be good.
func potential(op Operator, rho *Density, a []float64) ([]float64, error) {
	phi, err := prepare(op, rho.grid)
	if err != nil {
		return nil, err
	}
	f, err := phi.solve(rho.values, a)
	if err != nil {
		return nil, err
	}
	f = rho.centred(f)
	if err := check.Vector("φ⁻¹(a)", f, len(f)); err != nil {
		return nil, err
	}
	return f, nil
}

// Metric returns the inner product of two tangent vectors at rho (Definition 2.2),
//
//	g_ρ(a, b) = ∫ a·φ_ρ⁻¹(b) dx.
//
// It fails as [Solve] does, for either vector.
func Metric(op Operator, rho *Density, a, b []float64) (float64, error) {
	if _, err := Solve(op, rho, a); err != nil {
		return 0, err
	}
	if err := rho.checkTangent("b", b); err != nil {
		return 0, err
	}
	f, err := potential(op, rho, b)
	if err != nil {
		return 0, fmt.Errorf("b: %w", err)
	}
	return finite("the metric", rho.grid.inner(a, f))
}

// Transport carries the tangent vector a at from to the tangent vector at to
// that has the same potential (Definition 2.8):
//
//	Π(a) = φ_to(φ_from⁻¹(a)).
//
// It fails as [Solve] does, and for densities on different grids.
func Transport(op Operator, from, to *Density, a []float64) ([]float64, error) {
	if err := checkPair(from, to); err != nil {
		return nil, err
	}
	f, err := Solve(op, from, a)
	if err != nil {
		return nil, err
	}
	return Apply(op, to, f)
}

// checkTangent refuses an a that would create or destroy mass. Rounding is
// judged on the scale of a and on that of the density, since a may be the
// difference of two close densities.
func (d *Density) checkTangent(name string, a []float64) error {
	if err := d.checkFunction("rho", name, a); err != nil {
		return err
	}
	mass, size := d.grid.h*floats.SumCompensated(a), d.grid.norm(a)
	if !(math.Abs(mass) <= 1e-9*size+min(1e-14, 1e-3*size)) {
		return fmt.Errorf("%s has the integral %.3g, but a tangent vector's is 0: %w", name, mass, ErrRange)
	}
	return nil
}
