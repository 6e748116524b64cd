package control

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
)

const (
	eps  = 0x1p-52   // the spacing of float64 at 1
	tiny = 0x1p-1022 // turns 0/0 into 0
)

// A problem is a checked copy of an LQR, in units of its own.
type problem struct {
	n, m          int
	gamma         float64
	a, b, q, r, s *dense.Padded
	cross         bool      // whether S was given
	state, input  []float64 // each unit as a multiple of the caller's: a power of two
	sight         []float64 // how strongly the cost sees each state; balance sets it
}

func newProblem(n, m int) *problem {
	return &problem{n: n, m: m, a: dense.NewPadded(n, n), b: dense.NewPadded(n, m), q: dense.NewPadded(n, n), r: dense.NewPadded(m, m),
		s: dense.NewPadded(n, m), state: make([]float64, n), input: make([]float64, m), sight: make([]float64, n)}
}

// checked returns a copy of p in the caller's units.
func (p LQR) checked() (*problem, error) {
	n, m, err := p.dims()
	if err != nil {
		return nil, err
	}
	pr := newProblem(n, m)
	return pr, pr.load(&p)
}

// dims returns the numbers of states and inputs that A and B agree on.
func (p *LQR) dims() (n, m int, err error) {
	if !check.IsNil(p.A) && !check.IsNil(p.B) {
		rows, cols := p.A.Dims()
		if n, m = p.B.Dims(); n > 0 && m > 0 && rows == n && cols == n {
			if max(n, m) > maxOrder {
				return 0, 0, fmt.Errorf("the input matrix B is %d×%d, want at most %d states and inputs: %w", n, m, maxOrder, ErrRange)
			}
			return n, m, nil
		}
	}
	_, _, err = checkPair(p.A, p.B)
	return 0, 0, err
}

// maxOrder keeps the solver's storage within a few gigabytes.
const maxOrder = 4096

// checkPair returns copies of a square A and a B of as many rows.
func checkPair(a, b mat.Matrix) (_, _ dense.Matrix, err error) {
	ownA, err := check.Square("A", a, check.Any)
	if err != nil {
		return dense.Matrix{}, dense.Matrix{}, err
	}
	ownB, err := check.Matrix("B", b, ownA.RawMatrix().Rows, check.Any)
	if err != nil {
		return dense.Matrix{}, dense.Matrix{}, err
	}
	return dense.Of(ownA), dense.Of(ownB), nil
}

// load checks and copies p, whose A and B have the problem's sizes.
func (pr *problem) load(p *LQR) (err error) {
	if err := loadMatrix(&pr.a.Matrix, "A", p.A); err != nil {
		return err
	}
	if err := loadMatrix(&pr.b.Matrix, "B", p.B); err != nil {
		return err
	}
	if err := loadSymmetric(&pr.q.Matrix, "Q", p.Q); err != nil {
		return err
	}
	if err := loadSymmetric(&pr.r.Matrix, "R", p.R); err != nil {
		return err
	}
	if pr.cross = !check.IsNil(p.S); !pr.cross {
		clear(pr.s.Data)
	} else if err := loadMatrix(&pr.s.Matrix, "S", p.S); err != nil {
		return err
	}
	for i := range pr.state {
		pr.state[i] = 1
	}
	for j := range pr.input {
		pr.input[j] = 1
	}
	pr.gamma, err = discountFactor(p.Discount)
	return err
}

// loadMatrix is check.Matrix into dst, which allocates only if src is unusual.
func loadMatrix(dst *dense.Matrix, name string, src mat.Matrix) error {
	if copyFinite(dst, src) {
		return nil
	}
	own, err := check.Matrix(name, src, dst.Rows, dst.Cols)
	if err == nil {
		dense.Copy(*dst, dense.Of(own))
	}
	return err
}

// loadSymmetric is the same for check.Symmetric.
func loadSymmetric(dst *dense.Matrix, name string, src mat.Matrix) error {
	if copyFinite(dst, src) && exactlySymmetric(dst) {
		return nil
	}
	own, err := check.Symmetric(name, src, dst.Rows)
	if err == nil {
		dense.Copy(*dst, dense.Of(own))
	}
	return err
}

// copyFinite copies src if it is a finite *mat.Dense of dst's shape.
func copyFinite(dst *dense.Matrix, src mat.Matrix) bool {
	d, _ := src.(*mat.Dense)
	if d == nil {
		return false
	}
	if rows, cols := d.Dims(); rows != dst.Rows || cols != dst.Cols {
		return false
	}
	for i := range dst.Rows {
		row := dst.Data[i*dst.Stride:]
		for j, x := range d.RawRowView(i) {
			if x-x != 0 {
				return false
			}
			row[j] = x
		}
	}
	return true
}

func exactlySymmetric(m *dense.Matrix) bool {
	for i := range m.Rows {
		for j, x := range m.Data[i*m.Stride:][:i] {
			if x != m.Data[j*m.Stride+i] {
				return false
			}
		}
	}
	return true
}

// shift returns a τ for which τ·I is of the size that P is likely to have if A
// is unstable. The odd factor avoids chance cancellation in round data.
func (pr *problem) shift() float64 {
	tau := dense.MaxAbs(pr.q.Matrix)
	if b := dense.MaxAbs(pr.b.Matrix); b > 0 {
		tau += 1 / b / b
	}
	return tau * math.Sqrt2 / 2
}

// view returns m as gonum sees it, sharing its storage.
func view(m dense.Matrix) *mat.Dense {
	var v mat.Dense
	v.SetRawMatrix(blas64.General(m))
	return &v
}
