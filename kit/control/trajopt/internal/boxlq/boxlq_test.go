package boxlq

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

const states, inputs, steps = 3, 2, 6

func draw(random *rand.Rand, rows, cols int) dense.Matrix {
	m := dense.New(rows, cols)
	for i := range m.Data {
		m.Data[i] = random.NormFloat64() / 2
	}
	return m
}

func randomProblem(random *rand.Rand) *Problem {
	p := New(states, inputs, steps)
	for k := range steps {
		s, root := &p.Stages[k], draw(random, states+inputs, states+inputs)
		s.F, s.H, s.G = draw(random, states, states+inputs), dense.Identity(states+inputs, 0.1), draw(random, 1, states+inputs).Data
		dense.Product(s.H, 1, root, root, 1, dense.TransA)
		s.Min, s.Max = []float64{-random.Float64(), 0}, []float64{random.Float64(), math.Inf(1)}
	}
	dense.AddDiagonal(p.Stages[steps].V, 1)
	copy(p.Stages[steps].Slope, draw(random, 1, states).Data)
	return p
}

// costOf runs the inputs from x = 0, with ½ extra·u² added for each.
func costOf(p *Problem, u []float64, extra float64) (cost float64) {
	x := make([]float64, states)
	for k, s := range p.Stages[:steps] {
		z := slices.Concat(x, u[k*inputs:][:inputs])
		cost += floats.Dot(z, dense.Apply(s.H, z))/2 + floats.Dot(s.G, z)
		if x = dense.Apply(s.F, z); s.Defect != nil {
			floats.Add(x, s.Defect)
		}
	}
	last := p.Stages[steps]
	return cost + floats.Dot(x, dense.Apply(last.V, x))/2 + floats.Dot(last.Slope, x) + extra*floats.Dot(u, u)/2
}

func TestTightenFindsTheOptimumAndPredictsItsCost(t *testing.T) {
	random, revised := rand.New(rand.NewPCG(1, 2)), 0
	for trial := range 200 {
		p, damping := randomProblem(random), float64(trial%2)
		x, u, dampings := dense.New(steps+1, states), dense.New(steps, inputs), []float64{damping, damping}
		stagewise, _, _ := p.Backward(dampings, nil)
		linear, quadratic, solved := p.Tighten(dampings, x, u, 20)
		if !solved {
			continue
		}
		if math.Abs(linear-stagewise) > 1e-6 {
			revised++
		}
		for _, share := range []float64{0.3, 1} {
			if want := costOf(p, floats.ScaleTo(make([]float64, len(u.Data)), share, u.Data), damping); !(math.Abs(share*(linear+share*quadratic)-want) < 1e-10) {
				t.Fatalf("trial %d: %v and %v do not predict %v", trial, linear, quadratic, want)
			}
		}
		for i, value := range u.Data {
			s, moved := p.Stages[i/inputs], slices.Clone(u.Data)
			for _, by := range []float64{-1e-4, 1e-4} {
				moved[i] = min(max(value+by, s.Min[i%inputs]), s.Max[i%inputs])
				if !(math.Abs(moved[i]-value) < 1.1e-4 && costOf(p, moved, damping) >= linear+quadratic-1e-12) {
					t.Fatalf("trial %d: input %d is better at %v than at %v", trial, i, moved[i], value)
				}
			}
		}
	}
	if revised < 150 {
		t.Errorf("only %d steps were revised", revised)
	}
}

// The origin is a local minimum of each problem, at which an input switches between its limits.
func TestNeighboursAreOptimalButForTheMovedSwitch(t *testing.T) {
	random, found, cheaper := rand.New(rand.NewPCG(7, 8)), 0, 0
	for trial := range 300 {
		p, x, u := randomProblem(random), dense.New(steps+1, states), dense.New(steps, inputs)
		clear(p.Stages[steps].Slope)
		for k := range steps {
			s := &p.Stages[k]
			s.H.Row(states)[states] -= 4
			clear(s.G)
			if s.Min, s.Max, s.G[states] = []float64{0, -0.2}, []float64{1, 0.2}, random.Float64(); k >= 3 {
				s.Min[0], s.Max[0], s.G[states] = -1, 0, -s.G[states]
			}
		}
		if _, _, failed := p.Backward(nil, nil); failed >= 0 {
			continue
		}
		for change, linear := range p.Neighbours(x, u) {
			if found++; change < 0 {
				cheaper++
			}
			pinned := 2 * inputs
			if linear != p.Stages[2].G[states] {
				pinned = 3 * inputs
			}
			if want := costOf(p, u.Data, 0); !(math.Abs(change-want) < 1e-10 && math.Abs(u.Data[pinned]) == 1) {
				t.Fatalf("trial %d: %v changes the cost by %v, want %v", trial, u.Data, change, want)
			}
			for i, value := range u.Data {
				s, moved := p.Stages[i/inputs], slices.Clone(u.Data)
				for _, by := range []float64{-1e-6, 1e-6} {
					moved[i] = min(max(value+by, s.Min[i%inputs]), s.Max[i%inputs])
					if i != pinned && !(math.Abs(moved[i]-value) < 1.1e-6 && costOf(p, moved, 0) >= change-1e-11) {
						t.Fatalf("trial %d: input %d is better at %v than at %v", trial, i, moved[i], value)
					}
				}
			}
		}
	}
	if found < 500 || cheaper < 400 {
		t.Errorf("%d neighbours, of which %d are cheaper", found, cheaper)
	}
}

func TestBackwardWithABarrierAndDefects(t *testing.T) {
	p := randomProblem(rand.New(rand.NewPCG(3, 4)))
	for k := range steps {
		p.Stages[k].Defect = []float64{1, -2, float64(k)}
	}
	barrier := Barrier{Slope: slices.Repeat([]float64{0.7}, steps*inputs), Curvature: slices.Repeat([]float64{2}, steps*inputs)}
	if _, _, failed := p.Backward(nil, &barrier); failed >= 0 {
		t.Fatal("stage", failed, "is not convex")
	}
	x, u := make([]float64, states), []float64{}
	for k, s := range p.Stages[:steps] {
		u = append(u, floats.AddTo(make([]float64, inputs), s.Offset, dense.Apply(s.Gain, x))...)
		x = dense.Apply(s.F, slices.Concat(x, u[k*inputs:]))
		floats.Add(x, s.Defect)
	}
	for i := range u {
		above, below := slices.Clone(u), slices.Clone(u)
		above[i]++
		below[i]--
		if slope := (costOf(p, above, 2)-costOf(p, below, 2))/2 + 0.7; !(math.Abs(slope) < 1e-10) {
			t.Errorf("input %d has the slope %v", i, slope)
		}
	}
}

// A second input that is held at 0 changes nothing, but takes the general recursion.
func TestOneInputAgreesWithTheGeneralRecursion(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for trial := range 120 {
		n := 1 + trial%5
		one, two := New(n, 1, steps), New(n, 2, steps)
		for k := range steps {
			a, b, root := &one.Stages[k], &two.Stages[k], draw(random, n+2, n+2)
			b.F, b.H, b.G = draw(random, n, n+2), dense.Identity(n+2, 0.1), draw(random, 1, n+2).Data
			dense.Product(b.H, 1, root, root, 1, dense.TransA)
			b.Min, b.Max = []float64{-random.Float64(), 0}, []float64{random.Float64(), 0}
			a.F, a.H, a.G, a.Min, a.Max = b.F.Block(0, 0, n, n+1).Clone(), b.H.Block(0, 0, n+1, n+1).Clone(), b.G[:n+1], b.Min[:1], b.Max[:1]
		}
		var results [2][]float64
		for i, p := range []*Problem{one, two} {
			x, u, damping := dense.New(steps+1, n), dense.New(steps, p.m), slices.Repeat([]float64{float64(trial % 2)}, p.m)
			barrier := &Barrier{Slope: slices.Repeat([]float64{0.7}, steps*p.m), Curvature: slices.Repeat([]float64{2}, steps*p.m)}
			for _, b := range []*Barrier{barrier, nil} {
				linear, quadratic, _ := p.Backward(damping, b)
				p.Forward(x, u)
				results[i] = slices.Concat(results[i], []float64{linear, quadratic}, x.Data, p.Stages[0].V.Data)
			}
			linear, quadratic, _ := p.Tighten(damping, x, u, 20)
			results[i] = slices.Concat(results[i], []float64{linear, quadratic}, x.Data)
		}
		if !(floats.Distance(results[0], results[1], 2) < 1e-10) {
			t.Fatalf("trial %d: got %v, want %v", trial, results[0], results[1])
		}
	}
}
