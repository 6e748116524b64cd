package grid

import (
	"errors"

	"github.com/onsager/onsager/kit/geom"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/ode"
)

// The causes of a refused argument, for use with [errors.Is].
var (
	ErrShape        = check.ErrShape        // nil, of the wrong length or on another grid
	ErrNotFinite    = check.ErrNotFinite    // holds NaN or ±Inf, or overflows
	ErrNotSymmetric = check.ErrNotSymmetric // a kernel with K(x, y) ≠ K(y, x)
	ErrIndefinite   = check.ErrIndefinite   // a kernel that is not positive semidefinite
	ErrRange        = check.ErrRange        // a value outside its domain
)

var (
	// ErrLeftManifold reports a flow whose density does not stay positive. It
	// may truly run out of mass somewhere, or press mass against the end of an
	// interval, or grow too narrow for the grid.
	ErrLeftManifold = errors.New("left the manifold of positive densities")

	// ErrNoGeodesic reports that the search for a geodesic failed, which does
	// not prove that there is none.
	ErrNoGeodesic = geom.ErrNoGeodesic

	// ErrWork reports a flow too fast, or too long, for its grid: it would take
	// more than about 10⁹ updates of a cell.
	ErrWork = ode.ErrWork
)
