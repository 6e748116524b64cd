package spectral

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/dense"
)

// A Transport is the quick way to the R of a [Stretch], for matrices that are
// well conditioned: it takes matrix products and one inverse, and no
// eigenvectors. If U is the orthogonal polar factor of G₁ᵀG₀, then R·G₀ = G₁U.
type Transport struct {
	// Motion is (R − I)·G₀, so that tr(Motionᵀ·Motion) is the cost of transport.
	Motion dense.Matrix
	// Size is the Frobenius norm of G₀: Motion errs by a few Epsilon of it.
	Size float64

	sum            dense.Matrix // (R + I)·G₀
	work           [3]dense.Matrix
	powers, blocks []float64 // of the series in Weight
	inverter       *dense.Inverter
	// symmetric is the form for symmetric products: mirroring pays only when large.
	symmetric dense.Form
}

var transports sync.Pool

// NewTransport returns the transport between two roots, or nil if they are not
// well conditioned. The caller releases it.
func NewTransport(from, to Root) *Transport {
	n := from.N
	if from.Rank < n || to.Rank < n {
		return nil
	}
	t, _ := transports.Get().(*Transport)
	if t == nil || t.sum.Rows != n {
		t = &Transport{Motion: dense.New(n, n), sum: dense.New(n, n), inverter: dense.NewInverter(n)}
		for i := range t.work {
			t.work[i] = dense.New(n, n)
		}
		if n > 64 {
			t.symmetric = dense.Symmetric
		}
	}
	dense.Product(t.work[0], 1, to.Matrix(), from.Matrix(), 0, dense.TransA)
	u, ok := t.polar(from.LeastPivot() * to.LeastPivot() / 2)
	if !ok {
		t.Release()
		return nil
	}
	dense.Mul(t.sum, to.Matrix(), u)
	floats.SubTo(t.Motion.Data, t.sum.Data, from.G)
	floats.Add(t.sum.Data, from.G)
	t.Size = math.Sqrt(floats.Dot(from.G, from.G))
	return t
}

// Release gives t's storage to the next transport.
func (t *Transport) Release() { transports.Put(t) }

// LeastPivot returns the least diagonal entry of the triangular form of G.
func (r Root) LeastPivot() float64 {
	least := math.Inf(1)
	for k := range r.Rank {
		least = min(least, r.Pivot(k))
	}
	return least
}

// polar returns the orthogonal factor of work[0], by the Newton–Schulz iteration
// as Chen and Chow scale it. least is a guess at the smallest singular value.
func (t *Transport) polar(least float64) (dense.Matrix, bool) {
	const (
		maxSteps     = 13   // enough for a condition number of a few thousand
		maxCondition = 1000 // refused at once
		gentlest     = 0.03 // scaling for less would cancel the large singular values
	)
	x, next, gram := t.work[0], t.work[1], t.work[2]
	dense.Product(gram, 1, x, x, 0, dense.TransA|t.symmetric)
	top := math.Sqrt(floats.Dot(gram.Data, gram.Data)) // at least σ²
	least /= math.Sqrt(top)
	if !(top > 1e-100 && top < 1e100 && least*maxCondition*math.Sqrt(float64(x.Rows)) > 1) {
		return x, false
	}
	for miss, step := 1.0, 0; step < maxSteps; step++ {
		low := max(least, gentlest)
		square := 3 / (1 + low + low*low)
		boost := math.Sqrt(square)
		dense.AddDiagonal(gram, -3*top/square)
		dense.Product(next, -boost*square/(2*top*math.Sqrt(top)), x, gram, 0, dense.Plain)
		if x, next = next, x; miss < 1e-8 {
			return x, true
		}
		least, top = boost*least*(3-square*least*least)/2, 1
		dense.Product(gram, 1, x, x, 0, dense.TransA|t.symmetric)
		dense.AddDiagonal(gram, -1)
		miss = math.Sqrt(floats.Dot(gram.Data, gram.Data))
		dense.AddDiagonal(gram, 1)
		// miss bounds 1 − σ² from both sides, which corrects a wrong guess.
		if proven := math.Sqrt(max(1-miss, 0.1)); miss < 0.9 && proven > least ||
			miss > math.Sqrt(float64(x.Rows))*(1-least*least) {
			least = proven
		}
	}
	return x, false
}

// cayley returns Z = (R − I)·(R + I)⁻¹, whose eigenvalues tanh(½·log r) lie
// between −1 and 1.
func (t *Transport) cayley() dense.Matrix {
	t.inverter.Invert(t.sum) // as well conditioned as polar has found G₁ᵀG₀
	dense.Mul(t.work[0], t.Motion, t.sum)
	return t.work[0]
}

// Stretch returns R's eigenvectors and logarithms, the latter to an absolute
// error, and no gaps. It may be called once, in place of Weight.
func (t *Transport) Stretch() (Stretch, bool) {
	z := t.cayley()
	s := Stretch{Vectors: dense.New(z.Rows, z.Rows)}
	dense.Transpose(s.Vectors, z)
	floats.Add(z.Data, s.Vectors.Data)
	twice, ok := eigenColumns(z)
	dense.Transpose(s.Vectors, z)
	for i, x := range twice {
		twice[i] = 2 * math.Atanh(x/2)
	}
	s.Log = twice
	return s, ok
}

// Weight returns h(R)/(R − I)² for h(r) = r²·log r² − r² + 1, and false if R is
// too far from I. In Z that is 2 + Z + Z·(I + Z)²·Σₖ Z²ᵏ/(2k + 3).
// It may be called once.
func (t *Transport) Weight() (dense.Matrix, bool) {
	z, square, odd := t.cayley(), t.work[1], t.work[2]
	dense.Product(square, 1, z, z, 0, t.symmetric)
	series, ok := t.atanhTail(square)
	if !ok {
		return z, false
	}
	floats.AddScaledTo(odd.Data, z.Data, 2, square.Data)
	dense.Product(odd, 1, z, square, 1, t.symmetric)
	dense.Product(z, 1, odd, series, 1, t.symmetric)
	dense.AddDiagonal(z, 2)
	return z, true
}

const (
	// babySteps is the number of terms in a block of the series.
	babySteps = 6
	maxBlocks = 64
)

// atanhSeries holds 1/(2k + 3), one block a row.
var atanhSeries = func() dense.Matrix {
	m := dense.New(maxBlocks, babySteps)
	for k := range m.Data {
		m.Data[k] = 1 / float64(2*k+3)
	}
	return m
}()

// atanhTail returns Σₖ wᵏ/(2k + 3), as Paterson and Stockmeyer would: a
// polynomial in w^babySteps whose coefficients are short polynomials in w.
func (t *Transport) atanhTail(w dense.Matrix) (dense.Matrix, bool) {
	n := w.Rows
	if t.powers == nil {
		t.powers = make([]float64, (babySteps+1)*n*n)
		dense.AddDiagonal(dense.Over(n, n, t.powers), 1)
	}
	power := func(k int) dense.Matrix { return dense.Over(n, n, t.powers[k*n*n:]) }
	copy(power(1).Data, w.Data)
	for k := 2; k <= babySteps; k++ {
		dense.Product(power(k), 1, power(k-1), w, 0, t.symmetric)
	}
	giant := power(babySteps)
	norm, blocks := t.radius(giant), 1
	for left := norm; !(left < 16*Epsilon); left *= norm { // the next coefficient is smaller still
		if blocks++; blocks > maxBlocks {
			return w, false
		}
	}
	t.blocks = slices.Grow(t.blocks[:0], blocks*n*n)[:blocks*n*n]
	dense.Mul(dense.Over(blocks, n*n, t.blocks), atanhSeries.Block(0, 0, blocks, babySteps), dense.Over(babySteps, n*n, t.powers))
	block := func(b int) dense.Matrix { return dense.Over(n, n, t.blocks[b*n*n:]) }
	for b := blocks - 2; b >= 0; b-- {
		dense.Product(block(b), 1, block(b+1), giant, 1, t.symmetric)
	}
	return block(0), true
}

// radius bounds the spectral radius of the symmetric m, more closely if it is
// large.
func (t *Transport) radius(m dense.Matrix) float64 {
	if norm := math.Sqrt(floats.Dot(m.Data, m.Data)); norm < 0.1 {
		return norm
	}
	square, fourth := t.work[2], t.sum
	dense.Product(square, 1, m, m, 0, t.symmetric)
	dense.Product(fourth, 1, square, square, 0, t.symmetric)
	return math.Pow(floats.Dot(fourth.Data, fourth.Data), 1.0/8)
}

// Apply returns m·Motion, in storage that Weight does not return.
func (t *Transport) Apply(m dense.Matrix) dense.Matrix {
	dense.Mul(t.work[1], m, t.Motion)
	return t.work[1]
}
