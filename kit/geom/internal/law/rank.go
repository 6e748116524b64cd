package law

import (
	"errors"
	"fmt"
	"math"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/spectral"
)

const (
	// fading is the share of a last pivot below which a spectrum has sunk into rounding,
	// as a smooth kernel's does, instead of ending.
	fading = 1e-7
	// maxDoubt is how much of a divergence may depend on eigenvalues below rounding.
	maxDoubt = 1e-2
)

// A Divergence measures between two laws of one dimension.
type Divergence func(from, to *Elliptic) (float64, error)

// Resolve is [ResolveRanks], checked by [ConfirmRidge].
func Resolve(d Divergence, from, to *Elliptic) (float64, error) {
	value, err := ResolveRanks(d, from, to)
	if err != nil {
		return value, err
	}
	return ConfirmRidge(d, from, to, value)
}

// ResolveRanks is d, except where that is +Inf, or finite, only because of how the scales were rounded.
func ResolveRanks(d Divergence, from, to *Elliptic) (float64, error) {
	value, err := d(from, to)
	if err != nil || min(from.rank, to.rank) == from.Dim() || from.IsDiagonal() && to.IsDiagonal() || SameScale(from, to) {
		return value, err
	}
	if !math.IsInf(value, 1) {
		return confirm(d, from, to, value)
	}
	if start, end, changed := WithoutNoise(from, to); changed {
		if value, err = d(start, end); err != nil || !math.IsInf(value, 1) {
			return value, err
		}
	}
	if !from.Fades() && (!to.Fades() || from.rank < from.Dim()) {
		return value, nil
	}
	return withRidges(d, from, to)
}

// Fades reports whether the law is singular only as far as float64 can tell.
func (e *Elliptic) Fades() bool {
	if e.rank == 0 || e.rank == e.Dim() || e.IsDiagonal() || e.thin != nil {
		return false
	}
	return e.RoughRoot().Share(e.rank-1) < max(fading, 1e3*e.Noise())
}

// confirm returns a finite value between singular laws, unless it rests on ranks that rounding chose.
func confirm(d Divergence, from, to *Elliptic, value float64) (float64, error) {
	if DeadVariables(from, to) != nil {
		return math.Inf(1), nil
	}
	if !from.sinks() || !to.sinks() {
		return value, nil
	}
	lifted, err := withRidges(d, from, to)
	if err == nil && !(math.Abs(lifted-value) <= maxDoubt*value) {
		err = fmt.Errorf("the divergence is %.4g without the eigenvalues of from and to that are lost in rounding, and %.4g with them; "+
			"give both laws a Ridge: %w", value, lifted, check.ErrRange)
	}
	if err != nil {
		return 0, err
	}
	return value, nil
}

// sinks reports whether the law fades so steadily that its next pivot would be rounding, or so far that no gap
// could show. An ill-conditioned law with a redundant variable fades too, but a gap follows its last pivot.
func (e *Elliptic) sinks() bool {
	if !e.Fades() || e.rank < 3 {
		return false
	}
	before, last := e.RoughRoot().Share(e.rank-2), e.RoughRoot().Share(e.rank-1)
	return before < 10*fading && (last*last < 1e-13*before || last < 5e-12)
}

// DeadVariables returns those that vary in to alone, if from fades and to sinks. Their other null directions
// are then rounding's choice, and so is which has the higher rank.
func DeadVariables(from, to *Elliptic) (dead []int) {
	if !from.Fades() || !to.sinks() {
		return nil
	}
	for i := range from.Dim() {
		if from.Variance(i) == 0 && to.Variance(i) > 0 {
			dead = append(dead, i)
		}
	}
	return dead
}

// WithoutNoise cuts the law of higher rank down to the other's, if its further pivots
// are no larger than the errors that either scale shows.
func WithoutNoise(from, to *Elliptic) (_, _ *Elliptic, changed bool) {
	if from.rank > to.rank {
		to, from, changed = WithoutNoise(to, from)
		return from, to, changed
	}
	if from.rank == to.rank || from.Fades() || from.thin != nil && to.thin != nil || !endsInNoise(to, from) {
		return from, to, false
	}
	f := to.Factor()
	f.Rows = from.rank
	root := spectral.RootOfGram(f).Root()
	root.Noise = max(from.Noise(), to.Noise())
	cut := *to
	cut.scale = &scale{rank: root.Rank, rough: root, full: spectral.Times(f, f, dense.TransA|dense.Symmetric).Dense()}
	return from, &cut, true
}

// endsInNoise reports whether e's pivots beyond the rank of lower are rounding errors. A small
// variance that was left by a subtraction has those of the larger terms, for which lower's stands.
func endsInNoise(e, lower *Elliptic) bool {
	const cancelled = 1e-6
	root := e.RoughRoot()
	if share := root.Share(lower.rank); share > cancelled || share <= check.Rounding {
		return share <= max(check.Rounding, supportNoise(e, lower))
	}
	for k := lower.rank; k < e.rank && supportNoise(e, lower) == 0; k++ {
		if root.Pivot(k)*root.Pivot(k) > check.Rounding*lower.Variance(root.Order[k]) {
			return false
		}
	}
	return true
}

// withRidges lifts the eigenvalues below rounding to just above it, and then a hundred
// times higher to see how much they matter.
func withRidges(d Divergence, from, to *Elliptic) (float64, error) {
	var values [2]float64
	ridge := leastRidge(from.Dim())
	ridges := [2]float64{ridge, max(100*ridge, from.Noise(), to.Noise())}
	for k, ridge := range ridges {
		start, err0 := from.Inflated(ridge, 0)
		end, err1 := to.Inflated(ridge, 0)
		err := errors.Join(err0, err1)
		if err == nil {
			values[k], err = d(start, end)
		}
		if err != nil || math.IsInf(values[k], 1) { // a variance is exactly 0
			return values[k], err
		}
	}
	// WKL grows with the logarithm of the ridge, and the true one may be many decades lower.
	if !(4*math.Abs(values[0]-values[1]) <= maxDoubt*values[0]) {
		return 0, fmt.Errorf("the divergence depends on eigenvalues of from and to that are lost in rounding, and goes from %.4g to %.4g "+
			"as they rise to %.0e of the variances; give both laws a Ridge: %w", values[0], values[1], ridges[1], check.ErrRange)
	}
	return values[0], nil
}
