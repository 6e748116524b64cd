package trajopt

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/control"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
)

const maxInputs = 1 << 12

// A system is a validated control.System.
type system struct {
	control.Nonlinear
	inputs int
	linear dense.Matrix // [A B] for a plant, which has no Dynamics
}

func (p Problem) system() (system, error) {
	if check.IsNil(p.System) {
		return system{}, fmt.Errorf("the System is nil: %w", check.ErrShape)
	}
	if err := check.Count("Inputs", p.Inputs, 0, maxInputs); err != nil {
		return system{}, err
	}
	switch s := underlying(reflect.ValueOf(p.System)).(type) {
	case control.Plant:
		return p.linearSystem(s)
	case control.Nonlinear:
		return p.nonlinearSystem(s)
	}
	return system{}, fmt.Errorf("the System is a %T, want a control.Plant or a control.Nonlinear: %w", p.System, check.ErrShape)
}

// underlying returns the Plant or Nonlinear that v is, points to or embeds, as a fitted model does.
func underlying(v reflect.Value) any {
	if v = reflect.Indirect(v); v.Kind() != reflect.Struct {
		return nil
	}
	for _, name := range []string{"Plant", "Nonlinear"} {
		if field, ok := v.Type().FieldByName(name); ok && field.Anonymous {
			inner, _ := v.FieldByIndexErr(field.Index) // the zero Value behind a nil pointer
			return underlying(inner)
		}
	}
	return v.Interface()
}

func (p Problem) linearSystem(plant control.Plant) (system, error) {
	a, err := check.Square("A", plant.A, check.Any)
	if err != nil {
		return system{}, err
	}
	n, _ := a.Dims()
	b, err := check.Matrix("B", plant.B, n, cmp.Or(p.Inputs, check.Any))
	if err := cmp.Or(err, check.Vector("Start", p.Start, n)); err != nil {
		return system{}, err
	}
	var both mat.Dense
	both.Augment(a, b)
	return system{control.Nonlinear{Noise: plant.Noise}, b.RawMatrix().Cols, dense.Of(&both)}, nil
}

func (p Problem) nonlinearSystem(s control.Nonlinear) (system, error) {
	if s.Dynamics == nil {
		return system{}, fmt.Errorf("the Dynamics are nil: %w", check.ErrShape)
	}
	if s.Period != 0 {
		if err := check.Positive("Period", s.Period); err != nil {
			return system{}, err
		}
	}
	m := cmp.Or(p.Inputs, len(p.Min), len(p.Max))
	for _, given := range []mat.Matrix{p.Guess, p.R} {
		if m == 0 && !check.IsNil(given) {
			_, m = given.Dims()
		}
	}
	if m > 0 {
		if !accepts(s.Dynamics, p.Start, m) {
			return system{}, fmt.Errorf("the Dynamics return no state for %d states and %d inputs: %w", len(p.Start), m, check.ErrShape)
		}
		return system{Nonlinear: s, inputs: m}, nil
	}
	const most = 64
	for m = 1; m <= most; m++ {
		if accepts(s.Dynamics, p.Start, m) {
			return system{Nonlinear: s, inputs: m}, nil
		}
	}
	return system{}, fmt.Errorf("the Dynamics return no state for %d states and 1 to %d inputs; check Start, or set Inputs: %w", len(p.Start), most, check.ErrShape)
}

// accepts reports whether f returns a state for m inputs. Too few show as an index
// out of range, or as gonum's panic over a shape.
func accepts(f control.Dynamics, x []float64, m int) (ok bool) {
	defer func() {
		switch cause := recover(); cause.(type) {
		case nil, runtime.Error, mat.Error:
		default:
			panic(cause)
		}
	}()
	return len(f(slices.Clone(x), make([]float64, m))) == len(x)
}

// A stepper advances a system by one step, on one goroutine.
//
// A flow takes steps of a fixed length, since differences need a result that is
// smooth in x and u, and an adaptive method's is not.
type stepper struct {
	system
	substeps  int       // of the fifth-order method, or 0 for one of the fourth-order
	slopes    []float64 // of each stage of a substep
	point     []float64
	misshapen error
}

func (s system) stepper(n int) *stepper {
	return &stepper{system: s, point: make([]float64, n), slopes: make([]float64, len(fifthOrder)*n)}
}

// method returns the function that takes one step.
func (s *stepper) method() func(next, x, u []float64) {
	switch {
	case s.Dynamics == nil:
		return s.multiply
	case s.Period == 0:
		return s.evaluate
	}
	return func(next, x, u []float64) { s.flow(next, x, u, s.substeps) }
}

func (s *stepper) multiply(next, x, u []float64) {
	for i := range next {
		row, sum := s.linear.Row(i), 0.0
		for j, v := range x {
			sum += row[j] * v
		}
		for j, v := range u {
			sum += row[len(x)+j] * v
		}
		next[i] = sum
	}
}

func (s *stepper) evaluate(result, x, u []float64) {
	value := s.Dynamics(slices.Clip(x), slices.Clip(u)) // an append must not reach the next row
	if len(value) != len(result) {
		s.misshapen = fmt.Errorf("the Dynamics return %d entries for %d states and %d inputs: %w", len(value), len(x), len(u), check.ErrShape)
		result[0] = math.NaN()
		return
	}
	for i, v := range value { //nolint:staticcheck // copy would read wider words than the Dynamics have just written, which stalls
		result[i] = v
	}
}
