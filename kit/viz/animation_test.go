package viz

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
)

func rising(height float64) Picture {
	return new(Figure).Line("", nil, []float64{0, height}, Color(red))
}

func TestFramesShareTheirAxesAndOneIsTheStill(t *testing.T) {
	low, _ := painted(pixels(t, Slider("h", []float64{1, 4}, rising)), red)
	high, _ := painted(pixels(t, Slider("h", []float64{1, 4}, rising).Start(3)), red)
	if ratio := float64(high.Dy()) / float64(low.Dy()); math.Abs(ratio-4) > 0.15 {
		t.Errorf("the lines fill %v and %v", low, high)
	}
}

func TestSliderKeepsTextAsText(t *testing.T) {
	html := displayed(t, Slider(hostile, []float64{1}, func(float64) Picture { return Plot(hostile, hostile, hostile) })).html
	if strings.Count(html, "<script") != 1 || strings.Count(html, "</template") != 1 || strings.Contains(html, "'y'") {
		t.Error("the user's text became markup")
	}
}

func TestReadoutsTellFramesApart(t *testing.T) {
	got := Slider("ρ_{0}", []float64{1e-8, 1, 1.0001}, rising).readouts()
	if !slices.Equal(got, []string{"ρ₀ = 10⁻⁸", "ρ₀ = 1", "ρ₀ = 1.0001"}) {
		t.Errorf("got %q", got)
	}
}

func TestCartPolesOutlastARunThatEndsEarly(t *testing.T) {
	long := &control.Trajectory{X: kit.Mat("0 0 0 0; 1 0 0.5 0; 2 0 1 0")}
	short := &control.Trajectory{X: kit.Mat("0 0 0 0"), Diverged: true}
	a := CartPoles(0.5, 0.1, []string{"long", "short"}, []*control.Trajectory{long, short})
	if text := displayed(t, a).text; !strings.Contains(text, "3 values of t from 0 to 0.2") {
		t.Errorf("got %s", text)
	}
}

func TestSliderRefuses(t *testing.T) {
	growing := func(n float64) Picture { return Panels(slices.Repeat([]*Figure{new(Figure)}, int(n))...) }
	for name, c := range map[string]struct {
		a     *Animation
		cause error
	}{
		"no values":       {Slider("", nil, rising), ErrShape},
		"NaN":             {Slider("", []float64{math.NaN()}, rising), ErrNotFinite},
		"too many":        {Slider("", make([]float64, maxFrames+1), rising), ErrRange},
		"no function":     {Slider("", []float64{1}, nil), ErrShape},
		"no picture":      {Slider("", []float64{1}, func(float64) Picture { return nil }), ErrShape},
		"changing panels": {Slider("", []float64{1, 2}, growing), ErrShape},
		"no time":         {Animate("", []float64{1}, rising).Seconds(0), ErrRange},
		"a missing run":   {CartPoles(1, 1, []string{"a"}, nil), ErrRange},
	} {
		if _, err := displayOf(c.a); !errors.Is(err, c.cause) {
			t.Errorf("%s: got %v, want %v", name, err, c.cause)
		}
	}
}
