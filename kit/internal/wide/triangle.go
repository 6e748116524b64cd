package wide

// A Triangle is the lower triangle of a symmetric matrix, row by row.
type Triangle [][]Float

// Eliminate runs Gaussian elimination on the first few pivots, which leaves the
// Schur complement in the rows and columns after them, and L·D of the
// factorisation L·D·Lᵀ in the pivots' columns. It returns how much was taken
// from each diagonal entry.
func (a Triangle) Eliminate(pivots int) []float64 {
	taken := make([]float64, len(a))
	for k := range pivots {
		for i := k + 1; i < len(a); i++ {
			if a[i][k].Hi == 0 {
				continue
			}
			factor := a[i][k].Div(a[k][k])
			taken[i] += factor.Hi * a[i][k].Hi
			for j := k + 1; j <= i; j++ {
				a[i][j] = a[i][j].Sub(factor.Mul(a[j][k]))
			}
		}
	}
	return taken
}
