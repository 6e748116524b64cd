//go:build !amd64 || noasm

package riccati

// isQuad keeps these from being called.

func doubleAVX2(_, _, _, _, _ *quad, _ int) (_, _ float64) { return 0, 0 }
func squareAVX2(_, _ *quad) (_, _ float64)                 { return 0, 0 }
