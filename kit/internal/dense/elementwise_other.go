//go:build !amd64 || noasm

package dense

// HasVectorLoops keeps the functions below from being called.
func HasVectorLoops() bool { return false }

func dotAVX2(_, _ []float64) float64                       { return 0 }
func combineAVX2(_, _, _ []float64, _, _ float64)          {}
func multiplyAVX2(_, _, _ []float64)                       {}
func blendAVX2(_, _, _, _, _ []float64)                    {}
func rotateAVX2(_, _, _, _ []float64, _, _ float64)        {}
func accumulateAVX2(_, _, _ []float64)                     {}
func addScaledWideAVX2(_, _, _, _ []float64, _, _ float64) {}
func addModuliAVX2(_, _ []float64) float64                 { return 0 }

func invertTileVector(*[16]float64, int) bool                { return false }
func wideTileVector(_, _, _, _ *[16]float64, _, _, _, _ int) {}
