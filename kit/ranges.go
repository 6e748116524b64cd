package kit

import (
	"math"
	"strconv"

	"github.com/onsager/onsager/kit/internal/check"
)

const maxPoints = 100_000_000

// Linspace returns n evenly spaced numbers from lo to hi, both included
// exactly. For n = 1 that is lo alone; n is at most 10⁸.
func Linspace(lo, hi float64, n int) []float64 {
	Do(check.Finite("Linspace: lo", lo))
	Do(check.Finite("Linspace: hi", hi))
	Do(check.Count("Linspace: n", n, 1, maxPoints))
	xs := make([]float64, n)
	steps := float64(n - 1)
	for i := 1; i < n-1; i++ {
		// Dividing last makes Linspace(0, 1, 11)[3] the same number as 0.3.
		k := float64(i)
		xs[i] = lo + (hi-lo)*k/steps
		if math.IsInf(xs[i], 0) {
			xs[i] = lo*(1-k/steps) + hi*(k/steps)
		}
	}
	xs[n-1], xs[0] = hi, lo
	return xs
}

// Logspace returns n numbers in geometric progression from lo to hi, both
// positive and included exactly. They are the end values, not their exponents
// as in NumPy and MATLAB: Logspace(1e-2, 1, 3) is 0.01, 0.1, 1.
func Logspace(lo, hi float64, n int) []float64 {
	Do(check.Positive("Logspace: lo", lo))
	Do(check.Positive("Logspace: hi", hi))
	Do(check.Count("Logspace: n", n, 1, maxPoints))
	xs := Map(Linspace(decades(lo), decades(hi), n), fromDecades)
	xs[n-1], xs[0] = hi, lo
	return xs
}

// decades is log₁₀ x, exact at the powers of ten.
func decades(x float64) float64 {
	exponent := math.Log2(x) * (math.Ln2 / math.Ln10)
	if whole := math.Round(exponent); fromDecades(whole) == x {
		return whole
	}
	return exponent
}

// fromDecades is 10ˣ, and for a whole x the same number as the literal 1eX.
func fromDecades(x float64) float64 {
	whole := math.Floor(x)
	power, _ := strconv.ParseFloat("1e"+strconv.Itoa(int(whole)), 64) // 1e309 is +Inf, as it should be
	return power * math.Pow(10, x-whole)
}

// Map returns f(x) for each x of xs.
func Map[X, Y any](xs []X, f func(X) Y) []Y {
	ys := make([]Y, len(xs))
	for i, x := range xs {
		ys[i] = f(x)
	}
	return ys
}
