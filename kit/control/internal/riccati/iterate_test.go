package riccati

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// started returns a solver for a random unstable plant, about to iterate.
func started(seed uint64, n, m int, change func(*Problem)) *floatSolver {
	rng := rand.New(rand.NewPCG(seed, 2))
	p := &Problem{A: normal(rng, n, n, 1.1/math.Sqrt(float64(n))), B: normal(rng, n, m, 1), Q: dense.Identity(n, 1), R: dense.Identity(m, 1), Gamma: 1}
	root := normal(rng, 2, n, 1)
	dense.Product(p.Q, 1, root, root, 1, dense.TransA|dense.Symmetric)
	for k := 0; k < n*n && seed%2 == 1; k++ { // an odd seed leaves Q's diagonal alone
		if k%(n+1) != 0 {
			p.Q.Data[k] = 0
		}
	}
	change(p)
	s := newFloatSolver(copyOf(p))
	s.start(0)
	return s
}

// Newton's method would hide a wrong iteration, and only take longer.
func TestEachIterationReachesTheSolutionUnaided(t *testing.T) {
	for _, c := range []struct {
		name    string
		iterate func(*floatSolver) bool
		orders  []int
	}{
		{"doubling", (*floatSolver).double, []int{1, 3, 9, 30, 49}},
		{"doubling in registers", (*floatSolver).doublePair, []int{1, 2, 2, 2, 2}},
		{"cyclic reduction", (*floatSolver).reduce, []int{2, 9, 30, 61}},
	} {
		for seed, n := range c.orders {
			s := started(uint64(seed), n, 1+n/4, func(*Problem) {})
			want, ok := newExtendedSolver(s.problem).solve(0)
			if !ok || !c.iterate(s) {
				t.Fatalf("%s fails at order %d", c.name, n)
			}
			if e := gap(s.x.Matrix, want.p.Hi); !(e <= 1e-10) {
				t.Errorf("%s errs by %g at order %d", c.name, e, n)
			}
		}
	}
}

func TestTheAnswerIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	rng := rand.New(rand.NewPCG(3, 3))
	// With AVX-512 only the last two are large enough to overlap.
	for _, p := range []*Problem{rod(rng, 60, 1, true), rod(rng, 50, 2, false), lags(rng, 52, 20, 100, 0.1, 0),
		rod(rng, 104, 1, true), lags(rng, 104, 40, 100, 0.1, 0)} {
		var one, several Solution
		runtime.GOMAXPROCS(1)
		if err := Solve(&one, p); err != nil {
			t.Fatal(err)
		}
		runtime.GOMAXPROCS(4)
		for range 10 {
			if err := Solve(&several, p); err != nil || !slices.Equal(one.P.Data, several.P.Data) || one.Residual != several.Residual {
				t.Fatalf("order %d: the answer changes, with the error %v", p.A.Rows, err)
			}
		}
	}
}

// The race detector does not see the kernels' writes.
func TestOverlappedHalvesOfAStepWriteToDifferentMatrices(t *testing.T) {
	s := newFloatSolver(copyOf(rod(rand.New(rand.NewPCG(3, 4)), 20, 1, false)))
	s.start(0)
	s.factorAnew()
	r := s.lowRank
	r.feedBack(s.x, 1, 1, s.power, flip(r.c, r.reach.Padded), s.x, s.t3)
	r.moved.Assign(s.power, r.c, dense.Plain)
	all := []*dense.Padded{s.power, s.x, s.g, s.t1, s.t2, s.t3, s.loop, s.loopLow, r.moved, r.z, r.u, r.v, r.w}
	written := func(half func()) (changed []int) {
		var before [][]float64
		for k, m := range all {
			m.Data[0] += 0.1 * arbitrary(k)
			before = append(before, slices.Clone(m.Data))
		}
		half()
		for k, m := range all {
			if !slices.Equal(before[k], m.Data) {
				changed = append(changed, k)
			}
		}
		return changed
	}
	for name, halves := range map[string][2]func(){
		"doubling": {s.doubleCostAndPower, func() { s.doubleReach(s.power) }},
		"low rank": {s.refactor, s.squareLowRank},
		"Smith":    {func() { s.congruence(1, 1, false) }, func() { s.nextSquare(0, false) }},
	} {
		first, second := written(halves[0]), written(halves[1])
		if first == nil || second == nil || slices.ContainsFunc(first, func(k int) bool { return slices.Contains(second, k) }) {
			t.Errorf("%s: the halves write to %v and %v", name, first, second)
		}
	}
}

func TestCyclicReductionLeavesWhatItCannotDoToTheDoubling(t *testing.T) {
	const n = cyclicOrder + 1
	flat := func(diagonal float64) func(*Problem) {
		return func(p *Problem) {
			for k := range p.Q.Data {
				p.Q.Data[k] = 1
			}
			dense.AddDiagonal(p.Q, diagonal)
		}
	}
	for name, change := range map[string]func(*Problem){
		"singular Q":        flat(0),
		"nearly singular Q": flat(1e-9),
		"indefinite Q":      flat(-1e-6),
		"dear control":      func(p *Problem) { p.Q = dense.Identity(n, 1e-12) },
		"a mode barely reached": func(p *Problem) {
			clear(p.A.Row(0))
			p.A.Row(0)[0] = 1.5
			floats.Scale(1e-6, p.B.Row(0))
		},
	} {
		s, fresh := started(0, n, 6, change), started(0, n, 6, change)
		if s.reduce() {
			t.Errorf("%s was taken on", name)
		}
		if !s.double() || !fresh.double() || !(gap(s.x.Matrix, fresh.x.Matrix) == 0) {
			t.Errorf("%s: the attempt changed the doubling's answer", name)
		}
	}
}

// The second sum runs in other units than the first, whose squares it reuses.
func TestSmithSumsToItsTolerance(t *testing.T) {
	for seed, n := range []int{1, 2, 2, 5, 13, 3, 4, 16, 24} {
		p := started(uint64(seed), n, 1, func(*Problem) {})
		e := lyapunov{dense.Widen(p.a.Matrix), dense.Widen(p.q.Matrix), domain{gamma: 1}}
		e.gamma = 0.98 * math.Pow(1+e.growth(polesOf(e.a)[0]), -2)
		series, _ := e.series()
		s, size := newSmithSolver(n), make([]float64, n)
		s.room = maxDoublings
		for _, spread := range []float64{1, 100, 0.01} {
			for i := range size {
				size[i] = math.Pow(spread, float64(i%2)) / max(spread, 1)
			}
			s.sum(e.domain, e.a, &e.c.Hi, size, 1e-12)
			if e := gap(s.x.Matrix, series(e.c).Hi); !(e <= 1e-12) {
				t.Errorf("order %d, units %v apart: the sum errs by %g", n, spread, e)
			}
		}
	}
}
