package trajopt

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/control"
	"github.com/onsager/onsager/kit/control/trajopt/internal/ddp"
	"github.com/onsager/onsager/kit/geom"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
)

// A price tells what a geometry charges for shifting the next state's law.
type price struct {
	geometry geom.Geometry
	noiseAt  func(x []float64) mat.Matrix // nil if the weight is fixed
	fixed    shiftWeight
}

// A shiftWeight is the W for which a shift d costs ½ dᵀWd. Where only shifts
// within the range of the noise are finite, projector maps onto that range.
type shiftWeight struct {
	form      ddp.Form
	projector dense.Matrix
}

// setPrice folds a plant's penalty into R, where it keeps all its digits.
func (t *task) setPrice(p Problem) (err error) {
	n, m := t.States, t.Inputs
	switch {
	case check.IsNil(p.Geometry) && t.R.Rows == 0:
		return fmt.Errorf("the Geometry is nil, and there is no R: %w", check.ErrShape)
	case check.IsNil(p.Geometry):
		return nil
	case t.system.Dynamics == nil && p.NoiseAt == nil:
		a, b := t.system.linear.Block(0, 0, n, n), t.system.linear.Block(0, n, n, m)
		r, err := control.Penalty(control.Plant{A: a.Dense(), B: b.Dense(), Noise: t.system.Noise}, p.Geometry)
		if err != nil {
			return err
		}
		sum := dense.Of(mat.DenseCopyOf(r))
		if t.R.Rows > 0 {
			floats.Add(sum.Data, t.R.Data)
		}
		t.R = ddp.NewForm(sum)
		return nil
	}
	t.price = &price{geometry: p.Geometry, noiseAt: p.NoiseAt}
	if p.NoiseAt == nil {
		t.price.fixed, err = weigh(p.Geometry, t.system.Noise, n)
	}
	return err
}

func (p *price) at(x []float64) (shiftWeight, error) {
	if p.noiseAt == nil {
		return p.fixed, nil
	}
	w, err := weigh(p.geometry, p.noiseAt(slices.Clip(x)), len(x))
	if err != nil {
		return w, fmt.Errorf("with NoiseAt(%.4g): %w", x, err)
	}
	return w, nil
}

// weigh prices shifts as the inputs of a plant whose B spans all that are finite.
func weigh(g geom.Geometry, noise mat.Matrix, n int) (shiftWeight, error) {
	identity := dense.Identity(n, 1).Dense()
	w, err := control.Penalty(control.Plant{A: identity, B: identity, Noise: noise}, g)
	if err == nil {
		return shiftWeight{form: ddp.NewForm(dense.Of(mat.DenseCopyOf(w)))}, nil
	}
	if !errors.Is(err, geom.ErrInfinite) {
		return shiftWeight{}, err
	}
	basis, coordinates := rangeOf(inflated(g, noise, n))
	if basis == nil {
		return shiftWeight{}, err
	}
	if w, err = control.Penalty(control.Plant{A: identity, B: basis, Noise: noise}, g); err != nil {
		return shiftWeight{}, err
	}
	return shiftWeight{ddp.NewForm(dense.Of(dense.Chain(coordinates.T(), w, coordinates))), dense.Of(dense.Chain(basis, coordinates))}, nil
}

// inflated returns a covariance whose range holds the shifts of finite cost.
func inflated(g geom.Geometry, noise mat.Matrix, n int) mat.Matrix {
	sum := mat.NewDense(n, n, nil)
	if !check.IsNil(noise) {
		sum.Copy(noise)
	}
	switch g := reflect.Indirect(reflect.ValueOf(g)).Interface().(type) {
	case geom.Weighted:
		return inflated(g.Geometry, noise, n)
	case geom.MatrixFloor:
		sum.Add(sum, g.Lambda)
	case geom.InputFloor:
		limits := mat.NewDiagDense(len(g.Limits), g.Limits)
		sum.Add(sum, dense.Chain(g.B, limits, limits, g.B.T()))
	}
	return sum
}

// rangeOf returns a basis of a covariance's range, from the eigenvectors of its
// correlations, and a left inverse of the basis. They are nil for no noise.
func rangeOf(cov mat.Matrix) (basis, coordinates *mat.Dense) {
	n, _ := cov.Dims()
	deviation, inverse, correlation := make([]float64, n), make([]float64, n), mat.NewSymDense(n, nil)
	for i := range n {
		if deviation[i] = math.Sqrt(cov.At(i, i)); deviation[i] > 0 {
			inverse[i] = 1 / deviation[i]
		}
		for j := range i + 1 {
			correlation.SetSym(j, i, cov.At(i, j)*inverse[i]*inverse[j])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(correlation, true) {
		return nil, nil
	}
	rank := floats.Count(func(value float64) bool { return value > 1e-13*float64(n) }, eigen.RawValues())
	if rank == 0 {
		return nil, nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	kept := vectors.Slice(0, n, n-rank, n)
	return dense.Chain(mat.NewDiagDense(n, deviation), kept), dense.Chain(kept.T(), mat.NewDiagDense(n, inverse))
}

// checkFinite refuses a path on which an input shifts the state out of the range
// of its noise. The weight alone would let that part go free.
func (p *price) checkFinite(path *ddp.Path) error {
	for k := 0; p != nil && k < path.U.Rows; k++ {
		w, err := p.at(path.X.Row(k))
		if err != nil {
			return err
		}
		if w.projector.Rows == 0 {
			continue
		}
		next := path.X.Row(k + 1)
		shift := floats.SubTo(make([]float64, len(next)), next, path.Drift.Row(k))
		for i, inside := range dense.Apply(w.projector, shift) {
			allowed := 1e-13 * math.Abs(next[i])
			for j, share := range w.projector.Row(i) {
				allowed += math.Abs(share) * (1e-8*math.Abs(shift[j]) + 1e-13*math.Abs(next[j]))
			}
			if math.Abs(shift[i]-inside) > allowed {
				return fmt.Errorf("at step %d the input moves state %d in a direction with no noise, which KalmanWasserstein prices and KL cannot: %w", k, i, geom.ErrInfinite)
			}
		}
	}
	return nil
}
