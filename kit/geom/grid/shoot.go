package grid

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
)

const (
	maxShootingCells = 4096
	maxTerms         = 64
	maxIterations    = 40 // for each number of terms

	// Misses, as shares of the distance between the two densities.
	aimedMiss    = 1e-5
	acceptedMiss = 1e-2
	hurriedMiss  = acceptedMiss / 4 // where there is another way
)

// A search looks for the potential whose geodesic ends at a given density, by
// the method of Levenberg and Marquardt.
type search struct {
	op       Operator
	phi      discrete
	from, to *Density
	distance float64 // ∫ |to − from| dx

	hurried bool // there is another way, should this one be slow

	basis  [][]float64
	nudge  float64 // a change in a term that moves about 1e-5 of the mass
	budget int     // evaluations of the operator that are left

	// For the error, if nothing is found.
	closest float64 // the least miss
	spoiled error   // why a shot that was close enough is no geodesic
}

// A shot is a potential and how its geodesic ends.
type shot struct {
	f        []float64
	residual []float64 // the flux that would mend the miss, which unlike the miss itself shows which way to move
	cost     float64   // the norm of residual; +Inf if the flow failed
	miss     float64   // ∫ |γ(1) − to| dx
	evals    int
}

// shoot finds a geodesic from one density to another on the same grid.
func shoot(op Operator, phi discrete, from, to *Density) (*Geodesic, error) {
	g := from.grid
	if err := check.Count("the number of cells for shooting", g.n, minCells, maxShootingCells); err != nil {
		return nil, err
	}
	distance := g.norm(difference(to.values, from.values))
	s := &search{op: op, phi: phi, from: from, to: to, distance: distance, closest: distance}
	s.hurried = velocityFactor(op, g) != nil
	families := bases(from, to, min(maxTerms, g.n-1))
	for k, basis := range families {
		if err := s.begin(basis); err != nil {
			return nil, err
		}
		if found := s.refine(k == len(families)-1 && !s.hurried); found != nil {
			return found, nil
		}
	}
	if found := s.byChords(); found != nil {
		return found, nil
	}
	if s.spoiled != nil {
		return nil, fmt.Errorf("%w: a shot came close, but %w", ErrNoGeodesic, s.spoiled)
	}
	return nil, fmt.Errorf("%w: the closest shot missed by %.2g of the distance between the densities, where %v would do",
		ErrNoGeodesic, s.closest/distance, acceptedMiss)
}

// byChords joins densities that are close in every cell, where Newton's method needs no
// other Jacobian than the operator itself. It returns nil for others.
func (s *search) byChords() *Geodesic {
	const closeShare, maxSteps = 0.1, 12
	g, middle := s.from.grid, make([]float64, s.from.grid.n)
	for i, start := range s.from.values {
		if middle[i] = (start + s.to.values[i]) / 2; math.Abs(s.to.values[i]-start) > closeShare*middle[i] {
			return nil
		}
	}
	best, gap := shot{f: make([]float64, g.n), miss: s.distance}, difference(s.to.values, s.from.values)
	for step := 0; step < maxSteps && best.miss > s.within(aimedMiss); step++ {
		f, err := s.phi.solve(middle, gap)
		if err != nil {
			return nil
		}
		floats.Add(f, best.f)
		fl := climb(s.phi, s.from, f)
		if fl.advance(1) != nil {
			break
		}
		if gap = difference(s.to.values, fl.state); !(g.norm(gap) < best.miss) {
			break
		}
		best = shot{f: f, miss: g.norm(gap)}
	}
	if best.miss > s.within(acceptedMiss) {
		return nil
	}
	return s.confirm(best)
}

// begin readies the search for a family of potentials.
func (s *search) begin(basis [][]float64) error {
	g := s.from.grid
	fastest, rate := 0.0, make([]float64, g.n)
	for _, f := range basis[:2] {
		if err := s.phi.apply(rate, s.from.values, f); err != nil {
			return err
		}
		fastest = max(fastest, g.norm(rate))
	}
	s.basis, s.nudge, s.budget = basis, 1e-5/fastest, max(maxUpdates/4/max(g.n, 256), 250*g.n)
	if s.hurried {
		s.budget /= 4
	}
	return nil
}

// refine doubles the number of terms for as long as that pays, and returns the
// best geodesic that is acceptable, or nil. Unless the family is the last, it
// gives up early on a poor start.
func (s *search) refine(last bool) (found *Geodesic) {
	best := s.fire(make([]float64, s.from.grid.n), s.budget)
	for terms := 2; ; terms *= 2 {
		before := best.miss
		best = s.improve(best, min(terms, len(s.basis)))
		s.closest = min(s.closest, best.miss)
		if best.miss <= s.within(acceptedMiss) && (found == nil || best.miss < found.miss) {
			found = cmp.Or(s.confirm(best), found)
		}
		settled := found != nil && (found.miss <= s.within(aimedMiss) || terms > 4 && best.miss > before/2)
		poor := !last && terms >= 8 && best.miss > s.within(0.1)
		if settled || poor || terms >= len(s.basis) || s.budget <= 0 {
			return found
		}
	}
}

// confirm follows a shot as a user would, and returns its geodesic, or nil if
// that leaves the manifold or does not arrive.
func (s *search) confirm(best shot) *Geodesic {
	c := &Geodesic{op: s.op, from: s.from, f: s.from.centred(best.f)}
	end, err := c.At(1)
	if err == nil {
		share := acceptedMiss
		if s.hurried {
			share = hurriedMiss
		}
		err = checkArrival(s.from, s.to, end, share)
	}
	if err != nil {
		s.spoiled = err
		return nil
	}
	c.miss = end.grid.norm(difference(end.values, s.to.values))
	return c
}

// within turns a share of the distance into a miss, above the rounding of a density.
func (s *search) within(share float64) float64 { return share*s.distance + 1e-14 }

// fire follows the geodesic of f, with at most limit evaluations.
func (s *search) fire(f []float64, limit int) shot {
	g := s.from.grid
	fl := climb(s.phi, s.from, f)
	fl.signed, fl.MaxEvals = true, max(min(limit, s.budget), 1)
	err := fl.advance(1)
	s.budget -= fl.Evals
	if err != nil {
		return shot{f: f, cost: math.Inf(1), miss: math.Inf(1)}
	}
	gap := difference(s.to.values, fl.state)
	residual := g.fluxOf(gap, 0)
	if g.periodic {
		floats.AddConst(-floats.Sum(residual)/float64(g.n), residual)
	}
	return shot{f: f, residual: residual, cost: floats.Norm(residual, 2), miss: g.norm(gap), evals: fl.Evals}
}

// moved fires the potential of a shot plus a combination of the basis. A flow
// far dearer than the last is a step too bold to be worth following.
func (s *search) moved(old shot, step []float64) shot {
	f := slices.Clone(old.f)
	for k, c := range step {
		floats.AddScaled(f, c, s.basis[k])
	}
	return s.fire(f, 4*old.evals+20*len(f))
}

// improve lowers the cost of a shot with the first terms of the basis, until it
// is on target or stalls.
func (s *search) improve(best shot, terms int) shot {
	damping := 1e-3
	for range maxIterations {
		if best.miss <= s.within(aimedMiss) {
			break
		}
		step := s.linearise(best, terms)
		if step == nil {
			break
		}
		next := best
		for ; damping < 1e3; damping *= 5 {
			if next = s.moved(best, step(damping)); next.cost < best.cost {
				break
			}
		}
		if !(next.cost < best.cost) {
			break
		}
		stalled := next.cost > 0.95*best.cost
		best, damping = next, damping/5
		if stalled {
			break
		}
	}
	return best
}

// linearise returns the Gauss–Newton step from a shot as a function of the
// damping, or nil if a flow fails. Fine terms are damped most, so that the
// potential stays as smooth as it can.
func (s *search) linearise(at shot, terms int) func(damping float64) []float64 {
	weight := func(k int) float64 { return 1 / float64(k/2+1) }
	jacobian := mat.NewDense(len(at.residual), terms, nil)
	for k := range terms {
		step := make([]float64, k+1)
		step[k] = s.nudge * weight(k)
		near := s.moved(at, step)
		if near.residual == nil {
			return nil
		}
		jacobian.SetCol(k, difference(at.residual, near.residual))
	}
	var svd mat.SVD
	if !svd.Factorize(jacobian, mat.SVDThin) {
		return nil
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	values := svd.Values(nil)
	return func(damping float64) []float64 {
		step := make([]float64, terms)
		for j, sigma := range values {
			gain := sigma / (sigma*sigma + damping*damping*values[0]*values[0] + tiny)
			floats.AddScaled(step, gain*floats.Dot(mat.Col(nil, j, &u), at.residual), mat.Col(nil, j, &v))
		}
		for k := range step {
			step[k] *= s.nudge * weight(k)
		}
		return step
	}
}
