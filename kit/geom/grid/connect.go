package grid

import (
	"errors"
	"fmt"
	"math"
)

// Connect returns a dual geodesic with γ(0) = from and γ(1) = to.
//
// For [FisherRao] and [Linearized] it is exact, and the only one. For the others there
// may be many or none. Connect first shoots, among smooth potentials of up to 64 terms,
// and then among all if the densities are within a tenth of each other in every cell.
//
// If none arrives, for [Otto] and [KalmanWasserstein] on an interval it builds a geodesic
// from the monotone rearrangement of from to to. Between
// Gaussians the potential is quadratic, and also takes the place of a shot whose action differs
// by over 1%. Otherwise, of all that end in that map, it takes the cheapest for Otto, to about 0.1%.
// Such a velocity has detail within the cells, so the
// geodesic follows particles, and [NewGeodesic] of its Potential only resembles it. Mass
// whose move would cost less than 1e-7 of the whole stays where it is: carrying even so
// little across a gap between modes ties their velocities, and can raise the action.
//
// Either way W₂ from γ(1) to to is at most 1% of W₂ from from to to, so no small mode is
// left behind; [Geodesic.Miss] tells the miss in mass. It takes from milliseconds to some
// seconds on a few hundred cells.
//
// It gives [ErrNoGeodesic], with the closest miss, if the search fails. It
// refuses densities on different grids and, for shooting, more than 4096 cells.
func Connect(op Operator, from, to *Density) (*Geodesic, error) {
	if err := checkPair(from, to); err != nil {
		return nil, err
	}
	phi, err := prepare(op, from.grid)
	if err != nil {
		return nil, err
	}
	if exact, ok := op.(closedForm); ok {
		return exact.connect(from, to)
	}
	c, err := shoot(op, phi, from, to)
	if err != nil && !errors.Is(err, ErrNoGeodesic) || velocityFactor(op, from.grid) == nil {
		return c, err
	}
	if isGaussian(from) && isGaussian(to) {
		if stretch, other := connectByStretching(op, from, to); other == nil && (err != nil || !costsTheSame(c, stretch)) {
			return stretch, nil
		}
	}
	if err == nil {
		return c, nil
	}
	c, other := connectByRearrangement(op, from, to)
	if other != nil {
		return nil, fmt.Errorf("%w; nor does the monotone rearrangement serve: %w", err, other)
	}
	return c, nil
}

// isGaussian reports whether rho is a Gaussian but for a thousandth of its mass.
func isGaussian(rho *Density) bool {
	g := rho.grid
	values, variance := rho.centred(g.Points()), g.variance(rho.values)
	for i, x := range values {
		values[i] = math.Exp(-x*x/2/variance) / math.Sqrt(2*math.Pi*variance)
	}
	return g.norm(difference(values, rho.values)) <= 1e-3
}

// costsTheSame reports whether two actions differ by no more than a grid's error. A shot may
// well end at another of the geodesics that arrive.
func costsTheSame(c, other *Geodesic) bool {
	a, err0 := c.Action()
	b, err1 := other.Action()
	return err0 == nil && err1 == nil && math.Abs(a-b) <= acceptedMiss*b
}

// Divergence returns the action of the geodesic that [Connect] finds, and fails
// as that does. For [FisherRao] and [Linearized] this is D(from | to) of
// Definition 3.1. For the others it is an upper bound, since the definition takes
// the least action among all geodesics; between Gaussians it is the value of the
// paper's closed forms, up to the error of the grid.
func Divergence(op Operator, from, to *Density) (float64, error) {
	c, err := Connect(op, from, to)
	if err != nil {
		return 0, err
	}
	return c.Action()
}
