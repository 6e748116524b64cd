package geom

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
)

// Field is a geometry of your own, given by the velocity with which a quadratic
// potential moves an elliptic law. Its geodesics come from [Shoot], and its
// divergence is their action.
type Field struct {
	// Name is the label in figures and tables.
	Name string

	// Velocity turns the gradient of a potential into a velocity field. Both are
	// written around the law's mean m:
	//
	//	∇f(x) = hessian·(x − m) + slope,  v(x) = jacobian·(x − m) + drift.
	//
	// For v = M·∇f with a mobility M that depends on the law, return M·hessian
	// and M·slope.
	//
	// As befits an Onsager operator, v must be linear in f, and E[∇g·v] must be
	// symmetric in f and g and not negative for g = f. The function is also
	// asked about trial laws off the geodesic, and may answer NaN outside its
	// domain. It may keep or change its arguments.
	Velocity func(law *Elliptic, hessian *mat.SymDense, slope []float64) (jacobian mat.Matrix, drift []float64)
}

// String returns the name, or "Field" if there is none.
func (g Field) String() string { return cmp.Or(g.Name, "Field") }

// Divergence returns Definition 3.1 along the geodesic that [Shoot] finds, and
// fails where that does.
//
// Velocity is tried at from first. The error wraps [ErrShape] or [ErrNotFinite]
// for a malformed answer, and [ErrRange], [ErrNotSymmetric] or [ErrIndefinite]
// for a field that is not linear, not symmetric or not positive.
func (g Field) Divergence(from, to *Elliptic) (float64, error) { return shotDivergence(g, from, to) }

func shotDivergence(g Geometry, from, to *Elliptic) (float64, error) {
	path, err := Shoot(g, from, to)
	if err != nil {
		return 0, err
	}
	return path.Action()
}

func (g Field) velocityField(like *Elliptic) (velocityField, error) {
	if g.Velocity == nil {
		return nil, fmt.Errorf("the field's Velocity is nil: %w", ErrShape)
	}
	field := func(m *motion) error {
		law, err := m.lawOf(like)
		if err != nil { // a trial step overflowed
			m.drift[0] = math.NaN()
			return nil
		}
		n := like.Dim()
		jacobian, drift := g.Velocity(law, mat.NewSymDense(n, slices.Clone(m.hessian.Data)), slices.Clone(m.slope))
		if check.IsNil(jacobian) {
			return fmt.Errorf("the field's jacobian is nil: %w", ErrShape)
		}
		if rows, cols := jacobian.Dims(); rows != n || cols != n || len(drift) != n {
			return fmt.Errorf("the field gives a %d×%d jacobian and a drift of length %d in %d dimensions: %w", rows, cols, len(drift), n, ErrShape)
		}
		asDense(m.jacobian).Copy(jacobian)
		copy(m.drift, drift)
		return nil
	}
	return field, checkOnsager(field, like)
}

// checkOnsager tries a field on two irregular potentials f and g, and on f − 2g.
func checkOnsager(field velocityField, law *Elliptic) error {
	var tried [3]*motion
	for k, weights := range [...][2]float64{{1, 0}, {0, 1}, {1, -2}} {
		m := trialMotion(law, weights)
		if err := field(m); err != nil {
			return err
		}
		if err := check.Finite("the field's velocity", floats.Sum(m.jacobian.Data)+floats.Sum(m.drift)); err != nil {
			return err
		}
		tried[k] = m
	}
	f, g, mixed := tried[0], tried[1], tried[2]
	ff, gg := f.squaredSpeed(), g.squaredSpeed()
	fg, gf := f.pairing(g.hessian, g.slope), g.pairing(f.hessian, f.slope)
	tolerance := 1e-6 * (math.Abs(ff) + math.Abs(gg))
	switch {
	case math.Abs(mixed.squaredSpeed()-(ff-2*fg-2*gf+4*gg)) > tolerance:
		return fmt.Errorf("the field's velocity is not linear in the potential: %w", ErrRange)
	case math.Abs(fg-gf) > tolerance:
		return fmt.Errorf("the field pairs two potentials to %.6g one way and %.6g the other: %w", fg, gf, ErrNotSymmetric)
	}
	_, err := checkEnergy(min(ff, gg))
	return err
}

// trialMotion puts a mix of two fixed potentials on law. Their gradients are of
// order 1 across it.
func trialMotion(law *Elliptic, weights [2]float64) *motion {
	n, unit := law.Dim(), lengthUnit(nil, law)
	m := newMotion(n)
	copy(m.mean, law.mean)
	floats.ScaleTo(m.cov.Data, law.Kappa(), law.scale.RawMatrix().Data)
	entry := func(k int) float64 {
		return weights[0]*math.Sin(float64(k*k+1)) + weights[1]*math.Cos(float64(3*k*k+2))
	}
	for i := range n {
		m.slope[i] = entry(n*n + i)
		for j := i; j < n; j++ {
			m.hessian.Row(i)[j] = entry(i*n+j) / unit
		}
	}
	dense.Mirror(m.hessian)
	return m
}
