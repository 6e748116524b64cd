package grid

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/spectral"
)

const maxSteinCells = 1024

// Stein moves mass with a velocity that a kernel has averaged over the density:
//
//	φ_ρ(f) = −(ρ·v)′,   v(x) = ∫ K(x, y)·f′(y)·ρ(y) dy.
//
// A smooth kernel wipes out fine detail, and one of low rank such as x·y + 1
// nearly everything, so not every tangent vector has a potential, and those that
// do have many. [Solve] returns the one with the least ∫ f′²·ρ dx.
//
// On an interval the velocity need not vanish at the ends, whatever the potential,
// so either the density or the kernel must be small there. The grid may have up to 1024 cells.
type Stein struct {
	// Kernel must be symmetric and positive semidefinite, and on a circle
	// periodic, such as exp(cos(x − y)).
	Kernel func(x, y float64) float64
}

// String returns "Stein".
func (Stein) String() string { return "Stein" }

func (op Stein) on(g Grid) (discrete, error) {
	if op.Kernel == nil {
		return nil, fmt.Errorf("the Kernel is nil: %w", ErrShape)
	}
	if err := check.Count("the number of cells under a Stein kernel", g.n, minCells, maxSteinCells); err != nil {
		return nil, err
	}
	n := g.faces()
	gram := mat.NewDense(n, n, nil)
	gram.Apply(func(i, j int, _ float64) float64 {
		return op.Kernel(g.lo+float64(i+1)*g.h, g.lo+float64(j+1)*g.h)
	}, gram)
	gram, err := check.Symmetric("Kernel", gram, n)
	if err != nil {
		return nil, err
	}
	root, ok := spectral.NewRoot(gram)
	if !ok {
		return nil, fmt.Errorf("the Kernel has a negative eigenvalue on this grid: %w", ErrIndefinite)
	}
	if root.Rank == 0 {
		return nil, fmt.Errorf("the Kernel is 0 on this grid: %w", ErrRange)
	}
	features := mat.DenseCopyOf(mat.NewDense(n, n, root.G).Slice(0, n, 0, root.Rank).T())
	features.Scale(math.Sqrt(g.h), features)
	return &smoothing{grid: g, features: features, m: make([]float64, n), push: make([]float64, n), flux: make([]float64, n)}, nil
}

// smoothing is Stein on a grid.
type smoothing struct {
	grid          Grid
	features      *mat.Dense // F, with FᵀF = h·K on the faces; smooth kernels need few rows
	m, push, flux []float64
}

func (s *smoothing) apply(out, rho, f []float64) error {
	s.grid.average(s.m, rho)
	s.grid.slope(s.push, f)
	floats.Mul(s.push, s.m)
	clear(s.flux)
	for k := range s.features.RawMatrix().Rows {
		feature := s.features.RawRowView(k)
		floats.AddScaled(s.flux, floats.Dot(feature, s.push), feature)
	}
	floats.Mul(s.flux, s.m)
	s.grid.inflow(out, s.flux)
	return nil
}

// solve works with y = √ρ·f′, in which the equation reads BᵀB·y = J/√ρ for
// B = F·√ρ, and takes the least y.
func (s *smoothing) solve(rho, a []float64) ([]float64, error) {
	g := s.grid
	g.average(s.m, rho)
	root := make([]float64, len(s.m))
	for i, m := range s.m {
		root[i] = math.Sqrt(m)
	}
	var b mat.Dense
	b.Apply(func(_, i int, feature float64) float64 { return feature * root[i] }, s.features)
	target := g.fluxOf(a, floats.MinIdx(root))
	floats.Div(target, root)
	if g.periodic {
		closeUp(&b, target, root)
	}
	slope := leastSolution(&b, target)
	floats.Div(slope, root)
	f := g.antiderivative(slope, rho)

	back := make([]float64, g.n)
	if err := s.apply(back, rho, f); err != nil {
		return nil, err
	}
	if miss := g.norm(difference(back, a)); !(miss <= 1e-6*g.norm(a)) {
		return nil, fmt.Errorf("the Kernel cannot move mass at this rate: the best potential misses %.2g of it: %w",
			miss/g.norm(a), ErrRange)
	}
	return f, nil
}

// closeUp projects 1/√ρ out of target and the rows of b. On a circle the slopes
// sum to zero and the flux is free up to a constant, and both lie along 1/√ρ.
func closeUp(b *mat.Dense, target, root []float64) {
	unit := make([]float64, len(root))
	for i, r := range root {
		unit[i] = 1 / r
	}
	floats.Scale(1/floats.Norm(unit, 2), unit)
	floats.AddScaled(target, -floats.Dot(unit, target), unit)
	for k := range b.RawMatrix().Rows {
		row := b.RawRowView(k)
		floats.AddScaled(row, -floats.Dot(unit, row), unit)
	}
}

// leastSolution returns (BᵀB)⁺·target, without the directions that rounding has
// made meaningless.
func leastSolution(b *mat.Dense, target []float64) []float64 {
	y := make([]float64, len(target))
	var svd mat.SVD
	if !svd.Factorize(b, mat.SVDThinV) {
		return y // the caller's check of the residual reports it
	}
	var v mat.Dense
	svd.VTo(&v)
	values := svd.Values(nil)
	for k, sigma := range values[:svd.Rank(1e-6)] {
		direction := mat.Col(nil, k, &v)
		floats.AddScaled(y, floats.Dot(direction, target)/sigma/sigma, direction)
	}
	return y
}
