package geom

import "math"

// A reading is the value of a function at one point.
type reading struct{ at, value float64 }

// crossing returns a point between in, where f ≤ 0, and out, where f > 0, at
// which f lies in [−1e-13, 0]; or, if f jumps, the last point before the jump.
//
// It takes secant steps through the two latest readings, and bisects where
// these leave the bracket or stall.
func crossing(f func(float64) float64, in, out reading) float64 {
	const tolerance = 1e-13
	older, newer := out, in
	lastStep := math.Inf(1)
	for range 200 {
		if in.value >= -tolerance {
			break
		}
		step := -(newer.value + tolerance/2) * (newer.at - older.at) / (newer.value - older.value)
		at := newer.at + step
		if !(min(in.at, out.at) < at && at < max(in.at, out.at) && math.Abs(step) < 0.75*lastStep) {
			if at = in.at + (out.at-in.at)/2; at == in.at || at == out.at {
				break
			}
		}
		lastStep = math.Abs(at - newer.at)
		older, newer = newer, reading{at, f(at)}
		if newer.value <= 0 {
			in = newer
		} else {
			out = newer
		}
	}
	return in.at
}

// reach returns the t > 0 at which f turns positive, searching from guess by
// factors of 4: 0 if f is positive from the start, and limit if it never is.
func reach(f func(float64) float64, guess, limit float64) float64 {
	in := reading{min(guess, limit), f(min(guess, limit))}
	out := in
	for out.value <= 0 {
		if out.at == limit {
			return limit
		}
		at := min(4*out.at, limit)
		in, out = out, reading{at, f(at)}
	}
	for !(in.value <= 0) {
		if in.at <= 0x1p-200*guess {
			return 0
		}
		out, in = in, reading{in.at / 4, f(in.at / 4)}
	}
	return crossing(f, in, out)
}
