package control

import (
	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// lowRankOrder is the number of states from which factors beat whole matrices.
const lowRankOrder = 24

// doubleInLowRank takes the steps of double while G = VᵀU has a rank of at most
// n/2, starting from Bᵀ in u1 and H⁻¹Bᵀ in u2. With M = (I + UXVᵀ)⁻¹,
//
//	W = I − VᵀM·UX,   U gains the rows UAᵀ,   V gains the rows MᵀVAᵀ,
//
// so only a small matrix is inverted.
func (s *quickSolver) doubleInLowRank() bool {
	n, rank := s.n, s.m
	top := func(store *dense.Padded) dense.Matrix { return store.Block(0, 0, rank, n) }
	below := func(store *dense.Padded) dense.Matrix { return store.Block(rank, 0, rank, n) }
	u, v, flipped := s.next, s.nextLow, s.loop
	floats.Scale(s.gamma, s.u2.Data)
	dense.Copy(top(u), s.u1.Matrix)
	dense.Copy(top(v), s.u2.Matrix)
	for ; 2*rank <= n && floats.Dot(s.power.Data, s.power.Data) > eps; rank *= 2 {
		ux, mv, uxa, m := top(s.residual), top(s.residualLow), top(s.loopLow), s.t1.Block(0, 0, rank, rank)
		dense.Mul(ux, top(u), s.x.Matrix)
		dense.Product(m, 1, ux, top(v), 0, dense.TransB)
		dense.AddDiagonal(m, 1)
		if !dense.NewInverter(rank).Invert(m) {
			return false
		}
		dense.Product(mv, 1, m, top(v), 0, dense.TransA)
		flipped.Transpose(s.power)
		dense.Mul(below(u), top(u), flipped.Matrix)
		dense.Mul(below(v), mv, flipped.Matrix)

		dense.Mul(uxa, ux, s.power.Matrix)
		copy(s.t2.Data, s.power.Data)
		dense.Product(s.t2.Matrix, -1, mv, uxa, 1, dense.TransA)
		s.doubleCost()
		s.doublePower()
	}
	dense.Product(s.g.Matrix, 1, top(v), top(u), 0, dense.TransA|dense.Symmetric)
	return true
}
