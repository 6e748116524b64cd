package dense

// Fold sets row k of even and of odd to the sum and the difference of m's row k and its mirror
// image, the kth from the last. m has an even number of rows. All three are contiguous, with
// the given width, which is a multiple of 4.
func Fold(even, odd, m []float64, width int) {
	half := len(m) / 2
	butterflies(even[:half], odd[:half], m[:half], m[half:], width, false)
}

// Unfold is the transpose of Fold, and so twice its inverse.
func Unfold(m, even, odd []float64, width int) {
	half := len(m) / 2
	butterflies(m[:half], m[half:], even[:half], odd[:half], width, true)
}

// butterflies sets u = x + y and v = x − y, with the rows of v, or else of y, in reverse order.
func butterflies(u, v, x, y []float64, width int, reverseV bool) {
	vAt, vStep, yAt, yStep := 0, width, len(u)-width, -width
	if reverseV {
		vAt, vStep, yAt, yStep = yAt, yStep, vAt, vStep
	}
	if HasVectorLoops() {
		butterfliesAVX2(u, &v[vAt], &x[0], &y[yAt], width, vStep, yStep)
		return
	}
	for at := 0; at < len(u); at, vAt, yAt = at+width, vAt+vStep, yAt+yStep {
		Rotate(v[vAt:][:width], u[at:], x[at:], y[yAt:], 1, 1)
	}
}
