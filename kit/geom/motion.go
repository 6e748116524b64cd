package geom

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
)

// A motion is one instant of an affine flow. The gradient of the potential and
// the velocity are both written around the law's mean m, so that a law far
// from the origin loses no digits:
//
//	∇f(x) = hessian·(x − m) + slope,  v(x) = jacobian·(x − m) + drift.
type motion struct {
	mean, slope, drift     []float64
	cov, hessian, jacobian dense.Matrix
	scratch                dense.Matrix
}

func newMotion(n int) *motion {
	return &motion{
		mean: make([]float64, n), slope: make([]float64, n), drift: make([]float64, n),
		cov: dense.New(n, n), hessian: dense.New(n, n), jacobian: dense.New(n, n), scratch: dense.New(n, n),
	}
}

// pairing returns E[∇g·v], the metric between the motion and the potential g
// that has the given Hessian and slope.
func (m *motion) pairing(hessian dense.Matrix, slope []float64) float64 {
	dense.Mul(m.scratch, m.jacobian, m.cov)
	return floats.Dot(hessian.Data, m.scratch.Data) + floats.Dot(slope, m.drift)
}

// squaredSpeed returns E[∇f·v].
func (m *motion) squaredSpeed() float64 { return m.pairing(m.hessian, m.slope) }

// A velocityField sets a motion's jacobian and drift from the rest of it.
type velocityField func(m *motion) error

// An affineGeometry keeps elliptic laws elliptic under quadratic potentials
// (Lemma 4.8).
type affineGeometry interface {
	// velocityField returns the field for laws of like's family and dimension.
	velocityField(like *Elliptic) (velocityField, error)
}

// fieldOf returns g's velocity field, if it has an affine one.
func fieldOf(g Geometry, like *Elliptic) (velocityField, error) {
	if err := checkGeometry(g); err != nil {
		return nil, err
	}
	affine, ok := g.(affineGeometry)
	if !ok {
		return nil, fmt.Errorf("%s has no affine velocity field to keep the laws elliptic: %w", geometryName(g), ErrNoGeodesic)
	}
	return affine.velocityField(like)
}

// velocityField returns v = ∇f.
func (Otto) velocityField(*Elliptic) (velocityField, error) {
	return func(m *motion) error {
		copy(m.jacobian.Data, m.hessian.Data)
		copy(m.drift, m.slope)
		return nil
	}, nil
}

// velocityField returns v = (C + λI)∇f (Lemma B.3).
func (g KalmanWasserstein) velocityField(*Elliptic) (velocityField, error) {
	if err := check.Positive("Lambda", g.Lambda); err != nil {
		return nil, err
	}
	return func(m *motion) error {
		dense.Mul(m.jacobian, m.cov, m.hessian)
		floats.AddScaled(m.jacobian.Data, g.Lambda, m.hessian.Data)
		applyTo(m.drift, m.cov, m.slope)
		floats.AddScaled(m.drift, g.Lambda, m.slope)
		return nil
	}, nil
}

// velocityField returns a stand-in. Reweighting a Gaussian by exp(t·f) gives
// C′ = CBC and m′ = C·slope, and so does this field, at the same speed.
func (FisherRao) velocityField(like *Elliptic) (velocityField, error) {
	if !like.gen.isGaussian() && like.Rank() > 0 {
		return nil, fmt.Errorf("the Fisher–Rao geodesics of a %v law are not elliptic: %w", like.gen, ErrNoGeodesic)
	}
	return func(m *motion) error {
		dense.Product(m.jacobian, 0.5, m.cov, m.hessian, 0, dense.Plain)
		applyTo(m.drift, m.cov, m.slope)
		return nil
	}, nil
}

// applyTo sets y = a·x.
func applyTo(y []float64, a dense.Matrix, x []float64) {
	for i := range y {
		y[i] = floats.Dot(a.Row(i), x)
	}
}
