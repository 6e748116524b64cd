package main

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/geom"
)

// A pair is two Gaussians that were built to have known answers.
type pair struct {
	mean0, mean1 []float64
	cov0, cov1   *mat.Dense
	divergence   float64
	distance     float64 // W₂, for Otto's geometry
}

func (p pair) input() input {
	return input{"mean0": p.mean0, "cov0": rowsOf(p.cov0), "mean1": p.mean1, "cov1": rowsOf(p.cov1)}
}

// divergenceInto returns a call that builds the laws, and sets value.
func (p pair) divergenceInto(value *float64, g geom.Geometry) func() error {
	return func() error {
		from, to, err := p.laws()
		if err == nil {
			*value, err = g.Divergence(from, to)
		}
		return err
	}
}

func (p pair) laws() (from, to *geom.Elliptic, err error) {
	from, err0 := geom.NewGaussian(p.mean0, p.cov0)
	to, err1 := geom.NewGaussian(p.mean1, p.cov1)
	return from, to, errors.Join(err0, err1)
}

// gonumInto is divergenceInto for gonum's W₂.
func (p pair) gonumInto(value *float64) func() error {
	d := len(p.mean0)
	cov0, cov1 := mat.NewSymDense(d, entriesOf(p.cov0)), mat.NewSymDense(d, entriesOf(p.cov1))
	return func() error {
		from, ok0 := distmv.NewNormal(p.mean0, cov0, nil)
		to, ok1 := distmv.NewNormal(p.mean1, cov1, nil)
		if !ok0 || !ok1 {
			return errors.New("gonum refuses a covariance")
		}
		*value = math.Sqrt(distmv.Wasserstein{}.DistNormal(from, to))
		return nil
	}
}

// stretchedPair draws the optimal map R and sets Σ₁ = RΣ₀R, which is exact. Both
// answers are then sums over the eigenvectors of R (Theorem 4.10).
func stretchedPair(d int) pair {
	s := newSampler(d)
	p, stretch := pair{mean0: s.vector(d), mean1: s.vector(d), cov0: s.definite(d)}, s.definite(d)
	p.cov1 = kit.Mul(stretch, p.cov0, stretch)
	shift := floats.SubTo(make([]float64, d), p.mean1, p.mean0)
	excess := kit.Sub(stretch, kit.Eye(d))
	p.distance = math.Sqrt(floats.Dot(shift, shift) + mat.Trace(kit.Mul(excess, p.cov0, excess)))

	var e mat.EigenSym
	var axes mat.Dense
	e.Factorize(mat.NewSymDense(d, entriesOf(excess)), true)
	e.VectorsTo(&axes)
	for i, x := range e.Values(nil) {
		// With r = 1 + x, this is (r²·log r² − r² + 1)/(4x²) without its cancellation.
		weight := quad.Fixed(func(t float64) float64 { return (1 - t) * (1 + math.Log1p(t*x)) }, 0, 1, 40, nil, 0)
		axis := axes.ColView(i)
		along := mat.Dot(axis, mat.NewVecDense(d, shift))
		p.divergence += weight * (x*x*mat.Inner(axis, p.cov0, axis) + along*along)
	}
	return p
}

func (bench) otto(ctx context.Context) ([]table, error) {
	pairs := kit.Map([]int{2, 10, 50, 200}, stretchedPair)
	entries, values := make([]*entry, len(pairs)), make([][2]float64, len(pairs))
	for i, p := range pairs {
		entries[i] = newEntry(p.input(), p.divergenceInto(&values[i][0], geom.Otto{}), p.gonumInto(&values[i][1]))
	}
	if err := scipy.race(ctx, "wasserstein", entries...); err != nil {
		return nil, err
	}
	t := table{
		title: "The `Otto` divergence",
		note: "The laws are built within the timing. The peers compute the Wasserstein distance, which is less work. " +
			"The reference comes from a known optimal map, and is good to about 1e-15. " +
			"Target: 10× POT up to d = 10, and behind neither at any size.",
		headers: []string{"d", "Kit", "POT", "gonum", "Over POT", "Over gonum", "Kit error", "POT error", "gonum error"},
	}
	for i, p := range pairs {
		e := entries[i]
		own, gonum := answer{Value: values[i][:1], Seconds: e.times[0]}, answer{Value: values[i][1:], Seconds: e.times[1]}
		d, pot, target := len(p.mean0), e.peers[0], 1.0
		if d <= 10 {
			target = 10
		}
		t.add(d, duration(own.time()), duration(pot.time()), duration(gonum.time()),
			atLeast(pot.time()/own.time(), target), atLeast(gonum.time()/own.time(), 1),
			errorSize(own.errorFrom(p.divergence)), errorSize(pot.errorFrom(p.distance)), errorSize(gonum.errorFrom(p.distance)))
	}
	return []table{t}, nil
}
