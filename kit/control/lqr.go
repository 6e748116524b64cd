package control

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
)

// LQR is the problem of choosing u = F x for x′ = A x + B u so as to minimise
//
//	Σₖ γᵏ · ½ (xₖᵀQxₖ + 2xₖᵀSuₖ + uₖᵀRuₖ).
type LQR struct {
	A, B, Q, R, S mat.Matrix // n×n, n×m, n×n, m×m, n×m; S may be nil
	Discount      float64    // γ in (0, 1]; 0 means none
}

// discountFactor returns the γ that a caller's discount stands for.
func discountFactor(discount float64) (float64, error) {
	if discount == 0 {
		return 1, nil
	}
	if err := check.Finite("discount", discount); err != nil {
		return 0, err
	}
	if discount < 0 || discount > 1 {
		return 0, fmt.Errorf("discount is %v, want 0 to 1: %w", discount, ErrRange)
	}
	return discount, nil
}

// Solve returns the stabilising solution of the Riccati equation.
func (p LQR) Solve() (*Solution, error) {
	gamma, err := discountFactor(p.Discount)
	if err != nil {
		return nil, err
	}
	a, err := check.Square("A", p.A, check.Any)
	if err != nil {
		return nil, err
	}
	n, _ := a.Dims()
	b, err := check.Matrix("B", p.B, n, check.Any)
	if err != nil {
		return nil, err
	}
	_, m := b.Dims()
	q, err := check.Symmetric("Q", p.Q, n)
	if err != nil {
		return nil, err
	}
	r, err := check.Symmetric("R", p.R, m)
	if err != nil {
		return nil, err
	}
	var ak, g, rb, w, wa, wg, t, pb, h, f mat.Dense
	if err := rb.Solve(r, b.T()); err != nil {
		if c, ok := err.(mat.Condition); !ok || math.IsInf(float64(c), 0) {
			return nil, fmt.Errorf("R: %w", ErrSingular)
		}
	}
	g.Mul(b, &rb)
	g.Scale(gamma, &g)
	ak.Scale(math.Sqrt(gamma), a)
	for k := 0; !(mat.Norm(&ak, 1) < 1e-12); k++ {
		if k == 60 {
			return nil, fmt.Errorf("doubling does not converge: %w", ErrNoSolution)
		}
		w.Mul(&g, q)
		for i := range n {
			w.Set(i, i, w.At(i, i)+1)
		}
		_ = wa.Solve(&w, &ak)
		_ = wg.Solve(&w, &g)
		t.Product(&ak, &wg, ak.T())
		g.Add(&g, &t)
		t.Product(ak.T(), q, &wa)
		q.Add(q, &t)
		ak.Mul(&ak, &wa)
	}
	pb.Mul(b.T(), q)
	pb.Scale(gamma, &pb)
	h.Mul(&pb, b)
	h.Add(&h, r)
	f.Mul(&pb, a)
	_ = f.Solve(&h, mat.DenseCopyOf(&f))
	f.Scale(-1, &f)
	t.Mul(b, &f)
	t.Add(&t, a)
	return &Solution{P: mat.NewSymDense(n, q.RawMatrix().Data), F: &f, R: mat.NewSymDense(m, r.RawMatrix().Data),
		discount: gamma, loop: &loop{matrix: &t}}, nil
}
