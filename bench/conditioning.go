package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/geom"
)

// conditionedPair returns two Gaussians with unrelated axes, whose variances fall
// geometrically from 1 to 1/condition.
func conditionedPair(d int, condition float64) pair {
	s := newSampler(d)
	cov := func() *mat.Dense {
		// The axes are those of the cosine transform, shuffled and with random signs.
		root, rows, columns := mat.NewDense(d, d, nil), s.Perm(d), s.Perm(d)
		signs, variances := s.vector(d), kit.Logspace(1, 1/condition, d)
		root.Apply(func(i, j int, _ float64) float64 {
			angle := math.Pi / float64(d) * (float64(rows[i]) + 0.5) * (float64(columns[j]) + 0.5)
			return math.Copysign(math.Sqrt(2*variances[j]/float64(d)), signs[i]) * math.Cos(angle)
		}, root)
		return kit.Mul(root, root.T())
	}
	p := pair{mean0: s.vector(d), mean1: s.vector(d), cov0: cov(), cov1: cov()}
	// In few dimensions two shuffles can give the same axes, for which the kit has short cuts.
	for commute(p.cov0, p.cov1) {
		p.cov1 = cov()
	}
	return p
}

func commute(a, b *mat.Dense) bool {
	probe := kit.Linspace(1, 2, a.RawMatrix().Rows)
	ab, ba := kit.MulVec(a, kit.MulVec(b, probe)), kit.MulVec(b, kit.MulVec(a, probe))
	return floats.Distance(ab, ba, 2) < 1e-9*floats.Norm(ab, 2)
}

// A lawKind turns a conditionedPair into one of another kind.
type lawKind struct {
	name  string
	share float64 // of the second law that is unrelated to the first
	shift bool    // whether the means differ
	units float64 // the ratio of the largest to the least
}

var (
	unrelated   = lawKind{"unrelated", 1, true, 1}
	oneMean     = lawKind{"one mean", 1, false, 1}
	nearby      = lawKind{"near", 0.1, true, 1}
	nearOneMean = lawKind{"near, one mean", 0.1, false, 1}
	mixedUnits  = lawKind{"mixed units", 1, true, 1e6}
)

type lawShape struct {
	d         int
	condition float64
	kind      lawKind
}

func (s lawShape) pair() pair {
	p, share := conditionedPair(s.d, s.condition), s.kind.share
	units := kit.Logspace(1, 1/s.kind.units, s.d)
	p.cov1 = kit.Add(kit.Scale(share, p.cov1), kit.Scale(1-share, p.cov0))
	for _, cov := range []*mat.Dense{p.cov0, p.cov1} {
		cov.Apply(func(i, j int, x float64) float64 { return x * (units[i] * units[j]) }, cov)
	}
	if !s.kind.shift {
		share = 0
	}
	for i, unit := range units {
		p.mean0[i], p.mean1[i] = unit*p.mean0[i], unit*(share*p.mean1[i]+(1-share)*p.mean0[i])
	}
	return p
}

// gradients returns a call that builds the laws, and finds the gradients of their divergence.
func (p pair) gradients(g geom.Geometry) func() error {
	return func() error {
		from, to, err := p.laws()
		if err == nil {
			_, _, err = geom.Gradients(g, from, to)
		}
		return err
	}
}

func (bench) conditioning(ctx context.Context) ([]table, error) {
	return conditioningTable(ctx, "Ill-conditioned laws", slices.Concat(
		shapes(unrelated, [][2]float64{{2, 4}, {2, 1e2}, {3, 1e2}, {8, 4}, {8, 1e2}, {8, 1e12}, {10, 1e2}, {10, 1e12}, {16, 1e2}, {24, 1e12},
			{50, 1e5}, {50, 1e12}, {100, 1e12}, {200, 1e2}, {200, 1e5}, {200, 1e12}, {512, 1e12}}),
		shapes(oneMean, [][2]float64{{8, 1e3}}),
		shapes(nearby, [][2]float64{{3, 1e3}}),
		shapes(nearOneMean, [][2]float64{{3, 1e3}, {8, 1e3}}),
		shapes(mixedUnits, [][2]float64{{8, 1e2}, {16, 1e2}, {24, 1e12}, {50, 1e5}, {100, 1e12}, {200, 1e12}})))
}

// shapes takes dimensions and condition numbers.
func shapes(kind lawKind, rows [][2]float64) []lawShape {
	return kit.Map(rows, func(row [2]float64) lawShape { return lawShape{int(row[0]), row[1], kind} })
}

// largeLaws is apart because it takes several minutes.
func (bench) largeLaws(ctx context.Context) ([]table, error) {
	return conditioningTable(ctx, "Large ill-conditioned laws", shapes(unrelated, [][2]float64{{1024, 1e12}, {2048, 1e12}}))
}

func conditioningTable(ctx context.Context, title string, rows []lawShape) ([]table, error) {
	t := table{
		title: title,
		note: "Variances that fall from 1 to 1/condition along unrelated axes, with the laws built within the timing. " +
			"A near law is a tenth of the way from the first to such a second, and mixed units are up to 1e6 apart. " +
			"The ratios are worst for few dimensions and a small condition number, where WKL has a quicker path. " +
			"POT returns NaN at the condition number 1e12, so its time is that for unrelated laws at 1e5 at most. " +
			"Targets: WKL and W₂ no slower than POT's W₂; `Gradients` of WKL, KWKL with λ = 1 and 1e-3, and `Gradients` of the latter, within 5× of WKL's time.",
		headers: []string{"d", "Condition", "Laws", "WKL", "POT", "WKL over POT", "W₂ over POT", "Gradients ÷ WKL", "KWKL ÷ WKL", "At λ = 1e-3", "Its Gradients ÷ WKL"},
	}
	entries := kit.Map(rows, func(row lawShape) *entry {
		p, stiff, value := row.pair(), geom.KalmanWasserstein{Lambda: 1e-3}, new(float64)
		return newEntry(conditionedPair(row.d, min(row.condition, 1e5)).input(),
			p.divergenceInto(value, geom.Otto{}), p.divergenceInto(value, geom.SquaredWasserstein{}), p.gradients(geom.Otto{}),
			p.divergenceInto(value, geom.KalmanWasserstein{Lambda: lambda}), p.divergenceInto(value, stiff), p.gradients(stiff))
	})
	if err := scipy.race(ctx, "wasserstein", entries...); err != nil {
		return nil, err
	}
	for i, row := range rows {
		times := entries[i].times
		pot, wkl := entries[i].peers[0].time(), times[0]
		t.add(row.d, fmt.Sprintf("%.0e", row.condition), row.kind.name, duration(wkl), duration(pot), atLeast(pot/wkl, 1), atLeast(pot/times[1], 1),
			atMost(times[2]/wkl, 5), atMost(times[3]/wkl, 5), atMost(times[4]/wkl, 5), atMost(times[5]/wkl, 5))
	}
	return []table{t}, nil
}
