package kwkl

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/geom/internal/law"
	"github.com/onsager/onsager/kit/geom/internal/lawtest"
	"github.com/onsager/onsager/kit/geom/internal/wkl"
	"github.com/onsager/onsager/kit/internal/dense"
)

// A drawnPair has a floor and a condition number that span many decades.
type drawnPair struct {
	from, to          *law.Elliptic
	lambda, condition float64
}

func drawPair(rng *rand.Rand, manyDims bool) (p drawnPair) {
	n := 2 + rng.IntN(fewDims-1)
	p.condition, p.lambda = math.Pow(10, 12*rng.Float64()), math.Pow(10, 8*math.Pow(rng.Float64(), 2)-2.5)
	if manyDims {
		n = fewDims + 1 + rng.IntN(21)
	}
	a, b := mat.DenseCopyOf(lawtest.Conditioned(rng, n, p.condition)), mat.DenseCopyOf(lawtest.Conditioned(rng, n, p.condition))
	// Some pairs are close, and in some the second law is far narrower.
	blend, shrink := math.Pow(10, -float64(max(0, rng.IntN(9)-5))), math.Pow(1e-4, float64(max(0, rng.IntN(9)-5)))
	b.Apply(func(i, j int, x float64) float64 { return shrink * (blend*x + (1-blend)*a.At(i, j)) }, b)
	if rng.IntN(2) == 0 {
		a, b = b, a
	}
	shift := lawtest.Vector(rng, n)
	floats.Scale([]float64{0, 1e-3, 1, 100}[rng.IntN(4)], shift)
	p.from, p.to = lawtest.Gaussian(make([]float64, n), a), lawtest.Gaussian(shift, b)
	return p
}

func (p drawnPair) String() string {
	return fmt.Sprintf("n = %d, condition %.1e, λ = %.1e", p.from.Dim(), p.condition, p.lambda)
}

// whitened returns the derivatives in relative changes of the shift and of both laws, in one vector.
func (p drawnPair) whitened(g wkl.Gradient) mat.Vector {
	all := floats.ScaleTo(make([]float64, len(g.Shift)), floats.Norm(p.to.Mean, 2), g.Shift)
	all = slices.Concat(all, wkl.Congruence(p.from.Root().Matrix(), g.From).Data, wkl.Congruence(p.to.Root().Matrix(), g.To).Data)
	return mat.NewVecDense(len(all), all)
}

func TestDirectActionMatchesTheQuadrature(t *testing.T) {
	rng := rand.New(rand.NewPCG(45, 46))
	const trials = 300
	taken := 0
	for trial := range trials {
		p, room, tolerance := drawPair(rng, trial%10 == 0), new(dense.Scratch), 2e-14
		if p.from.Dim() > fewDims {
			tolerance = 1e-13 + 1e-16*p.condition + 1e-15/p.lambda
		} else if p.lambda < 1.0/32 { // both ways lose the condition number of C + λI
			tolerance = 1e-15 / p.lambda
		}
		path := lawtest.Must(newPath(p.from, p.to, p.lambda, need{shift: p.to.Mean}, room))
		got, ok := path.solveDirectly(p.to.Mean, room)
		if !ok || got.rough {
			continue
		}
		taken++
		want, _, err := referenceFor(path, p.from, p.to).travel(p.to.Mean)
		if err != nil {
			t.Fatal(err)
		}
		lawtest.Near(t, p.String(), got.action, want, tolerance)
	}
	if taken < trials/2 {
		t.Errorf("only %d of %d pairs took the direct way", taken, trials)
	}
}

func TestACollapseMatchesTheQuadrature(t *testing.T) {
	rng := rand.New(rand.NewPCG(53, 54))
	for _, c := range [][3]int{{2, 2, 0}, {2, 2, 1}, {5, 5, 2}, {5, 3, 1}, {13, 13, 9}, {14, 10, 3}} {
		n, gaussian := c[0], lawtest.Law(rng, 1).Gen
		ofRank := func(rank int) *law.Elliptic {
			return lawtest.Must(law.OfFactor(lawtest.Vector(rng, n), dense.Over(rank, n, lawtest.Vector(rng, rank*n)), gaussian))
		}
		from, to, room := ofRank(c[1]), ofRank(c[2]), new(dense.Scratch)
		p := lawtest.Must(carefulPath(from, to, 2, room))
		got, ok := p.solveDirectly(to.Mean, room)
		want, _, err := p.travel(to.Mean)
		if !ok || err != nil {
			t.Fatal(c, ok, err)
		}
		lawtest.Near(t, fmt.Sprint("dimension and ranks ", c), got.action, want, 1e-13)
	}
}

func TestDirectGradientsMatchTheQuadrature(t *testing.T) {
	rng := rand.New(rand.NewPCG(49, 50))
	const trials = 200
	taken := 0
	for trial := range trials {
		p, room := drawPair(rng, trial%10 == 0), new(dense.Scratch)
		path := lawtest.Must(carefulPath(p.from, p.to, p.lambda, room))
		s, ok := path.solveDirectly(p.to.Mean, room)
		if !ok {
			continue
		}
		m, ok := path.adjointOf(s, p.to.Mean, room)
		if !ok {
			continue
		}
		taken++
		d := path.directPartials(m, s.near, room)
		got, want := lawtest.Must(path.chain(d, wkl.Absolute, room)), lawtest.Must(path.chain(lawtest.Must(path.quadraturePartials(p.to.Mean, room)), wkl.Absolute, room))
		lawtest.NearAll(t, p.String(), p.whitened(got), p.whitened(want), 1e-12+1e-16*p.condition)
	}
	if taken < trials/2 {
		t.Errorf("only %d of %d pairs took the direct way", taken, trials)
	}
}

// On the line, Theorem 4.11's derivative in b is [log(b/a) − log((b + λ)/(a + λ))]/(4λ).
func TestTheGradientInAFarNarrowerLawKeepsItsDigits(t *testing.T) {
	const lambda = 2
	turn := dense.Of(lawtest.Rotation(rand.New(rand.NewPCG(51, 52)), 3))
	a, b, slopes := dense.New(3, 3), dense.New(3, 3), dense.New(3, 3)
	for i, c := range [][2]float64{{1, 3e-13}, {2, 1e-13}, {5, 2e-13}} {
		a.Row(i)[i], b.Row(i)[i] = c[0], c[1]
		slopes.Row(i)[i] = math.Log(c[1]/c[0]*(c[0]+lambda)/(c[1]+lambda)) / (4 * lambda)
	}
	turned := func(m dense.Matrix) *law.Elliptic {
		return lawtest.Gaussian(make([]float64, 3), wkl.Congruence(turn, m).Dense())
	}
	lawtest.NearAll(t, "the gradient", lawtest.Must(Gradients(turned(a), turned(b), lambda, wkl.Absolute)).To.Dense(), wkl.Congruence(turn, slopes).Dense(), 1e-13)
}

func TestDirectActionTakesASmallFloor(t *testing.T) {
	rng := rand.New(rand.NewPCG(47, 48))
	for _, n := range []int{8, 13, 40} {
		for _, lambda := range []float64{0.01, 1e-3} {
			from, to := lawtest.Gaussian(make([]float64, n), lawtest.Conditioned(rng, n, 1e5)), lawtest.Gaussian(make([]float64, n), lawtest.Conditioned(rng, n, 1e5))
			p, shift := lawtest.Must(newPath(from, to, lambda, need{}, new(dense.Scratch))), lawtest.Vector(rng, n)
			got, ok := p.solveDirectly(shift, new(dense.Scratch))
			want, _, err := p.travel(shift)
			if !ok || err != nil {
				t.Fatal(n, lambda, ok, err)
			}
			lawtest.Near(t, fmt.Sprint("the action at ", n, lambda), got.action, want, 1e-12)
			s := p.solveBySweeps(shift, new(dense.Scratch))
			forward := s.sweeps
			if _, ok := s.adjoint(); !ok || forward > 12 || s.sweeps-forward > 12 {
				t.Errorf("n = %d, λ = %v: %d sweeps, and %d with the adjoint's, so they converge slowly", n, lambda, forward, s.sweeps)
			}
			if applied := p.solveGalerkin(shift, new(dense.Scratch)).applied; applied > 50 {
				t.Errorf("n = %d, λ = %v: %d products, so the preconditioners are not at work", n, lambda, applied)
			}
		}
	}
}

func TestSweepsAndGalerkinsMethodAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(59, 60))
	for _, n := range []int{1, 2, 3, 5, 9, 14, 17, 30} {
		for _, lambda := range []float64{1, 1e-2} {
			room, what := new(dense.Scratch), fmt.Sprint("n = ", n, ", λ = ", lambda)
			p, shift := lawtest.Must(newPath(lawtest.Law(rng, n), lawtest.Law(rng, n), lambda, need{}, room)), lawtest.Vector(rng, n)
			var actions [2]float64
			var all [2]mat.Vector
			for k, solver := range []meanSolver{p.solveBySweeps(shift, room), p.solveGalerkin(shift, room)} {
				actions[k], _ = solver.action()
				m, ok := solver.adjoint()
				if !ok {
					t.Fatal(what, ": no adjoint")
				}
				d := p.directPartials(m, true, room)
				floats.Add(d.inRates.Data, d.inRates.T().Data)
				all[k] = mat.NewVecDense(n+2*n*n, slices.Concat(d.inShift, d.inSignal.Data, d.inRates.Data))
			}
			lawtest.Near(t, what, actions[0], actions[1], 1e-13)
			lawtest.NearAll(t, what, all[0], all[1], 1e-12)
		}
	}
}

// With one covariance and a huge λ, KWKL is WKL over λ. The direct way is made to fail in one turn.
func TestBothWaysKeepAGradientsDigitsInMixedUnits(t *testing.T) {
	const n, lambda = 33, 0x1p130
	rng := rand.New(rand.NewPCG(67, 68))
	units := dense.New(n, n)
	for i := range n {
		units.Row(i)[i] = math.Pow(1e-6, rng.Float64())
	}
	from := lawtest.Must(lawtest.Law(rng, n).Pushforward(units, nil))
	to := from.MovedTo(dense.Apply(units, lawtest.Vector(rng, n)))
	want := lawtest.Must(wkl.Gradients(from, to, wkl.Absolute))
	for _, isDirect := range []bool{true, false} {
		s := lawtest.Must(Solve(from, to, lambda, wkl.Absolute))
		if !s.isDirect {
			t.Fatal("no direct solution")
		}
		s.isDirect = isDirect
		got := lawtest.Must(s.Gradients())
		floats.Scale(lambda, got.To.Data)
		lawtest.NearAll(t, fmt.Sprint("direct: ", isDirect), got.To.Dense(), want.To.Dense(), 1e-10)
	}
}

func TestCloseLawsTakeTheDirectWay(t *testing.T) {
	rng := rand.New(rand.NewPCG(61, 62))
	for _, n := range []int{2, 7, 15} {
		for _, lambda := range []float64{1e-4, 0.5, 1e4} {
			for _, gap := range []float64{0.05, 1e-5, 1e-11} {
				from, other := lawtest.Gaussian(make([]float64, n), lawtest.Cov(rng, n)), mat.DenseCopyOf(lawtest.Cov(rng, n))
				other.Apply(func(i, j int, x float64) float64 { return gap*x + (1-gap)*from.Scale().At(i, j) }, other)
				p, room := drawnPair{from, lawtest.Gaussian(from.Mean, other), lambda, 1}, new(dense.Scratch)
				careful := lawtest.Must(carefulPath(p.from, p.to, lambda, room))
				want, _, err := careful.travel(from.Mean)
				s := lawtest.Must(Solve(p.from, p.to, lambda, wkl.Absolute))
				got, ok := s.Divergence()
				if !ok || err != nil {
					t.Fatal(p, gap, ok, err)
				}
				what := fmt.Sprint(p, ", apart by ", gap)
				lawtest.Near(t, what, got, want, 1e-13)
				slopes := lawtest.Must(careful.chain(lawtest.Must(careful.quadraturePartials(from.Mean, room)), wkl.Absolute, room))
				lawtest.NearAll(t, what, p.whitened(lawtest.Must(s.Gradients())), p.whitened(slopes), 1e-12)
			}
		}
	}
}
