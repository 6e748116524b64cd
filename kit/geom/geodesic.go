package geom

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// A Geodesic is a dual geodesic among elliptic laws: the curve γ(t), for t from
// 0 to 1, along which one fixed potential
//
//	f(x) = ½ xᵀBx + bᵀx
//
// pulls a law uphill (Theorem 2.9).
//
// Its methods integrate the moment equations on each call. They refuse a t
// outside [0, 1], and the zero value.
type Geodesic struct {
	legs      []leg // in the order of time
	reweights bool  // Fisher–Rao, whose field is only a stand-in
}

// NewGeodesic returns g's dual geodesic that starts at from and ends at to.
//
// The potential comes from the closed forms for [FisherRao], [Otto] and
// [KalmanWasserstein], and otherwise from [Shoot]. Between singular laws the
// geodesic is the limit of those between Σ₀ + εI and Σ₁ + εI.
//
// The error wraps [ErrNoGeodesic] if the laws differ in generator or in rank, if
// shooting finds no potential, or if g's geodesics leave the elliptic laws:
// those of [Linearized] do, and those of FisherRao unless the laws are Gaussian.
// It wraps [ErrRange] if a law's correlations have a condition number above
// about 1e10; units alone, as in diag(1e-14, 1e8), do not count.
func NewGeodesic(g Geometry, from, to *Elliptic) (*Geodesic, error) {
	solved, ok := g.(solvedGeometry)
	if !ok {
		return Shoot(g, from, to)
	}
	m, err := meetingOf(g, from, to)
	if err != nil {
		return nil, err
	}
	hessian, slope, err := solved.potential(from, to)
	if err != nil {
		return nil, err
	}
	m.aim(dense.Of(mat.DenseCopyOf(hessian)), slope, make([]float64, len(slope)))
	miss, err := m.miss()
	if err != nil {
		return nil, err
	}
	if size := floats.Norm(miss, 2); size > min(0.01, 1e6*m.forward.tolerance) {
		return nil, fmt.Errorf("the flow of the closed form's potential misses by %.2g: %w", size, ErrNoGeodesic)
	}
	return joinStages(g, m), nil
}

// A solvedGeometry knows the potential that joins two laws: its Hessian, and
// its gradient at from's mean.
type solvedGeometry interface {
	potential(from, to *Elliptic) (hessian *mat.SymDense, slope []float64, err error)
}

// potential returns the logarithm of to's density over from's, whose Hessian is
// Σ₀⁻¹ − Σ₁⁻¹ = Σ₀⁻¹(Σ₁ − Σ₀)Σ₁⁻¹.
func (FisherRao) potential(from, to *Elliptic) (hessian *mat.SymDense, slope []float64, err error) {
	start, end := precisionOf(from), precisionOf(to)
	b := spectral.Times(spectral.Times(start, scaleChange(from, to), dense.Plain), end, dense.Symmetric)
	for i := range b.Rows {
		for j, product := range b.Row(i) {
			// The product keeps the digits of a small difference, and loses those of a large one.
			if x, y := start.Row(i)[j], end.Row(i)[j]; !(math.Abs(product-(x-y)) <= 4*spectral.Epsilon*(math.Abs(x)+math.Abs(y))) {
				b.Row(i)[j] = x - y
			}
		}
	}
	return mat.NewSymDense(from.Dim(), b.Data), alongRows(end, meanShift(from, to)), nil
}

// precisionOf returns the pseudo-inverse of law's scale.
func precisionOf(law *Elliptic) dense.Matrix {
	frame := newLawFrame(law, 1)
	whiten := frame.inverse.Block(0, 0, law.Rank(), law.Dim())
	return spectral.Times(whiten, whiten, dense.TransA|dense.Symmetric)
}

func joinStages(g Geometry, stages ...*meeting) *Geodesic {
	p := &Geodesic{reweights: reweights(g)}
	for _, m := range stages {
		p.legs = append(p.legs, m.forward, m.backward)
	}
	return p
}

func reweights(g Geometry) bool {
	_, ok := g.(interface{ movesNoMass() })
	return ok
}

func (FisherRao) movesNoMass() {}

// Flow returns g's dual geodesic that starts at from and follows the potential
// ½ xᵀBx + bᵀx, where B is quadratic, a symmetric matrix, and b is linear.
//
// The error wraps [ErrNoGeodesic] if the flow blows up before t = 1, or if g's
// geodesics leave the elliptic laws. The limit of [NewGeodesic] on from applies.
func Flow(g Geometry, from *Elliptic, quadratic mat.Matrix, linear []float64) (*Geodesic, error) {
	if err := from.check("from"); err != nil {
		return nil, err
	}
	field, err := fieldOf(g, from)
	if err != nil {
		return nil, err
	}
	hessian, err := check.Symmetric("quadratic", quadratic, from.Dim())
	if err != nil {
		return nil, err
	}
	if err := check.Vector("linear", linear, from.Dim()); err != nil {
		return nil, err
	}
	l := leg{lawFrame: newLawFrame(from, lengthUnit(nil, from)), field: field,
		hessian: dense.Of(hessian), slope: make([]float64, from.Dim()), span: 1, direction: 1, reach: 1}
	l.tolerance = max(flowTolerance, l.rounding())
	if err := l.checkResolved(); err != nil {
		return nil, err
	}
	applyTo(l.slope, l.hessian, from.mean)
	floats.Add(l.slope, linear)

	// A first run tells how far the mean goes.
	w, err := l.walk(1)
	if err != nil {
		return nil, err
	}
	l.reach = l.lawFrame.reach(w.shift)
	path := &Geodesic{legs: []leg{l}, reweights: reweights(g)}
	if _, err := path.At(1); err != nil {
		return nil, fmt.Errorf("the flow overflows (%w): %w", err, ErrNoGeodesic)
	}
	return path, nil
}

func (p *Geodesic) check() error {
	if p == nil || len(p.legs) == 0 {
		return fmt.Errorf("the geodesic is nil or zero: %w", ErrShape)
	}
	return nil
}

// walk returns a walker at time t.
func (p *Geodesic) walk(t float64) (*walker, error) {
	if err := errors.Join(p.check(), check.Finite("t", t)); err != nil {
		return nil, err
	}
	if t < 0 || t > 1 {
		return nil, fmt.Errorf("t is %v, want 0 to 1: %w", t, ErrRange)
	}
	l := p.legs[p.legAt(t)]
	return l.walk(math.Abs(t - l.start))
}

// legAt returns the index of the leg that covers time t.
func (p *Geodesic) legAt(t float64) int {
	return slices.IndexFunc(p.legs, func(l leg) bool { return t <= l.start+max(0, l.direction*l.span) })
}

// At returns the law γ(t).
func (p *Geodesic) At(t float64) (*Elliptic, error) {
	w, err := p.walk(t)
	if err != nil {
		return nil, err
	}
	if mat.Norm(w.stretch(), 1) == 0 {
		return w.law.with(w.motion.mean, w.law.scale)
	}
	return w.motion.lawOf(w.law)
}

// Potential returns copies of B and b.
func (p *Geodesic) Potential() (quadratic *mat.SymDense, linear []float64) {
	if p.check() != nil {
		return &mat.SymDense{}, nil
	}
	l := p.legs[0]
	return mat.NewSymDense(l.law.Dim(), slices.Clone(l.hessian.Data)), atOrigin(l.hessian, l.slope, l.law.mean)
}

// atOrigin returns the value at 0 of the map x ↦ a·(x − centre) + value.
func atOrigin(a dense.Matrix, value, centre []float64) []float64 {
	y := alongRows(a, centre)
	return floats.SubTo(y, value, y)
}

// Velocity returns S and s of the field v(x) = Sx + s that carries the mass at
// time t.
//
// [FisherRao] reweights mass in place, and gives [errors.ErrUnsupported].
func (p *Geodesic) Velocity(t float64) (matrix *mat.Dense, offset []float64, err error) {
	w, err := p.carry(t)
	if err != nil {
		return nil, nil, err
	}
	m := w.motion
	return asDense(m.jacobian), atOrigin(m.jacobian, m.drift, m.mean), nil
}

// carry is walk for the methods that need mass to travel.
func (p *Geodesic) carry(t float64) (*walker, error) {
	if p != nil && p.reweights {
		return nil, fmt.Errorf("a Fisher–Rao geodesic reweights mass and moves none: %w", errors.ErrUnsupported)
	}
	return p.walk(t)
}

// Speed returns the length ‖γ′(t)‖ in the geometry's metric. Its square is the
// rate at which the mean of the potential rises (Remark 3.5).
func (p *Geodesic) Speed(t float64) (float64, error) {
	w, err := p.walk(t)
	if err != nil {
		return 0, err
	}
	squared, err := checkEnergy(w.motion.squaredSpeed())
	return math.Sqrt(squared), err
}

// Action returns ∫₀¹ t·‖γ′(t)‖² dt by numerical integration. By Definition 3.1
// that is the divergence D(γ(0) | γ(1)).
func (p *Geodesic) Action() (float64, error) {
	if err := p.check(); err != nil {
		return 0, err
	}
	action := 0.0
	for _, l := range p.legs {
		part, err := l.action()
		if err != nil {
			return 0, err
		}
		action += part
	}
	return checkEnergy(action)
}

// checkEnergy refuses a squared speed, or its integral, that no metric gives.
func checkEnergy(x float64) (float64, error) {
	switch {
	case x < 0:
		return 0, fmt.Errorf("the velocity field runs downhill, with a squared speed of %.3g: %w", x, ErrIndefinite)
	case math.IsNaN(x):
		return 0, check.Finite("the squared speed", x)
	}
	return x, nil
}

// Transport returns where the flow has carried particles by time t. Each row of
// particles is a position at time 0; a sample of γ(0) becomes a sample of γ(t).
//
// [FisherRao] gives [errors.ErrUnsupported], as in [Geodesic.Velocity].
func (p *Geodesic) Transport(t float64, particles mat.Matrix) (*mat.Dense, error) {
	w, err := p.carry(t)
	if err != nil {
		return nil, err
	}
	x, err := check.Matrix("particles", particles, check.Any, w.law.Dim())
	if err != nil {
		return nil, err
	}
	// Where two legs meet, the particles change from one's frame to the other's.
	coordinates := p.legs[0].locate(x)
	for i := 1; i <= p.legAt(t); i += 2 {
		handover, err := changeOfFrame(p.legs[i-1], p.legs[i])
		if err != nil {
			return nil, err
		}
		coordinates.Mul(coordinates, handover.T())
	}
	return check.Matrix("the transported particles", w.place(coordinates), check.Any, check.Any)
}

// changeOfFrame returns the first leg's last frame in terms of the second's.
func changeOfFrame(first, second leg) (*mat.Dense, error) {
	arrived, err := first.walk(first.span)
	if err != nil {
		return nil, err
	}
	leaving, err := second.walk(second.span)
	if err != nil {
		return nil, err
	}
	var undo, change mat.Dense
	invertInto(&undo, leaving.deformation()) // the legs met, so it has an inverse
	change.Product(&undo, asDense(second.inverse), asDense(arrived.moved))
	return &change, nil
}

// locate returns the coordinates of the rows of x in the frame, and overwrites x.
func (f lawFrame) locate(x *mat.Dense) *mat.Dense {
	for i := range x.RawMatrix().Rows {
		floats.Sub(x.RawRowView(i), f.law.mean)
	}
	var coordinates mat.Dense
	coordinates.Mul(x, asDense(f.inverse).T())
	return &coordinates
}

// place returns the points that have these coordinates in the moved frame.
func (w *walker) place(coordinates *mat.Dense) *mat.Dense {
	var x mat.Dense
	x.Mul(coordinates, asDense(w.moved).T())
	for i := range x.RawMatrix().Rows {
		floats.Add(x.RawRowView(i), w.motion.mean)
	}
	return &x
}
