//go:build !noasm

package spectral

// findAnglesAVX2 takes pairs of columns from x and y on. For each four it stores the sines, and then the
// cosines, that make their first rows orthogonal. It reports whether any pair was not so already.
// Lanes beyond the pairs get the sine 1.
//
//go:noescape
func findAnglesAVX2(angles, x, y *float64, stride, rows, pairs int, tolerance float64) bool

// exchangeAVX2 replaces each such pair x, y by s·x + c·y and c·x − s·y.
//
//go:noescape
func exchangeAVX2(x, y, angles *float64, stride, rows, pairs int)
