package spectral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
	"github.com/onsager/onsager/kit/internal/eigen"
	"github.com/onsager/onsager/kit/internal/wide"
)

// Refine improves the map between two regular matrices whose variables are in mixed units.
//
// An eigenvector of R then has entries as small as the ratio of two units, and they matter in
// full. A decomposition leaves them an absolute error, but products keep their digits. So this
// takes Newton's steps on R·A₀·R = A₁, and turns the eigenvectors to first order, by the residual
// over the gaps, as in Uchino's RefSyGv2 of the package DDclass.
//
// difference returns A₁ − A₀ in 32 digits, or nothing if the factors give it as well. Refine
// returns about the relative error that the steps leave.
func (p Pair) Refine(s *TransportMap, difference func() dense.Wide) (doubt float64) {
	const maxPasses = 6
	var change dense.Wide
	if floats.Min(s.Log) > -2 { // or else A₁ is better known than that
		change = difference()
	}
	var solver Lyapunov
	var axes dense.Matrix // the solver's, in the first basis
	goal := max(1e-14, Epsilon*math.Sqrt(s.Mixing(columnSquares(p.From))))
	for pass := range maxPasses {
		room := dense.NewScratch()
		if pass == 0 {
			orthonormalise(s.Vectors, room)
		}
		middle, residual, factor := p.residual(*s, change, room)
		if pass == 0 {
			var ok bool
			if solver, ok = NewLyapunov(middle, factor.Clone); !ok {
				return 1
			}
			axes = Times(solver.Vectors, s.Vectors, dense.Plain)
		} else {
			solver.Vectors = room.Times(axes, s.Vectors, dense.TransB)
		}
		x := solver.Solve(residual, room)
		if !(dense.MaxAbs(x) < 0.1) {
			return 1
		}
		size, angle := s.advance(x, middle, room)
		room.Release()
		before := doubt
		if doubt = size * max(solver.Error, angle); doubt < goal && angle*angle < goal {
			break
		}
		// Steps that do not settle are as large as their rounding, and a small one among them is chance.
		if doubt = size; size > before/2 && (pass > 1 && size > 1e-4 || pass > 0 && size < 1e-7) {
			break
		}
	}
	s.Rough, s.Middle = false, Lyapunov{Axes{solver.Sigma, axes}, solver.Error}
	return max(doubt, goal)
}

// residual returns M = R^½·A₀·R^½, what R^(−½)·A₁·R^(−½) exceeds it by, and a factor of M, all
// in R's eigenvectors. It takes A₁ from the difference of the matrices, unless that is empty.
func (p Pair) residual(s TransportMap, difference dense.Wide, room *dense.Scratch) (middle, residual, factor dense.Matrix) {
	n := len(s.Log)
	factor = room.Times(p.From, s.Vectors, dense.TransB)
	start, near := WideGram(factor), difference.Hi.Rows > 0
	var end dense.Wide
	if near {
		end = dense.Widen(s.Vectors.T()).Congruence(difference)
	} else {
		end = WideGram(room.Times(p.To, s.Vectors, dense.TransB))
	}
	roots, stretch := room.Vector(n), make([]wide.Float, n)
	for i, log := range s.Log {
		if roots[i], stretch[i] = math.Exp(log/2), wide.Of(math.Exp(log)); near {
			stretch[i] = wide.Of(math.Expm1(log))
		}
	}
	middle, residual = room.New(n, n), room.New(n, n)
	for i, a := range stretch {
		floats.Mul(factor.Row(i), roots)
		for j, b := range stretch[:i+1] {
			growth := a.Mul(b)
			if near {
				growth = growth.Add(a).Add(b)
			}
			root := roots[i] * roots[j]
			middle.Row(j)[i], residual.Row(j)[i] = start.Hi.At(i, j)*root, end.At(i, j).Sub(growth.Mul(start.At(i, j))).Hi/root
		}
	}
	dense.Mirror(middle)
	dense.Mirror(residual)
	return middle, residual, factor
}

// advance changes R to R^½·(I + X)·R^½, and overwrites X. It returns the largest entry of X, relative
// to log R and in the units of middle, and the largest angle that it has taken to first order.
func (s *TransportMap) advance(x, middle dense.Matrix, room *dense.Scratch) (size, angle float64) {
	n := len(s.Log)
	turn, roots, widths := room.New(n, n), room.Vector(n), room.Vector(n)
	for i := range n {
		roots[i], widths[i] = math.Exp(s.Log[i]/2), math.Sqrt(middle.At(i, i))
		for j, entry := range x.Row(i)[:i+1] {
			size = max(size, math.Abs(entry)*(widths[i]/widths[j]+widths[j]/widths[i]))
			if gap := s.Log[i] - s.Log[j]; math.Abs(gap) > 1e-4 { // X becomes the change of log R
				entry *= gap / (roots[i]/roots[j] - roots[j]/roots[i])
			}
			x.Row(i)[j], x.Row(j)[i] = entry, entry
		}
	}
	for _, cluster := range s.clusters(x) {
		s.separate(cluster, x)
	}
	for i := range n {
		s.Log[i] += x.At(i, i)
		for j, entry := range x.Row(i)[:i] {
			if t := entry / (s.Log[i] - s.Log[j]); math.Abs(t) < 1 {
				turn.Row(i)[j], turn.Row(j)[i], angle = t, -t, max(angle, math.Abs(t))
			}
		}
	}
	dense.Product(s.Vectors, 1, turn, room.Clone(s.Vectors), 1, dense.Plain)
	if angle > 1e-9 {
		orthonormalise(s.Vectors, room)
	}
	return size / min(1, max(floats.Norm(s.Log, math.Inf(1)), 0x1p-500)), angle
}

// clusters returns the runs of eigenvalues that a change of log R couples too much for the first order.
func (s *TransportMap) clusters(change dense.Matrix) (runs [][]int) {
	const maxAngle = 1e-4
	order := make([]int, len(s.Log))
	floats.Argsort(slices.Clone(s.Log), order)
	first, last := 0, 0
	for at, i := range order {
		for other := max(at, last) + 1; other < len(order); other++ {
			j := order[other]
			if gap := s.Log[j] - s.Log[i] + (change.At(j, j) - change.At(i, i)); math.Abs(change.At(i, j)) > maxAngle*math.Abs(gap) {
				last = other
			}
		}
		if last <= at {
			if first < at {
				runs = append(runs, order[first:at+1])
			}
			first = at + 1
		}
	}
	return runs
}

// separate takes a cluster's own block of a change of log R in full, and turns the rest of it to match.
func (s *TransportMap) separate(cluster []int, change dense.Matrix) {
	count, base := len(cluster), s.Log[cluster[0]]
	block := dense.New(count, count)
	for k, i := range cluster {
		gather(block.Row(k), change.Row(i), cluster)
		block.Row(k)[k] += s.Log[i] - base
	}
	values, rotation := eigen.Symmetric(block)
	for _, m := range [...]dense.Matrix{s.Vectors, change} {
		rows := dense.New(count, m.Cols)
		for k, i := range cluster {
			copy(rows.Row(k), m.Row(i))
		}
		rows = Times(rotation, rows, dense.Plain)
		for k, i := range cluster {
			copy(m.Row(i), rows.Row(k))
		}
	}
	for k, i := range cluster {
		s.Log[i] = base + values[k]
		for _, j := range cluster {
			change.Row(i)[j] = 0
		}
		for j, x := range change.Row(i) {
			change.Row(j)[i] = x
		}
	}
}

// orthonormalise takes Newton–Schulz steps on rows that are nearly orthonormal.
func orthonormalise(v dense.Matrix, room *dense.Scratch) {
	for step, miss := 0, 1.0; miss > 1e-9 && step < 8; step++ {
		excess := room.Times(v, v, dense.TransB|dense.Symmetric)
		dense.AddDiagonal(excess, -1)
		miss = dense.MaxAbs(excess)
		dense.Product(v, -0.5, excess, room.Clone(v), 1, dense.Plain)
	}
}

// Mixing returns the factor by which a trip through R's eigenvectors magnifies the rounding
// errors of a matrix with the given diagonal. It is large if an eigenvector spans unlike units.
func (s TransportMap) Mixing(variances []float64) (largest float64) {
	back := make([]float64, len(variances))
	for i := range s.Log {
		row, along := s.Vectors.Row(i), 0.0
		for k, x := range row {
			along += x * x * variances[k]
		}
		for k, x := range row {
			back[k] += x * x * along
		}
	}
	floats.Div(back, variances)
	return floats.Max(back)
}
