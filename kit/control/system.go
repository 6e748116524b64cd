package control

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/geom"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/ode"
)

// A System is what can be simulated: a [Plant] or a [Nonlinear].
type System interface {
	// motion validates the system, for which the caller has a state of n entries.
	motion(n int) (motion, error)
}

// A motion is a validated System.
type motion struct {
	inputs int // or check.Any
	noise  *geom.Elliptic
	// advance sets next to where x moves without noise. It leaves a NaN or an
	// infinity there if the state does not continue.
	advance func(next, x, u []float64) error
}

func (p Plant) motion(int) (motion, error) {
	plant, err := p.validated()
	return motion{inputs: plant.m, noise: plant.noise, advance: plant.advance}, err
}

func (p linearPlant) advance(next, x, u []float64) error {
	for i := range next {
		next[i] = floats.Dot(p.a.RawRowView(i), x) + floats.Dot(p.b.RawRowView(i), u)
	}
	return nil
}

// Nonlinear is the system x′ = step(x, u) + w.
//
// With a Period of 0, step is Dynamics itself. Otherwise it is the flow of
// ẋ = Dynamics(x, u) over one Period with u held, integrated to about ten digits.
// A period in which the state slides along a jump of the Dynamics, as when dry
// friction holds a block, gets about four.
// Dynamics so stiff that a period takes 100,000 evaluations end a simulation
// with [ErrRange].
type Nonlinear struct {
	Dynamics Dynamics
	Period   float64
	Noise    mat.Matrix // the covariance of w at each step, as in a [Plant]
}

func (s Nonlinear) motion(n int) (motion, error) {
	if s.Dynamics == nil {
		return motion{}, fmt.Errorf("the Dynamics are nil: %w", ErrShape)
	}
	if err := checkNotNegative("Period", s.Period); err != nil {
		return motion{}, err
	}
	noise, err := centredLaw("Noise", s.Noise, n)
	if s.Period == 0 {
		return motion{inputs: check.Any, noise: noise, advance: s.evaluate}, err
	}
	return motion{inputs: check.Any, noise: noise, advance: s.flow}, err
}

func (s Nonlinear) evaluate(result, x, u []float64) error {
	value := s.Dynamics(slices.Clip(x), slices.Clip(u)) // an append must not reach what lies behind them
	if len(value) != len(x) {
		return fmt.Errorf("the Dynamics return %d entries for %d states and %d inputs: %w", len(value), len(x), len(u), ErrShape)
	}
	copy(result, value)
	return nil
}

// errTooFast reports a flow that the integrator cannot follow.
var errTooFast = fmt.Errorf("the Dynamics are too stiff or too fast for the Period: %w", ErrRange)

func (s Nonlinear) flow(next, x, u []float64) error {
	var misshapen error
	field := func(_ float64, y, velocity []float64) {
		if err := s.evaluate(velocity, y, u); err != nil {
			misshapen = err
			clear(velocity)
		}
	}
	copy(next, x)
	integrator := ode.Integrator{Tol: 1e-11, MaxEvals: 100_000, MayJump: true}
	err := integrator.Advance(field, next, 0, s.Period)
	if errors.Is(err, ode.ErrSliding) {
		copy(next, x)
		err = ode.Slide(field, next, s.Period)
	}
	switch {
	case misshapen != nil:
		return misshapen
	case errors.Is(err, ode.ErrWork):
		return errTooFast
	case err != nil:
		next[0] = math.NaN()
	}
	return nil
}

// A Policy returns the input for the state x at step t, counted from 0. It must
// not change or keep x. Parallel rollouts call it from several goroutines, so one
// with a state belongs in [Simulation.NewPolicy].
type Policy func(t int, x []float64) []float64

// Feedback returns the policy u = F x, on its own copy of f. A simulation refuses
// the policy if f is nil, not finite or of the wrong shape.
func Feedback(f mat.Matrix) Policy {
	gain, err := check.Matrix("F", f, check.Any, check.Any)
	if err != nil {
		return nil
	}
	m, n := gain.Dims()
	return func(_ int, x []float64) []float64 {
		if len(x) != n {
			return nil
		}
		u := make([]float64, m)
		for j := range u {
			u[j] = floats.Dot(gain.RawRowView(j), x)
		}
		return u
	}
}

// checkNotNegative refuses all but finite numbers from zero up.
func checkNotNegative(name string, x float64) error {
	if x < 0 {
		return fmt.Errorf("%s is %v, want 0 or more: %w", name, x, ErrRange)
	}
	return check.Finite(name, x)
}
