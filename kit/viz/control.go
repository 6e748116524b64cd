package viz

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/onsager/onsager/kit/control"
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

// Sweeps draws a line for each sweep, over a logarithmic x axis. The quantity
// is a method such as [control.Sweep.SpectralRadius], or any function like it.
func (f *Figure) Sweeps(sweeps []control.Sweep, quantity func(control.Sweep) []float64, styles ...Style) *Figure {
	if quantity == nil {
		return f.fail("Sweeps", errNil("quantity"))
	}
	for _, s := range sweeps {
		f.Line(s.Label, s.Values, quantity(s), styles...)
	}
	return f.LogX()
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

// CartPoles animates runs of a cart-pole with the time step dt, each on its own
// track and in real time, in at most 120 frames. A run that ends early, as one
// that diverged does, stays in its last state. The picture follows a cart as far
// as 10 lengths of the pole from the origin.
func CartPoles[L any](length, dt float64, labels []L, runs []*control.Trajectory) *Animation {
	err := cmp.Or(check.Positive("dt", dt), check.Count("the number of runs", len(runs), 1, maxPanels))
	if err == nil && len(labels) != len(runs) {
		err = fmt.Errorf("%d labels but %d runs: %w", len(labels), len(runs), ErrShape)
	}
	steps, track := 0, interval{-2 * length, 2 * length}
	for i, run := range runs {
		if run == nil || run.X == nil || run.X.IsEmpty() {
			err = cmp.Or(err, errNil(fmt.Sprintf("runs[%d]", i)))
			break
		}
		steps = max(steps, run.X.RawMatrix().Rows-1)
		for _, x := range run.State(0) {
			if math.Abs(x) <= 10*length {
				track = track.with(x - 1.2*length).with(x + 1.2*length)
			}
		}
	}
	if err != nil {
		return (&Animation{name: "t"}).fail(err)
	}
	var times []float64
	for step := 0; step <= steps; step += steps/120 + 1 {
		times = append(times, float64(step)*dt)
	}
	return Slider("t", times, func(t float64) Picture {
		f := Plot("", "cart position", "").XRange(track.lo, track.hi)
		for i, run := range runs {
			f.CartPole(labels[i], length, run.X.RawRowView(min(int(t/dt+0.5), run.X.RawMatrix().Rows-1)))
		}
		return f
	}).Seconds(float64(steps+1) * dt)
}
