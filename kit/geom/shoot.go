package geom

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/spectral"
)

const (
	maxShootDim   = 30        // a search has n(n + 3)/2 unknowns
	maxShootEvals = 2_000_000 // of the velocity field, in one search
	maxShootSteps = 300
)

// Shoot finds the dual geodesic between two laws from g's velocity field alone:
// it integrates the moment equations of Lemma 4.8, and adjusts a quadratic
// potential by Newton's method until the flow joins the laws. No closed form
// takes part, so the result's [Geodesic.Action] is Definition 3.1 itself, to
// about eleven digits less what the scales' condition numbers cost.
//
// The paper conjectures that the geodesic is unique. If it is not, Shoot returns
// the one that it reaches from the potential 0.
//
// It fails as [NewGeodesic] does, and with [ErrRange] above 30 dimensions unless
// the flow is a plain shift.
func Shoot(g Geometry, from, to *Elliptic) (*Geodesic, error) {
	m, err := meetingOf(g, from, to)
	if err != nil {
		return nil, err
	}
	if err := m.search(); err != nil {
		return nil, err
	}
	return m.geodesic(g), nil
}

// meetingOf refuses laws that no affine flow of g can join.
func meetingOf(g Geometry, from, to *Elliptic) (*meeting, error) {
	if err := checkAffinePair(from, to); err != nil {
		return nil, err
	}
	field, err := fieldOf(g, from)
	if err != nil {
		return nil, err
	}
	if from.Rank() != to.Rank() {
		return nil, fmt.Errorf("from has rank %d but to has %d, and a flow keeps the rank: %w", from.Rank(), to.Rank(), ErrNoGeodesic)
	}
	return newMeeting(field, from, to)
}

// search aims the legs so that they meet.
func (m *meeting) search() error {
	if sameScale(m.forward.law, m.backward.law) && m.translates() {
		return nil
	}
	if n := len(m.shift); n > maxShootDim {
		return fmt.Errorf("the laws have dimension %d, and shooting takes at most %d: %w", n, maxShootDim, ErrRange)
	}
	return newShooter(m).solve()
}

// translates tries the linear potential that gives the drift Δm at the start,
// and reports whether the law then moves rigidly and steadily.
func (m *meeting) translates() bool {
	n := len(m.shift)
	flat, slope := dense.New(n, n), make([]float64, n)
	m.aim(flat, slope, 0)
	if floats.Norm(m.shift, 1) == 0 {
		return true
	}
	mobility := mat.NewDense(n, n, nil)
	w := m.forward.walker()
	for j := range n {
		clear(w.slope)
		w.slope[j] = 1
		w.load(w.state)
		mobility.SetRow(j, w.motion.drift)
	}
	root, ok := spectral.NewRoot(mobility)
	if !ok {
		return false
	}
	root.Solve(slope[:root.Rank], m.shift)
	slope = solveRootTransposed(root, slope[:root.Rank])
	m.aim(flat, slope, 0)
	for _, l := range [...]leg{m.forward, m.backward} {
		w, err := l.walk(0.5)
		if err != nil || mat.Norm(w.stretch(), 1) != 0 {
			return false
		}
		for i, moved := range w.shift {
			size := 0.0
			for j, x := range slope {
				size += math.Abs(mobility.At(j, i) * x)
			}
			if !(math.Abs(2*l.direction*moved-m.shift[i]) <= 1e-12*(size+floats.Norm(m.shift, 2))) {
				return false
			}
		}
	}
	return true
}

// solveRootTransposed returns the x with Gᵀx = y that is 0 off G's pivot rows.
func solveRootTransposed(root spectral.Root, y []float64) []float64 {
	x := make([]float64, root.N)
	for k, i := range slices.Backward(root.Order[:root.Rank]) {
		row := root.Row(i)
		x[i] = y[k] / row[k]
		floats.AddScaled(y[:k], -x[i], row[:k])
	}
	return x
}

// A shooter is Newton's method for a meeting. The unknowns are the lower
// triangle of the Hessian and then the slope halfway between the means, in the
// principal axes of Σ₀ + Σ₁, where most fields nearly decouple them.
type shooter struct {
	*meeting
	axes     mat.Dense
	x, gap   []float64  // the unknowns, and the miss that they give
	units    []float64  // the change in each unknown that moves the miss by about 1
	jacobian *mat.Dense // of the miss, per unit
}

func newShooter(m *meeting) *shooter {
	n := len(m.shift)
	count := n * (n + 3) / 2
	s := &shooter{meeting: m, x: make([]float64, count), units: make([]float64, count), jacobian: mat.NewDense(count, count, nil)}
	var eigen mat.EigenSym
	eigen.Factorize(m.pooled.law.Scale(), true) // always converges on a finite matrix
	eigen.VectorsTo(&s.axes)
	for k := range s.x {
		s.x[k] = 1
		s.aimAt(s.x)
		s.x[k] = 0
		for _, l := range [...]leg{m.forward, m.backward} {
			w := l.walker()
			rate := make([]float64, len(w.state))
			w.derivative(0, w.state, rate)
			s.units[k] += floats.Norm(rate, 2)
		}
		if s.units[k] > 0 {
			s.units[k] = 1 / s.units[k]
		} else {
			s.units[k] = 0 // it moves nothing, and stays 0
		}
	}
	return s
}

func (s *shooter) aimAt(x []float64) {
	n := len(s.shift)
	axes, local, half, hessian := dense.Of(&s.axes), dense.New(n, n), dense.New(n, n), dense.New(n, n)
	for i := range n {
		for j := range i + 1 {
			local.Row(i)[j], local.Row(j)[i] = x[0], x[0]
			x = x[1:]
		}
	}
	dense.Mul(half, axes, local)
	dense.Product(hessian, 1, half, axes, 0, dense.TransB|dense.Symmetric)
	slope := make([]float64, n)
	applyTo(slope, axes, x)
	s.aim(hessian, slope, 0.5)
}

func (s *shooter) missAt(x []float64) ([]float64, error) {
	if s.evals > maxShootEvals {
		return nil, fmt.Errorf("shooting ran out of work with a miss of %.2g: %w", floats.Norm(s.gap, 2), ErrNoGeodesic)
	}
	s.aimAt(x)
	return s.miss()
}

// solve leaves the legs aimed at each other. Broyden's updates stand in for
// the Jacobian while they make good progress.
func (s *shooter) solve() error {
	var err error
	if s.gap, err = s.missAt(s.x); err != nil {
		return err
	}
	goal := s.forward.tolerance * min(1, floats.Norm(s.gap, 2))
	enough := 1e3 * goal
	if s.nearGap == nil {
		enough += 100 * spectral.Epsilon
	}
	for step, fresh := 0, true; step < maxShootSteps && floats.Norm(s.gap, 2) > goal; step++ {
		if fresh {
			if err := s.differentiate(); err != nil {
				return err
			}
		}
		before := floats.Norm(s.gap, 2)
		if err := s.improve(fresh && before > enough); err != nil {
			return err
		}
		after := floats.Norm(s.gap, 2)
		slow := after > 0.6*before
		if slow && after <= enough || fresh && after == before {
			break
		}
		fresh = slow
	}
	if left := floats.Norm(s.gap, 2); left > enough {
		return fmt.Errorf("shooting stalls with a miss of %.2g: %w", left, ErrNoGeodesic)
	}
	s.aimAt(s.x)
	return nil
}

// differentiate renews the Jacobian by forward differences, and the units so
// that its columns have length 1.
func (s *shooter) differentiate() error {
	x := slices.Clone(s.x)
	for k, unit := range s.units {
		if unit == 0 {
			continue
		}
		x[k] += math.Sqrt(s.forward.tolerance)*unit + 0x1p-40*math.Abs(x[k])
		column, err := s.missAt(x)
		if err != nil {
			return err
		}
		floats.Sub(column, s.gap)
		if length := floats.Norm(column, 2); length > 0 {
			s.units[k] = min((x[k]-s.x[k])/length, 1e3*unit)
			floats.Scale(s.units[k]/(x[k]-s.x[k]), column)
		}
		s.jacobian.SetCol(k, column)
		x[k] = s.x[k]
	}
	return nil
}

// improve takes a Newton step if it lessens the miss, and if patient tries
// shorter ones too.
func (s *shooter) improve(patient bool) error {
	step, x := s.newtonStep(), make([]float64, len(s.x))
	for length := 1.0; length > 1e-6; length /= 2 {
		floats.Add(floats.MulTo(x, step, s.units), s.x)
		gap, err := s.missAt(x)
		if err != nil && (!errors.Is(err, ErrNoGeodesic) || s.evals > maxShootEvals) {
			return err
		}
		if err == nil && floats.Norm(gap, 2) < (1-length/100)*floats.Norm(s.gap, 2) {
			s.learn(step, gap)
			s.x, s.gap = x, gap
			break
		}
		if !patient {
			break
		}
		floats.Scale(0.5, step)
	}
	return nil
}

// newtonStep solves J·step = −gap, in units. A little damping keeps it still
// in directions that do not matter.
func (s *shooter) newtonStep() []float64 {
	const damping = 1e-9
	count := len(s.x)
	a, b := mat.NewDense(2*count, count, nil), mat.NewVecDense(2*count, nil)
	a.Copy(s.jacobian)
	for k, x := range s.gap {
		a.Set(count+k, k, damping)
		b.SetVec(k, -x)
	}
	step := mat.NewVecDense(count, nil)
	_ = step.SolveVec(a, b) // a poor step is caught by the miss that it gives
	return step.RawVector().Data
}

// learn is Broyden's update for a step that led to the miss gap.
func (s *shooter) learn(step, gap []float64) {
	surprise := make([]float64, len(gap))
	applyTo(surprise, dense.Of(s.jacobian), step)
	floats.Add(surprise, s.gap)
	floats.Sub(surprise, gap)
	length := floats.Norm(step, 2)
	for i, x := range surprise {
		floats.AddScaled(s.jacobian.RawRowView(i), -x/length/length, step)
	}
}
