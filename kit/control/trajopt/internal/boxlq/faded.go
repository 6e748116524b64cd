package boxlq

import (
	"math"

	"github.com/onsager/onsager/kit/internal/dense"
)

// A path that comes to rest with an input at a limit goes on switching at ever smaller sizes.
// A barrier resolves only the first few decades of that, and changing all wrong guesses at once cycles.

// A fadedGuess is the guess that is right for longest, among those that first go slightly wrong.
type fadedGuess struct {
	held  []int8
	right int // how many of its first inputs are
}

// consider keeps the problem's guess if it is the best so far.
func (g *fadedGuess) consider(p *Problem, x, u dense.Matrix) {
	const slight = 1e-3
	if !p.refresh(nil) {
		return
	}
	p.Forward(x, u)
	at, _, share := p.firstWrong(x, u)
	if at < 0 {
		at = len(u.Data)
	}
	if share < slight && at > g.right {
		g.held, g.right = p.guess(), at
	}
}

// finish changes only the first wrong guess in each round. That is Murty's principal pivoting
// for a definite problem with bounds, as in the MurtyLCPSolver of the library maspack.
func (g *fadedGuess) finish(p *Problem, x, u dense.Matrix) (rounds int, solved bool) {
	const maxRounds = 20_000
	for ; g.held != nil && rounds < maxRounds && p.hold(g.held); rounds++ {
		if p.Forward(x, u); !dense.AllFinite(x.Row(x.Rows - 1)) {
			break
		}
		at, side, _ := p.firstWrong(x, u)
		if at < 0 {
			p.clip(u)
			return rounds, true
		}
		g.held[at] = side
	}
	return rounds, false
}

// firstWrong returns the first input that misses the optimality conditions by more than the
// rounding of the stages so far, or −1. It also returns a better guess, and the miss as a share of
// those stages' terms.
func (p *Problem) firstWrong(x, u dense.Matrix) (at int, side int8, share float64) {
	const rounding = 1e-13
	peaks := p.target
	clear(peaks)
	for k := range len(p.Stages) - 1 {
		s, input := &p.Stages[k], u.Row(k)
		for j, held := range s.Held {
			slope, size := s.slopeIn(j, x.Row(k), input)
			peaks[j] = max(peaks[j], size)
			miss := float64(held) * slope
			if side = 0; held == 0 {
				side = s.beyond(j, input[j])
				miss = s.rows.At(j, p.n+j) * math.Abs(input[j]-min(max(input[j], s.Min[j]), s.Max[j]))
			}
			if miss > rounding*peaks[j] && s.Min[j] < s.Max[j] {
				return k*p.m + j, side, miss / peaks[j]
			}
		}
	}
	return -1, 0, 0
}

// clip brings the inputs within their limits.
func (p *Problem) clip(u dense.Matrix) {
	for k := range u.Rows {
		for j, input := range u.Row(k) {
			u.Row(k)[j] = min(max(input, p.Stages[k].Min[j]), p.Stages[k].Max[j])
		}
	}
}
