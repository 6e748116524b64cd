package geom

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/ode"
	"github.com/onsager/onsager/kit/internal/spectral"
)

// With H = P⁻¹ and β = λB, which is diagonal, the scaled slope ρ = λ·∇f(m) and
// the mean obey ρ′ = βHρ and m′ = Hρ, and the squared speed is
// ρᵀHρ/λ + tr(βHβHN). A kalmanMarch integrates these by Gauss collocation.
type kalmanMarch struct {
	path     *kalmanPath
	rates    []float64 // β
	shares   kalmanShares
	work     []float64
	inverter *dense.Inverter
	// Row j of each holds a matrix at node j: H, Ψ and HΨ, where ρ = Ψρ₀.
	mobility, flow, velocity dense.Matrix
}

// A kalmanStage is one step of the march, as a function of the ρ at its start.
type kalmanStage struct {
	carry  dense.Matrix // ρ at its end is carry·ρ
	move   dense.Matrix // the mean moves by move·ρ
	cost   dense.Matrix // at the action ρᵀ·cost·ρ/λ
	spread float64      // the covariance's share of the action
}

const (
	// A stride is a step times the fastest rate. H has no pole within 1/(2·rate),
	// so the safe stride leaves kalmanRule an error below rounding.
	safeStride, boldStride = 0.3, 1.6
	// maxRoughness admits a longer one. The rule's error is about its square.
	maxRoughness = 2e-8
	// collapsed is the time by which a collapse is complete to rounding.
	collapsed = 40 / suddenly
	// maxInflation bounds Hᵢᵢ·Pᵢᵢ, the factor by which H magnifies rounding errors.
	maxInflation = 1e14
	// maxKalmanStages is more than variances 1e600 apart take.
	maxKalmanStages = 10_000
)

var kalmanRule = ode.NewCollocation(12)

func newKalmanMarch(p *kalmanPath) *kalmanMarch {
	n, nodes := len(p.Log), len(kalmanRule.Nodes)
	m := &kalmanMarch{
		path: p, rates: make([]float64, n), work: make([]float64, 3*n), inverter: dense.NewInverter(n),
		shares:   kalmanShares{dense.New(n, n), dense.New(n, n)},
		mobility: dense.New(nodes, n*n), flow: dense.New(nodes, n*n), velocity: dense.New(nodes, n*n),
	}
	for i, log := range p.Log {
		m.rates[i] = max(log, -suddenly)
	}
	return m
}

// node returns row j of stack as a square matrix.
func (m *kalmanMarch) node(stack dense.Matrix, j int) dense.Matrix {
	return dense.Over(len(m.rates), len(m.rates), stack.Row(j))
}

// run covers the times from 0 to 1.
func (m *kalmanMarch) run() ([]kalmanStage, error) {
	var stages []kalmanStage
	stride := boldStride
	for t := (instant{0, 1}); len(stages) < maxKalmanStages && m.evaluate(0, t); stride = min(1.2*stride, boldStride) {
		rate := m.fastestRate()
		var h, spread, roughness float64
		for ; ; stride = max(safeStride, h*rate/2) {
			h = t.until / max(1, math.Ceil(t.until*rate/stride))
			if spread, roughness = m.survey(t, h); math.IsNaN(roughness) {
				return nil, errFloor
			}
			if roughness < maxRoughness || stride <= safeStride {
				break
			}
		}
		stage := m.step(t, h, rate)
		stage.spread = spread
		if stages = append(stages, stage); h == t.until {
			return stages, nil
		}
		if t = t.plus(h); t.since > collapsed {
			m.dropCollapsed(stage)
		}
	}
	return nil, errFloor
}

// survey sets H at the nodes of the step from t to t + h, and returns the
// covariance's action over it. Each pole of H is one of tr βH, with residue ±½,
// so the roughness of that trace shows how near any is. It is NaN on failure.
func (m *kalmanMarch) survey(t instant, h float64) (spread, roughness float64) {
	traces := make([]float64, len(kalmanRule.Nodes))
	for j, c := range kalmanRule.Nodes {
		at := t.plus(c * h)
		if !m.evaluate(j, at) {
			return 0, math.NaN()
		}
		mobility := m.node(m.mobility, j)
		spread += kalmanRule.Weights[j] * at.since * m.spreadSpeed(mobility, h)
		for i, rate := range m.rates {
			traces[j] += h * rate * mobility.At(i, i)
		}
	}
	return spread, kalmanRule.Roughness(traces)
}

// dropCollapsed ends the motion in the directions that have lost their spread.
func (m *kalmanMarch) dropCollapsed(last kalmanStage) {
	for i, rate := range m.rates {
		if rate == -suddenly {
			m.rates[i] = 0
			clear(last.carry.Row(i))
		}
	}
}

// evaluate sets the shares, and H at node j, to their values at time t.
func (m *kalmanMarch) evaluate(j int, t instant) bool {
	m.path.sharesAt(m.shares, t, m.work)
	h := m.node(m.mobility, j)
	copy(h.Data, m.shares.floor.Data)
	if !m.inverter.Invert(h) {
		return false
	}
	for i := range h.Rows {
		if inflation := h.At(i, i) * m.shares.floor.At(i, i); !(inflation > 0.5 && inflation < maxInflation) {
			return false
		}
	}
	return true
}

// fastestRate bounds the spectral radius of βH at node 0 by (tr (βH)⁸)^⅛.
func (m *kalmanMarch) fastestRate() float64 {
	a, square := m.node(m.flow, 0), m.node(m.flow, 1)
	h, unit := m.node(m.mobility, 0), 0.0
	for i, rate := range m.rates {
		unit = max(unit, math.Abs(rate)*h.Row(i)[i])
	}
	if unit == 0 {
		return 0
	}
	for i, rate := range m.rates {
		floats.ScaleTo(a.Row(i), rate/unit, h.Row(i))
	}
	dense.Mul(square, a, a)
	dense.Mul(a, square, square)
	dense.Transpose(square, a)
	return unit * math.Pow(math.Abs(floats.Dot(a.Data, square.Data)), 1.0/8)
}

// step covers the times from t to t + h, which survey has visited.
func (m *kalmanMarch) step(t instant, h, rate float64) kalmanStage {
	n, nodes := len(m.rates), len(kalmanRule.Nodes)
	stage := kalmanStage{carry: dense.New(n, n), move: dense.New(n, n), cost: dense.New(n, n)}
	m.collocate(h, h*rate)
	dense.Product(dense.Over(1, n*n, stage.move.Data), h, dense.Over(1, nodes, kalmanRule.Weights), m.velocity, 0, dense.Plain)
	copy(stage.carry.Data, stage.move.Data)
	m.accumulate(stage.carry)
	for j, c := range kalmanRule.Nodes {
		weight := h * kalmanRule.Weights[j] * t.plus(c*h).since
		dense.Product(stage.cost, weight, m.node(m.flow, j), m.node(m.velocity, j), 1, dense.TransA)
	}
	return stage
}

// spreadSpeed returns h·tr(βHβHN). HN is H − I, which is formed only off the
// diagonal.
func (m *kalmanMarch) spreadSpeed(mobility dense.Matrix, h float64) float64 {
	sum := 0.0
	for i, rate := range m.rates {
		row, inner := mobility.Row(i), 0.0
		for j, x := range row[:i] {
			inner += (m.rates[j] * x) * (rate * h * x)
		}
		sum += 2*inner + (rate*h*row[i])*(rate*floats.Dot(row, m.shares.signal.Row(i)))
	}
	return sum
}

// collocate solves Ψ = I + β·∫HΨ at the nodes by Picard's iteration, whose kth
// correction is about reachᵏ/k!.
func (m *kalmanMarch) collocate(h, reach float64) {
	copy(m.velocity.Data, m.mobility.Data)
	reach *= 1.6 // the rate may grow within the step
	for k, left := 2.0, reach; ; k++ {
		dense.Product(m.flow, h, kalmanRule.Integrals, m.velocity, 0, dense.Plain)
		for j := range m.flow.Rows {
			m.accumulate(m.node(m.flow, j))
			dense.Mul(m.node(m.velocity, j), m.node(m.mobility, j), m.node(m.flow, j))
		}
		if left *= reach / k; !(left > spectral.Epsilon) {
			return
		}
	}
}

// accumulate turns a movement of the mean, ∫HΨ, into Ψ = I + β·∫HΨ.
func (m *kalmanMarch) accumulate(move dense.Matrix) {
	for i, rate := range m.rates {
		row := move.Row(i)
		floats.Scale(rate, row)
		row[i]++
	}
}

// aim returns the ρ at the start of each stage that moves the mean by shift.
// Later passes remove what rounding errors have grown to along the way.
func aim(stages []kalmanStage, shift []float64) ([][]float64, error) {
	const passes = 3
	n := len(shift)
	total := stages[len(stages)-1].move
	for k := len(stages) - 2; k >= 0; k-- {
		total = spectral.Times(total, stages[k].carry, dense.Plain)
		floats.Add(total.Data, stages[k].move.Data)
	}
	var lu mat.LU
	lu.Factorize(mat.NewDense(n, n, total.Data))
	slopes := make([][]float64, len(stages))
	for k := range slopes {
		slopes[k] = make([]float64, n)
	}
	miss := mat.NewVecDense(n, shift)
	for range passes {
		rho := make([]float64, n)
		var condition mat.Condition // of no account: columns differ in scale by design
		if err := lu.SolveVecTo(mat.NewVecDense(n, rho), false, miss); err != nil && !errors.As(err, &condition) {
			return nil, errFloor
		}
		for k, stage := range stages {
			floats.Add(slopes[k], rho)
			floats.Sub(shift, alongRows(stage.move, rho))
			rho = alongRows(stage.carry, rho)
		}
	}
	return slopes, nil
}
