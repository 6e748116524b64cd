//go:build !noasm

package dense

// HasVectorLoops reports whether loops that need AVX2, as those below, may be called.
func HasVectorLoops() bool { return kernels != portable }

//go:noescape
func dotAVX2(x, y []float64) float64

//go:noescape
func combineAVX2(z, x, y []float64, alpha, beta float64)

//go:noescape
func multiplyAVX2(z, x, y []float64)

//go:noescape
func blendAVX2(z, a, x, b, y []float64)

//go:noescape
func rotateAVX2(u, v, x, y []float64, c, s float64)

//go:noescape
func accumulateAVX2(hi, lo, x []float64)

//go:noescape
func addScaledWideAVX2(hi, lo, xHi, xLo []float64, factorHi, factorLo float64)

//go:noescape
func addModuliAVX2(sums, x []float64) float64
