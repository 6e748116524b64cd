package viz

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/viz/internal/scene"
)

// Poles marks points of the complex plane on equal axes, with the unit circle,
// inside which a discrete-time loop is stable.
func (f *Figure) Poles(label any, poles []complex128, styles ...Style) *Figure {
	circle := scene.Arc(r2.Vec{}, 1, 0, 2*math.Pi, 180)
	if !slices.ContainsFunc(f.marks, func(m mark) bool { return len(m.lines) == 1 && slices.Equal(m.lines[0], circle) }) {
		f.add(mark{kind: rule, lines: [][]r2.Vec{circle}}, "", []Style{Thin})
	}
	m := mark{kind: points}
	for _, z := range poles {
		m.dots = append(m.dots, r2.Vec{X: real(z), Y: imag(z)})
	}
	return f.add(m, label, styles).Equal()
}

// CartPole draws a cart with a pole of the given length, in the state
// (x, ẋ, φ, φ̇) of [control.CartPole]. Each further cart gets a track of its
// own below the last. A state that is not finite leaves its track empty.
func (f *Figure) CartPole(label any, length float64, state []float64, styles ...Style) *Figure {
	err := check.Positive("length", length)
	if len(state) != 4 {
		err = fmt.Errorf("state has %d entries, want 4: %w", len(state), ErrShape)
	}
	if err != nil {
		return f.fail("CartPole", err)
	}
	const wheel, body = 0.075, 0.11 // the wheel's radius and half the body's height, in lengths of the pole
	pivot := r2.Vec{X: state[0]}
	for _, m := range f.marks {
		if m.kind == cart {
			pivot.Y = m.room[0].Y - 1.15*length
		}
	}
	at := func(x, y float64) r2.Vec { return r2.Add(pivot, r2.Scale(length, r2.Vec{X: x, Y: y})) }
	sin, cos := math.Sincos(state[2])
	bob, ground := at(-sin, cos), at(0, -body-1.5*wheel).Y
	m := mark{kind: cart, room: []r2.Vec{at(-1.1, -0.45), at(1.1, 1.1), bob}}
	m.extra = func(v *view, p pen) {
		v.Stroke(frameGrey, 1.5, nil, v.paths([]r2.Vec{{X: v.axes[0].lo, Y: ground}, {X: v.axes[0].hi, Y: ground}})...)
		disc := func(centre r2.Vec, radius float64) []r2.Vec {
			return scene.Arc(centre, radius*length, 0, 2*math.Pi, 20)
		}
		v.Fill(p.colour, v.polygons(scene.Rectangle(r2.Box{Min: at(-0.3, -body), Max: at(0.3, body)}))...)
		v.Stroke(softInk, 2.5, nil, v.paths([]r2.Vec{pivot, bob})...)
		v.Fill(softInk, v.polygons(disc(at(-0.18, -body-wheel/2), wheel), disc(at(0.18, -body-wheel/2), wheel), disc(pivot, 0.04))...)
		v.Fill(p.colour, v.polygons(disc(bob, 0.1))...)
	}
	f.ready().plot.Y.Tick.Marker = categories{}
	return f.add(m, label, styles).Equal()
}
