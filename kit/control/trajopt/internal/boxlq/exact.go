package boxlq

import (
	"fmt"
	"math"
	"slices"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/dense"
)

// Solve fills u, and x below its first row, with the optimal path. It returns the
// number of recursions. The stages' data must not change between calls.
//
// It guesses which inputs are held, solves for the others, and changes every guess
// that the optimality conditions refute: a primal-dual active-set method. That
// starts from the Held of the last call, and mostly ends in a few rounds. It can
// cycle, and then an interior-point method supplies a better guess, which may
// need single pivots where the path has faded. Either way the result has passed the conditions.
func (p *Problem) Solve(x, u dense.Matrix) (int, error) {
	rounds, solved := p.pivot(x, u, 3)
	if solved {
		return rounds, nil
	}
	p.release()
	if !p.refresh(nil) {
		return 0, fmt.Errorf("some mix of inputs costs nothing, or the cost overflows: %w", check.ErrSingular)
	}
	p.Forward(x, u)
	inside, faded := p.newInterior(u), fadedGuess{}
	for i := 0; i < 200 && inside.step(x, u); i++ {
		if rounds++; inside.progress < 1e-4 && i%3 == 0 {
			inside.guess()
			more, solved := p.pivot(x, u, 2)
			if rounds += more; solved {
				return rounds, nil
			}
			inside.guess()
			faded.consider(p, x, u)
		}
	}
	if more, solved := faded.finish(p, x, u); solved {
		return rounds + more, nil
	}
	p.release()
	return 0, fmt.Errorf("the optimum is lost in rounding, as when the limits cannot hold an unstable plant for so many steps: %w", check.ErrIllConditioned)
}

// Shift moves the guess one step on, for the next call of a receding horizon.
func (p *Problem) Shift() {
	for k := range len(p.Stages) - 2 {
		if held, next := p.Stages[k].Held, p.Stages[k+1].Held; !slices.Equal(held, next) {
			copy(held, next)
			p.valid = max(p.valid, k+1)
		}
	}
}

// release frees all inputs but those whose limits are equal.
func (p *Problem) release() {
	p.valid = len(p.Stages) - 1
	for _, s := range p.Stages[:p.valid] {
		for j := range s.Held {
			if s.Held[j] = 0; s.Min[j] == s.Max[j] {
				s.Held[j] = -1
			}
		}
	}
}

// refresh redoes the recursion from the last stage whose guess has changed. A
// barrier may add to each stage's expanded cost.
func (p *Problem) refresh(barrier func(k int)) bool {
	for ; p.valid > 0; p.valid-- {
		s := &p.Stages[p.valid-1]
		if p.expand(p.valid - 1); barrier != nil {
			barrier(p.valid - 1)
		}
		if !p.solveStage(s) {
			return false
		}
	}
	return true
}

// solveStage completes an expanded stage whose held inputs are chosen. It reports
// whether the cost is convex in the others.
func (p *Problem) solveStage(s *Stage) bool {
	if p.m == 1 {
		return p.solveSingle(s)
	}
	if !p.factorise(s.Held) {
		return false
	}
	p.minimise(s, s.Offset)
	p.eliminate(s)
	return true
}

// Forward applies the policy, without regard to the limits of free inputs.
func (p *Problem) Forward(x, u dense.Matrix) {
	switch {
	case p.n == 2 && p.m == 1:
		p.forward2(x, u)
		return
	case p.n == 4 && p.m == 1:
		p.forward4(x, u)
		return
	}
	for k := range len(p.Stages) - 1 {
		s, state, input, next := &p.Stages[k], x.Row(k), u.Row(k), x.Row(k+1)
		for j := range input {
			input[j] = s.Offset[j] + dot(state, s.Gain.Data[j*p.n:])
		}
		for i := range next {
			row := s.F.Data[i*(p.n+p.m):]
			next[i] = dense.Flushed(dot(state, row) + dot(input, row[p.n:]))
		}
	}
}

// pivot gives up once it has made so many rounds without fewer wrong guesses.
func (p *Problem) pivot(x, u dense.Matrix, patience int) (rounds int, solved bool) {
	for fewest, left := math.MaxInt, patience; left >= 0 && rounds < 50 && p.refresh(nil); left-- {
		p.Forward(x, u)
		if rounds++; !dense.AllFinite(x.Row(x.Rows - 1)) {
			break
		}
		wrong := 0
		for k := range len(p.Stages) - 1 {
			if changed := p.correct(&p.Stages[k], x.Row(k), u.Row(k)); changed > 0 {
				wrong, p.valid = wrong+changed, k+1
			}
		}
		if wrong == 0 {
			return rounds, true
		}
		if wrong < fewest {
			fewest, left = wrong, patience
		}
	}
	return rounds, false
}

// correct holds the inputs that pass a limit, and frees those that pull away from
// theirs by more than rounding. It returns their number.
func (p *Problem) correct(s *Stage, x, u []float64) (changed int) {
	for j, h := range s.Held {
		if h == 0 {
			if s.Held[j] = s.beyond(j, u[j]); s.Held[j] != 0 {
				changed++
			}
			continue
		}
		if slope, size := s.slopeIn(j, x, u); float64(h)*slope > 1e-13*size && s.Min[j] < s.Max[j] {
			s.Held[j] = 0
			changed++
		}
	}
	return changed
}

// slopeIn returns the cost's slope in input j, and the sum of the moduli of its terms.
func (s *Stage) slopeIn(j int, x, u []float64) (slope, size float64) {
	slope, size = s.gradient[j], math.Abs(s.gradient[j])
	row := s.rows.Row(j)
	for i, z := range x {
		slope, size = slope+row[i]*z, size+math.Abs(row[i]*z)
	}
	for i, z := range u {
		slope, size = slope+row[len(x)+i]*z, size+math.Abs(row[len(x)+i]*z)
	}
	return slope, size
}

// guess returns the stages' Held, one after the other.
func (p *Problem) guess() (held []int8) {
	for k := range len(p.Stages) - 1 {
		held = append(held, p.Stages[k].Held...)
	}
	return held
}

// hold redoes the recursion for a guess, and reports whether the cost is convex in the free inputs.
func (p *Problem) hold(held []int8) bool {
	for k := range len(p.Stages) - 1 {
		for j, side := range held[k*p.m:][:p.m] {
			if own := &p.Stages[k].Held[j]; *own != side {
				*own, p.valid = side, max(p.valid, k+1)
			}
		}
	}
	return p.refresh(nil)
}
