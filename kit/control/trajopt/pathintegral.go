package trajopt

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/control/trajopt/internal/ddp"
	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/parallel"
)

// PathIntegral plans by model predictive path-integral control (MPPI). It needs no
// derivative of the Cost, which may jump, or be +Inf where the state must not go.
//
// With ½ uᵀRu for the cost of an input and τ for the Temperature, the plan is the
// mean of the law of inputs with density ∝ exp(−total cost/τ). Each round estimates
// that mean from inputs drawn about the last, with covariance τR⁻¹. Under KL at
// τ = 1 that is the system's own noise, as the inputs see it; a floor widens it.
// For a linear plant with a quadratic cost and no limits, the mean is the optimum
// at every τ. Otherwise it nears the optimum as τ falls.
//
// R is taken along the last mean path. Where it depends on the state, as with NoiseAt, the plan
// therefore does not steer to where inputs are cheap, and stays off the optimum. A sampled input beyond a limit acts as the
// limit does. The Dynamics and the Cost are called from several goroutines, and the
// result depends on the Seed but not on the number of cores.
type PathIntegral struct {
	Problem             // its Iterations are the rounds of a plan; 0 means 1. Restarts is not used
	Samples     int     // in a round, made even; 0 means 1,024
	Temperature float64 // 0 means 1
	Seed        uint64
}

const (
	samplesPerJob = 64
	samplesShown  = 32
)

// Solve returns one plan. Beside the errors of [Problem.Solve], the error wraps
// [control.ErrNotFinite] if no sample has a finite cost, and [control.ErrSingular]
// if some input costs nothing at some step, for it could then not be sampled.
func (p PathIntegral) Solve() (*Solution, error) {
	c, err := p.Controller()
	if err != nil {
		return nil, err
	}
	return c.solveOnce()
}

// Controller returns predictive control that samples each plan.
func (p PathIntegral) Controller() (*Controller, error) {
	t, err := p.validated()
	if err != nil {
		return nil, err
	}
	samples, temperature := cmp.Or(p.Samples, 1024), cmp.Or(p.Temperature, 1)
	if err := cmp.Or(check.Count("Samples", samples, 2, maxStored/(t.Steps*t.Inputs+1)), check.Positive("Temperature", temperature)); err != nil {
		return nil, err
	}
	samples, t.iterations = samples+samples%2, cmp.Or(p.Iterations, 1)
	return &Controller{task: t, newPlanner: func() planner {
		s := &sampler{
			task: t, temperature: temperature, seed: p.Seed, model: t.instance(), path: t.NewPath(),
			noise: dense.New(samples/2, t.Steps*t.Inputs), costs: make([]float64, samples),
		}
		for range min(samples, samplesShown) {
			s.shown = append(s.shown, dense.New(t.Steps+1, t.States))
		}
		return s
	}}, nil
}

// A sampler draws inputs in pairs, the mean plus and minus the same noise, which
// cancels the leading error of the estimate.
type sampler struct {
	task        *task
	temperature float64
	seed        uint64
	rounds      uint64 // made so far

	model     *instance
	path      *ddp.Path    // of the mean
	noise     dense.Matrix // a row for each pair
	costs     []float64
	shown     []dense.Matrix
	effective float64
}

func (s *sampler) plan(x []float64, elapsed int, warm bool) ([]float64, error) {
	s.model.elapsed, s.model.refused, s.model.stepper.misshapen = elapsed, nil, nil
	if u := s.path.U; warm {
		s.model.stepper.coarsenAlong(s.path, nil, roughFlow)
		copy(u.Data, u.Data[u.Cols:])
	} else {
		copy(u.Data, s.task.guess.Data)
	}
	copy(s.path.X.Row(0), x)
	err := cmp.Or(s.model.stepper.refineAt(x, s.task.firstInput()), s.rollMean(roughFlow))
	for i := 0; i < s.task.iterations && err == nil; i++ {
		if err = s.round(); err == nil {
			err = s.rollMean(roughFlow)
		}
	}
	if err = s.model.explain(err); err != nil {
		return nil, err
	}
	return s.path.U.Row(0), s.task.price.checkFinite(s.path)
}

// rollMean runs the mean's inputs, and a flow to within a share. Its path may cross where the Cost is infinite.
func (s *sampler) rollMean(share float64) error {
	free := s.model.Model
	free.Cost = nil
	for refined := true; refined; {
		if k := free.Roll(s.path, math.Inf(1), func(int, []float64, []float64) {}); k >= 0 {
			if s.model.stepper.refineUnder(s.path.X.Row(0), s.path.U, free.Min, free.Max) {
				continue
			}
			return fmt.Errorf("the Dynamics give NaN or Inf at step %d of the mean path, from the state %.4g: %w", k, s.path.X.Row(k), check.ErrNotFinite)
		}
		var err error
		if refined, err = s.model.stepper.refineAlong(s.path, nil, share); err != nil {
			return err
		}
	}
	return nil
}

// A stepLaw is how one step's inputs are drawn, and what that does to their weight.
type stepLaw struct {
	root dense.Matrix // of τR⁻¹
	r    dense.Matrix
	pull []float64 // R times the mean
}

func (s *sampler) laws() ([]stepLaw, error) {
	model := s.model.Model
	model.Cost = nil
	laws := make([]stepLaw, s.task.Steps)
	for k, r := range model.InputWeights(s.path) {
		var factor mat.Cholesky
		var root mat.TriDense
		if !dense.AllFinite(r.Data) || !factor.Factorize(mat.NewSymDense(r.Rows, r.Data)) {
			return nil, fmt.Errorf("at step %d some input costs nothing, so it has no law to draw from; add a small R: %w", k, check.ErrSingular)
		}
		_ = root.InverseTri(factor.RawU()) // it only warns of inputs in very different units
		laws[k] = stepLaw{dense.Of(mat.DenseCopyOf(&root)), r, dense.Apply(r, s.path.U.Row(k))}
		floats.Scale(math.Sqrt(s.temperature), laws[k].root.Data)
	}
	return laws, nil
}

// round moves the mean to the weighted mean of fresh samples.
func (s *sampler) round() error {
	laws, err := s.laws()
	if err != nil {
		return err
	}
	s.rounds++
	for again := true; again; again = s.refineForSamples() {
		if err := parallel.For((len(s.costs)+samplesPerJob-1)/samplesPerJob, func(job int) error { return s.draw(job, laws) }); err != nil {
			return err
		}
	}
	least := floats.Min(s.costs)
	if math.IsInf(least, 0) {
		return fmt.Errorf("the least cost of %d samples is %v; draw more, or give a better Guess: %w", len(s.costs), least, check.ErrNotFinite)
	}
	weights := s.costs
	for i, cost := range s.costs {
		weights[i] = math.Exp((least - cost) / s.temperature)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	s.effective = 1 / floats.Dot(weights, weights)
	for pair := range s.noise.Rows {
		floats.AddScaled(s.path.U.Data, weights[2*pair]-weights[2*pair+1], s.noise.Row(pair))
	}
	return nil
}

// refineForSamples reports whether a flow needed shorter steps along a sample that stands for the
// round: the cheapest, or one of infinite cost if most are. Those may go where the flow is far stiffer
// than along the mean. A few that overflow have too little weight to repay a finer method for all.
func (s *sampler) refineForSamples() bool {
	i, inputs := floats.MinIdx(s.costs), s.path.U.Clone()
	if 2*floats.Count(func(cost float64) bool { return math.IsInf(cost, 1) }, s.costs) > len(s.costs) {
		i = floats.MaxIdx(s.costs)
	}
	floats.AddScaled(inputs.Data, float64(1-2*(i%2)), s.noise.Row(i/2))
	return s.model.stepper.refineUnder(s.path.X.Row(0), inputs, s.task.Min, s.task.Max)
}

// draw makes one job's samples, from a stream of their own.
func (s *sampler) draw(job int, laws []stepLaw) error {
	model, m := s.task.instance(), s.task.Inputs
	model.elapsed, model.stepper.substeps = s.model.elapsed, s.model.stepper.substeps
	random := rand.New(rand.NewPCG(rand.NewPCG(s.seed, s.rounds).Uint64(), uint64(job)))
	states, white, u := dense.New(model.Steps+1, model.States), make([]float64, m), make([]float64, m)
	for i := job * samplesPerJob; i < min((job+1)*samplesPerJob, len(s.costs)); i++ {
		noise, sign, cost := s.noise.Row(i/2), float64(1-2*(i%2)), 0.0
		for k := 0; k < model.Steps && sign > 0; k++ {
			for j := range white {
				white[j] = random.NormFloat64()
			}
			for j := range white {
				noise[k*m+j] = floats.Dot(laws[k].root.Row(j), white)
			}
		}
		copy(states.Row(0), s.path.X.Row(0))
		for k, law := range laws {
			// The cost of u + ε, less the ½ εᵀRε that its density has paid, is uᵀRε and a constant.
			for j, mean := range s.path.U.Row(k) {
				u[j] = min(max(mean+sign*noise[k*m+j], model.Min[j]), model.Max[j])
				cost += sign * noise[k*m+j] * law.pull[j]
			}
			for j, mean := range s.path.U.Row(k) {
				// What lies beyond a limit does nothing, so it must not make the input that acts any cheaper.
				if beyond := mean + sign*noise[k*m+j] - u[j]; beyond != 0 {
					cost += max(0, -beyond*floats.Dot(law.r.Row(j), u))
				}
			}
			next := states.Row(k + 1)
			if model.Step(next, states.Row(k), u); !dense.AllFinite(next) { // it has left the Dynamics' domain
				copy(next, states.Row(k))
				cost = math.Inf(1)
			}
			term := model.StateCost(k+1, next)
			if cost += term; math.IsNaN(term) && model.Cost != nil && math.IsNaN(model.Cost(k+1, next)) {
				return fmt.Errorf("the Cost is NaN at the state %.4g: %w", next, check.ErrNotFinite)
			}
		}
		if s.costs[i] = cost; math.IsNaN(cost) {
			s.costs[i] = math.Inf(1)
		}
		if i < len(s.shown) {
			dense.Copy(s.shown[i], states)
		}
	}
	return model.stepper.misshapen
}

func (s *sampler) last() *Solution {
	// Only the path that is shown has to be exact, so that is run by a copy.
	exact := *s
	exact.model, exact.path = s.task.instance(), s.task.NewPath()
	exact.model.elapsed, exact.model.stepper.substeps = s.model.elapsed, s.model.stepper.substeps
	copy(exact.path.X.Row(0), s.path.X.Row(0))
	if copy(exact.path.U.Data, s.path.U.Data); s.task.system.Period != 0 && exact.rollMean(exactFlow) == nil {
		s = &exact
	}
	plan := s.task.solution(s.path, nil, Sampled, s.task.iterations)
	for k := 1; k <= s.task.Steps && s.model.Cost != nil; k++ {
		plan.Cost += s.model.Cost(k, s.path.X.Row(k))
	}
	plan.Effective = s.effective
	for _, states := range s.shown {
		plan.Samples = append(plan.Samples, states.Clone().Dense())
	}
	return plan
}
