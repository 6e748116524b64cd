package ddp

import (
	"fmt"
	"math"

	"github.com/onsager/onsager/kit/control/trajopt/internal/boxlq"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
)

// A Descent is a path, and how its search stands. One Solver can take turns at several.
type Descent struct {
	Path       *Path
	Iterations int
	Moved      bool // whether any has changed the path by more than rounding

	barrier  barrier
	damping  float64 // relative to the inputs' own curvature
	convex   float64 // the further damping that last made a model convex
	promise  float64 // the decrease that the last Gauss–Newton model predicted
	leverage float64 // how many times more the last Newton model predicted
	gain     float64 // the decrease that the last step brought, with the barrier's

	rough   bool  // whether the last model was rough
	exact   bool  // whether all further ones must be exact
	settled bool  // whether it promised next to nothing
	priced  *Path // the last path whose cost was exact, while Path's is not

	gains []float64 // of each step once it has converged, since others may then use LQ

	failures   int // of rough models
	short      int // iterations running whose step was cut short
	idle       int // iterations running that have gained next to nothing
	calibrated int // the first iterations, in which it uses the scales of another descent
}

// A Solver improves the path of its Descent. LQ holds the feedback gains along it.
type Solver struct {
	differencer
	*Descent
	LQ *boxlq.Problem

	curvature         curvature
	modelled          *Descent // whose path LQ is about, or nil
	newton            bool     // whether LQ has the curvature
	linear, quadratic float64  // the change of cost that LQ predicts
	damped            float64  // all the damping in LQ's policy

	edge    int  // the step at which the last trial was not finite, or −1
	metEdge bool // whether any was

	weights dense.Matrix // Q and R, on the diagonal
	rate    float64      // of the fastest mode at the first start, or 0 until it is needed
	stride  int          // of the last rough model
	prices  []float64    // its BᵀWB at each step

	trial, spare    *Path
	shift, second   dense.Matrix
	concave         []dense.Matrix
	steps, dampings []float64
	single          [2][]float64
	variables       []int
	terms           boxlq.Barrier
}

// Numbers returns about how many numbers a Solver holds for each step.
func Numbers(n, m int) int { return boxlq.Numbers(n, m) + (n+m)*(2*n+m+8) + n*n + m*m }

// NewSolver returns a solver whose Path is yet to be set, by Start.
func NewSolver(model *Model) *Solver {
	n, m := model.States, model.Inputs
	s := &Solver{
		differencer: newDifferencer(model), Descent: &Descent{Path: model.NewPath()}, trial: model.NewPath(), spare: model.NewPath(), LQ: boxlq.New(n, m, model.Steps),
		shift: dense.New(n+m, n), variables: make([]int, n+m), second: dense.New(n, n),
		weights: dense.New(n+m, n+m), prices: make([]float64, model.Steps*m*m),
		steps: make([]float64, n+m), single: [2][]float64{make([]float64, n+m), make([]float64, n+m)}, dampings: make([]float64, m),
	}
	s.Q.addTo(&s.weights, 0)
	s.R.addTo(&s.weights, n)
	store := make([]float64, model.Steps*((n+m)*(2*n+m+1)+2*m))
	take := func(size int) (part []float64) {
		part, store = store[:size:size], store[size:]
		return part
	}
	for k := range model.Steps {
		stage := &s.LQ.Stages[k]
		stage.F, stage.H = dense.Over(n, n+m, take(n*(n+m))), dense.Over(n+m, n+m, take((n+m)*(n+m)))
		stage.G, stage.Min, stage.Max = take(n+m), take(m), take(m)
	}
	for k := 0; k <= model.Steps && model.Cost != nil; k++ {
		s.concave = append(s.concave, dense.New(n, n))
	}
	return s
}

// Start sets the path from x0 under the given inputs.
func (s *Solver) Start(x0 []float64, inputs dense.Matrix) error {
	*s.Descent, s.curvature.owner = Descent{Path: s.Path, promise: math.Inf(1)}, nil
	copy(s.Path.X.Row(0), x0)
	if k := s.Roll(s.Path, math.Inf(1), func(k int, _, u []float64) { copy(u, inputs.Row(k)) }); k >= 0 {
		return fmt.Errorf("under the first guess, the Dynamics or the cost give NaN or Inf at step %d, from the state %.4g: %w", k, s.Path.X.Row(k), check.ErrNotFinite)
	}
	return nil
}

// Resume sets the path from x0 under the last policy, less its first steps. It
// reports whether that is finite.
func (s *Solver) Resume(x0 []float64, skip int) bool {
	copy(s.trial.X.Row(0), x0)
	if s.Roll(s.trial, math.Inf(1), func(k int, x, u []float64) { s.follow(min(k+skip, s.Steps-1), 0, x, u) }) >= 0 {
		return false
	}
	if *s.Descent, s.trial = (Descent{Path: s.trial}), s.Path; skip > 0 {
		s.curvature.owner = nil
	}
	return true
}
