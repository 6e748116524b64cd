//go:build !amd64 || noasm

package spectral

// suitsOddEven keeps these from being called.

func findAnglesAVX2(_, _, _ *float64, _, _, _ int, _ float64) bool { return false }
func exchangeAVX2(_, _, _ *float64, _, _, _ int)                   {}
