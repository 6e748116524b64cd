package control

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
)

// maxStored bounds the numbers that one call keeps in memory: 1 GiB of them.
const maxStored = 1 << 27

// Trajectory is a path of states with the inputs that drove it.
type Trajectory struct {
	X *mat.Dense // (steps + 1) × n: row k is xₖ, starting with x₀
	U *mat.Dense // steps × m: row k is the input that leads from xₖ to xₖ₊₁

	// Diverged reports that a simulation was cut short because its state ran
	// away. X then ends with the last state that was within bounds.
	Diverged bool
}

// State returns component i of each state, or nil if there is no such component.
func (t *Trajectory) State(i int) []float64 { return columnOf(t.X, i) }

// Input returns component j of each input, or nil if there is no such component.
// It is one shorter than State.
func (t *Trajectory) Input(j int) []float64 { return columnOf(t.U, j) }

// Times returns the time of each state, 0, dt, 2·dt and so on.
func (t *Trajectory) Times(dt float64) []float64 {
	times := t.State(0)
	for k := range times {
		times[k] = float64(k) * dt
	}
	return times
}

func columnOf(m *mat.Dense, j int) []float64 {
	if m == nil || j < 0 || j >= m.RawMatrix().Cols {
		return nil
	}
	return mat.Col(nil, j, m)
}

// checkSteps refuses a number of steps, of width numbers each, that cannot be stored.
func checkSteps(steps, width int) error {
	if err := check.Count("steps", steps, 1, maxStored/width); err != nil {
		return fmt.Errorf("with %d numbers a step, %w", width, err)
	}
	return nil
}
