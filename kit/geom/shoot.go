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
	maxShootEvals = 2_000_000 // of the velocity field, in the last attempt; the others get a quarter
	shootStages   = 16        // in the last attempt
)

// Shoot finds the dual geodesic between two laws from g's velocity field alone:
// it integrates the moment equations of Lemma 4.8, and adjusts a quadratic
// potential by Newton's method until the flow joins the laws. No closed form
// takes part, so the result's [Geodesic.Action] is Definition 3.1 itself, to
// about eleven digits less what the scales' condition numbers cost.
//
// Like the paper's closed forms it considers quadratic potentials only. Should
// several join the laws, it returns the one that it reaches from 0.
//
// It fails as [NewGeodesic] does, and with [ErrRange] above 30 dimensions unless
// the flow is a plain shift. The work is bounded, so [ErrNoGeodesic] may also
// mean that a geodesic exists and is too stiff to find.
func Shoot(g Geometry, from, to *Elliptic) (*Geodesic, error) {
	m, err := meetingOf(g, from, to)
	if err != nil {
		return nil, err
	}
	stages, err := m.search()
	if err != nil {
		return nil, err
	}
	return joinStages(g, stages...), nil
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
	m, err := newMeeting(field, from, to)
	if err != nil || sameScale(from, to) {
		return m, err
	}
	return m, m.forward.checkResolved()
}

// search returns meetings, one after the other in time, whose legs all meet.
//
// Legs that meet halfway nearly always do. A stiff flow, as Stein's is far from
// the origin, may be stable one way only, and then one leg goes all the way. If
// it magnifies errors both ways, waypoints cut the time into stages.
func (m *meeting) search() ([]*meeting, error) {
	from := m.forward.law
	if sameScale(from, m.backward.law) && m.translates() {
		return []*meeting{m}, nil
	}
	if from.Dim() > maxShootDim {
		return nil, fmt.Errorf("the laws have dimension %d, and shooting takes at most %d: %w", from.Dim(), maxShootDim, ErrRange)
	}
	var s *shooter
	var err error
	for _, split := range [...]float64{0.5, 1, 0} {
		s = newShooter(newRoute(m, 1), maxShootEvals/4)
		s.stages[0].forward.span, s.stages[0].backward.span = split, 1-split
		if err = s.solve(); !errors.Is(err, ErrNoGeodesic) {
			return s.stages, err
		}
	}
	if from.Rank() < from.Dim() {
		return nil, err
	}
	s = newShooter(newRoute(m, shootStages), maxShootEvals)
	return s.stages, s.approach()
}

// translates tries the linear potential that gives the drift Δm at the start,
// and reports whether the law then moves rigidly and steadily.
func (m *meeting) translates() bool {
	n := len(m.shift)
	flat, slope := dense.New(n, n), make([]float64, n)
	m.aim(flat, slope, m.shift)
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
	m.aim(flat, slope, m.shift)
	for _, l := range [...]leg{m.forward, m.backward} {
		w, err := l.walk(l.span)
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
