package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/onsager/onsager/kit/internal/wide"
)

// These loops are for inner iterations, where gonum's, which stop at SSE2, would take as long
// as the products between them. The first argument gives the length, and the others may be
// longer. A result may be an argument too.

// Dot returns Σᵢ xᵢ·yᵢ.
func Dot(x, y []float64) float64 {
	if y = y[:len(x)]; HasVectorLoops() {
		return dotAVX2(x, y)
	}
	return floats.Dot(x, y)
}

// Combine sets z = α·x + β·y.
func Combine(z []float64, alpha float64, x []float64, beta float64, y []float64) {
	if x, y = x[:len(z)], y[:len(z)]; HasVectorLoops() {
		combineAVX2(z, x, y, alpha, beta)
		return
	}
	for i := range z {
		z[i] = alpha*x[i] + beta*y[i]
	}
}

// Multiply sets z = x∘y.
func Multiply(z, x, y []float64) {
	if x, y = x[:len(z)], y[:len(z)]; HasVectorLoops() {
		multiplyAVX2(z, x, y)
		return
	}
	floats.MulTo(z, x, y)
}

// Blend sets z = a∘x + b∘y, from the first entry to the last. So y may also be z as it
// stands four or more entries earlier, which makes a recurrence.
func Blend(z, a, x, b, y []float64) {
	if a, x, b, y = a[:len(z)], x[:len(z)], b[:len(z)], y[:len(z)]; HasVectorLoops() {
		blendAVX2(z, a, x, b, y)
		return
	}
	for i := range z {
		z[i] = a[i]*x[i] + b[i]*y[i]
	}
}

// Rotate sets u = c·x − s·y and v = s·x + c·y.
func Rotate(u, v, x, y []float64, c, s float64) {
	if v, x, y = v[:len(u)], x[:len(u)], y[:len(u)]; HasVectorLoops() {
		rotateAVX2(u, v, x, y, c, s)
		return
	}
	for i := range u {
		u[i], v[i] = c*x[i]-s*y[i], s*x[i]+c*y[i]
	}
}

// Accumulate adds x to hi, and what that rounds away to lo.
func Accumulate(hi, lo, x []float64) {
	if lo, x = lo[:len(hi)], x[:len(hi)]; HasVectorLoops() {
		accumulateAVX2(hi, lo, x)
		return
	}
	for i := range hi {
		sum := wide.Sum(hi[i], x[i])
		hi[i], lo[i] = sum.Hi, lo[i]+sum.Lo
	}
}

// AddScaledWide adds factor·(xHi + xLo) to hi, and what that rounds away to lo, as Accumulate does.
func AddScaledWide(hi, lo []float64, factor wide.Float, xHi, xLo []float64) {
	if lo, xHi, xLo = lo[:len(hi)], xHi[:len(hi)], xLo[:len(hi)]; HasVectorLoops() {
		addScaledWideAVX2(hi, lo, xHi, xLo, factor.Hi, factor.Lo)
		return
	}
	for i := range hi {
		product := wide.Product(factor.Hi, xHi[i])
		sum := wide.Sum(hi[i], product.Hi)
		hi[i], lo[i] = sum.Hi, lo[i]+(product.Lo+factor.Lo*xHi[i]+factor.Hi*xLo[i])+sum.Lo
	}
}

// AddModuli adds |x| to sums, and returns Σᵢ |xᵢ|.
func AddModuli(sums, x []float64) (total float64) {
	if x = x[:len(sums)]; HasVectorLoops() {
		return addModuliAVX2(sums, x)
	}
	for i := range sums {
		sums[i], total = sums[i]+math.Abs(x[i]), total+math.Abs(x[i])
	}
	return total
}
