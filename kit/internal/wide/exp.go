package wide

import "math"

var inverseFactorials = func() (table [24]Float) {
	table[0] = Of(1)
	for k := 1; k < len(table); k++ {
		table[k] = table[k-1].Div(Of(float64(k)))
	}
	return table
}()

// InverseFactorial returns 1/k! for k up to 23.
func InverseFactorial(k int) Float { return inverseFactorials[k] }

// Exp returns eˣ, with a relative error of about 1e-32·(1 + |x|), for |x| up to 600.
func Exp(x Float) Float {
	const lastWide, last = 13, 23 // the terms that reach 1e-16 and 1e-33
	doublings := math.Round(x.Hi / math.Ln2)
	x = x.Sub(Float{math.Ln2, 2.3190468138462996e-17}.Mul(Of(doublings)))
	var sum Float
	for k := last; k > lastWide; k-- {
		sum.Hi = sum.Hi*x.Hi + inverseFactorials[k].Hi
	}
	for k := lastWide; k >= 0; k-- {
		sum = sum.Mul(x).Add(inverseFactorials[k])
	}
	return sum.Mul(Of(math.Ldexp(1, int(doublings))))
}
