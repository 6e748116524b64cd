package geom

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/ode"
)

// maxEnsembleValues bounds the size of the ensembles that a flow returns.
const maxEnsembleValues = 1 << 27

// EnsembleFlow moves an ensemble, one member a row, down a potential V by the
// ensemble Kalman flow
//
//	xᵢ′ = −(C + λI)·∇V(xᵢ),
//
// where C is the ensemble's covariance as [PlugIn] has it. It returns the ensemble
// at each of the times, which start at 0 or later and never decrease.
//
// This is the [KalmanWasserstein] gradient flow of E[V], and λ is its additive
// covariance inflation. With λ = 0, which is allowed, the members never leave the
// affine space that they span at the start, and slow down as they draw together.
//
// gradient returns ∇V(x), and may change x. The flow fails if lambda is negative,
// if gradient does not return one finite number for each dimension, and, with
// [ErrRange], if the members run off to infinity or the flow is so stiff that a
// million evaluations for each member do not reach the end.
func EnsembleFlow(start mat.Matrix, lambda float64, gradient func(x []float64) []float64, times []float64) ([]*mat.Dense, error) {
	members, err := check.Matrix("start", start, check.Any, check.Any)
	if err != nil {
		return nil, err
	}
	if lambda != 0 {
		if err := check.Positive("a lambda other than 0", lambda); err != nil {
			return nil, err
		}
	}
	if gradient == nil {
		return nil, fmt.Errorf("gradient is nil: %w", ErrShape)
	}
	n, d := members.Dims()
	if err := check.Count("the number of times", len(times), 1, max(maxEnsembleValues/(n*d), 1)); err != nil {
		return nil, err
	}
	if err := check.Times("times", times); err != nil {
		return nil, err
	}
	flow := newEnsembleField(n, d, lambda, gradient)
	integrator := ode.Integrator{Tol: ensembleTolerance(members)}
	path, now := make([]*mat.Dense, len(times)), 0.0
	for k, t := range times {
		if err := integrator.Advance(flow.rate, members.RawMatrix().Data, now, t); err != nil {
			if flow.refusal != nil {
				return nil, flow.refusal
			}
			return nil, fmt.Errorf("the ensemble does not reach times[%d] = %v: %w: %w", k, t, err, ErrRange)
		}
		path[k], now = mat.DenseCopyOf(members), t
	}
	return path, nil
}

// ensembleTolerance is relative to the members' distance from the origin. It keeps twelve
// digits of their spread, or as many as rounding leaves.
func ensembleTolerance(members *mat.Dense) float64 {
	const usual, least = 1e-12, 1e-15
	deviations := mat.DenseCopyOf(members)
	centreRows(deviations)
	if share := 10 * dense.MaxAbs(dense.Of(deviations)) / dense.MaxAbs(dense.Of(members)); share > 0 && share < 1 {
		return max(usual*share, least)
	}
	return usual
}

// ensembleField is the right-hand side of an ensemble flow, with its work space.
type ensembleField struct {
	lambda             float64
	gradient           func(x []float64) []float64
	slopes, deviations *mat.Dense
	inner              dense.Matrix // the smaller of C and the members' Gram matrix
	refusal            error        // of the latest evaluation
}

func newEnsembleField(n, d int, lambda float64, gradient func(x []float64) []float64) *ensembleField {
	return &ensembleField{
		lambda: lambda, gradient: gradient,
		slopes: mat.NewDense(n, d, nil), deviations: mat.NewDense(n, d, nil), inner: dense.New(min(n, d), min(n, d)),
	}
}

func (e *ensembleField) rate(_ float64, state, rate []float64) {
	n, d := e.slopes.Dims()
	for i := range n {
		slope := e.gradient(slices.Clone(state[i*d : (i+1)*d]))
		if e.refusal = check.Vector("gradient(x)", slope, d); e.refusal != nil {
			rate[0] = math.NaN()
			return
		}
		e.slopes.SetRow(i, slope)
	}
	copy(e.deviations.RawMatrix().Data, state)
	centreRows(e.deviations)
	floats.ScaleTo(rate, -e.lambda, e.slopes.RawMatrix().Data)

	// Add −G·AᵀA/n, for slopes G and deviations A, in the cheaper order.
	g, a, out := dense.Of(e.slopes), dense.Of(e.deviations), dense.Over(n, d, rate)
	if n < d {
		dense.Product(e.inner, 1/float64(n), g, a, 0, dense.TransB)
		dense.Product(out, -1, e.inner, a, 1, dense.Plain)
	} else {
		dense.Product(e.inner, 1/float64(n), a, a, 0, dense.TransA)
		dense.Product(out, -1, g, e.inner, 1, dense.Plain)
	}
}
