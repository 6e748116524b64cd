//go:build !noasm

package riccati

// doubleAVX2 takes a step of double, given W, and sets next = I + GX for the one after it.
// It returns the new ‖A‖² and tr GX.
//
//go:noescape
func doubleAVX2(a, reach, x, w, next *quad, order int) (size, trace float64)

// squareAVX2 takes a step of square, and returns the new ‖A‖² and ‖X‖².
//
//go:noescape
func squareAVX2(a, x *quad) (size, sum float64)
