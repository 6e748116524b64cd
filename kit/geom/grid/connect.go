package grid

// Connect returns a dual geodesic with γ(0) = from and γ(1) = to.
//
// For [FisherRao] and [Linearized] it is exact, and the only one. For the others
// neither existence nor uniqueness is known, and it is found by shooting: among
// smooth potentials first, then among ever finer ones, of up to 64 terms. The
// search aims to miss by 1e-5 of the distance ∫ |to − from| dx and accepts
// 1e-2; [Geodesic.Miss] tells how close it came. It takes from
// milliseconds to some seconds on a few hundred cells.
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
	return shoot(op, phi, from, to)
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
