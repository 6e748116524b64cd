package viz

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/geom"
	"github.com/onsager/onsager/kit/viz/internal/typeset"
)

func TestAltTextTellsTheCourseOfEachSeries(t *testing.T) {
	xs := kit.Vec(1, 2, 3)
	price := Plot("Price", "ρ", "D").LogLog().Line("KL", xs, kit.Vec(5e7, 1, 0.5)).Line("WKL", xs, kit.Vec(2, 2, 2)).
		Line("", kit.Vec(3, 2, 1), kit.Vec(1, 4, 0)).HLine("", 1)
	for want, item := range map[string]any{
		"Price. Plot of D (logarithmic) against ρ (logarithmic): “KL” falls from 5×10⁷ to 0.5; “WKL” stays at 2; " +
			"a curve starts at 0, peaks at 4 near 2 and ends at 1; a level line at 1.": price,
		"Panel 1 of 2: Mine. Panel 2 of 2: Plot of y against x: “a” is −2.":                            Panels(new(Figure).Alt("Mine."), new(Figure).Bars([]string{"a"}, kit.Vec(-2))),
		"Plot of y against x: a curve starts at 1, dips to 0 near 2 and ends at 2.":                    new(Figure).Line("", xs, kit.Vec(1, 1e-17, 2)),
		"Plot of y (logarithmic) against x: a curve starts at 1, dips to 0.01 near 2 and ends at 900.": new(Figure).LogY().Line("", xs, kit.Vec(1, 0.01, 900)),
		"Both.": Panels(price, price).Alt("Both."),
		"A slider from k = 1 to k = 3. At k = 2: Plot of y against x: a point is at (2, 0).": Slider("k", xs, func(k float64) Picture {
			return new(Figure).Point("", k, 0)
		}).Start(2),
	} {
		if got := displayed(t, item).alt; got != want {
			t.Errorf("got  %q,\nwant %q", got, want)
		}
	}
	slider := Slider("k", xs, func(float64) Picture { return price }).Alt("<b>'")
	if html := displayed(t, slider).html; strings.Contains(html, "<b>") || !strings.Contains(html, "alt='&lt;b&gt;") {
		t.Error("the slider's description is missing or not escaped")
	}
}

func TestOffsetAxesCanBeReadBack(t *testing.T) {
	number := func(text string) (float64, error) {
		return strconv.ParseFloat(strings.ReplaceAll(text, "−", "-"), 64)
	}
	for _, r := range []interval{{1.7e9 + 3, 1.7e9 + 63}, {1712345678.25, 1712345678.75}, {-1e7 - 9, -1e7}, {0.9999991, 1}, {1.7e12, 1.7e12 + 1e5}} {
		l := newLayout([]frame{newFrame(Plot("", "t", "").Line("", kit.Vec(r.lo, r.hi), kit.Vec(0, 1)).page())})
		p := l.panels[0]
		added, err := number(strings.ReplaceAll(strings.TrimPrefix(p.axes[0].label("t"), "t"), " ", ""))
		if err != nil || len(p.ticks[0]) < 3 {
			t.Fatalf("%v has the label %q and the ticks %v", r, p.axes[0].label("t"), p.ticks[0])
		}
		for _, tick := range p.ticks[0] {
			shown, err := number(strings.NewReplacer("×10^{", "e", "10^{", "1e", "}", "").Replace(tick.Label))
			if err != nil || !(math.Abs(shown-added-tick.Value) < 1e-4*(r.hi-r.lo)) {
				t.Errorf("%v: the tick at %v reads %q under %q", r, tick.Value, tick.Label, p.axes[0].label("t"))
			}
		}
	}
	if all := texts(t, Plot("", "year", "").Line("", kit.Vec(2020, 2024), kit.Vec(0, 1))); !slices.Contains(all, "year") {
		t.Errorf("years have an offset: %q", all)
	}
}

func TestLongLabelsStayLegibleAndInside(t *testing.T) {
	long := strings.Repeat("temperature of the inlet ", 4) + strings.Repeat("x", 90)
	names := kit.Map(kit.Linspace(1, 60, 60), func(k float64) string { return fmt.Sprint("compressor_stage_", k) })
	for _, p := range []Picture{
		Plot(long, long, long).Line(long, nil, kit.Vec(1, 2)).Line("b", nil, kit.Vec(2, 1)),
		Panels(Plot("", long, long).Line(long, nil, kit.Vec(1, 2)), new(Figure).Bars([]string{long, "two words"}, kit.Vec(1, 2))),
		new(Figure).Bars(names, make([]float64, 60)),
	} {
		s := sceneOf(t, p)
		for _, shape := range s.Shapes {
			text := shape.Text
			sin, cos := math.Sincos(text.Angle)
			width := typeset.Width(text.Line, text.Size)
			if text.Line != "" && (text.Size < tickSize || min(text.At.X, text.At.Y) < 0 || text.At.X+cos*width > s.Width || text.At.Y+sin*width > s.Height) {
				t.Errorf("%+v is tiny, or outside %v × %v", text, s.Width, s.Height)
			}
		}
	}
}

func TestAPictureSaysWhatItCannotDraw(t *testing.T) {
	for want, f := range map[string]*Figure{
		"The font lacks U+6E29, U+5EA6.": Plot("温度", "温", "σ²"),
		"The logarithmic y axis shows nothing of error: no value is above 0.": new(Figure).LogY().
			Line("error", nil, kit.Vec(0, -1)).Line("partly", nil, kit.Vec(0, 1)),
	} {
		if !slices.Contains(texts(t, f), want) || !strings.HasSuffix(displayed(t, f).alt, want) {
			t.Errorf("%q is missing from %q", want, texts(t, f))
		}
	}
	if notices := Plot("𝔼 ρ\n", "", "").Line("", nil, kit.Vec(0, -1)).page().notices(); notices != nil {
		t.Errorf("a sound figure has the notices %q", notices)
	}
}

func TestErrorBarsSpanTheirErrors(t *testing.T) {
	height := func(size float64) float64 {
		box, _ := painted(pixels(t, new(Figure).ErrorBars("", nil, kit.Vec(5), kit.Vec(size), Color(red)).YRange(0, 10)), red)
		return float64(box.Dy())
	}
	if got := height(4) / height(1); !(math.Abs(got-4) < 0.1) || height(math.Inf(1)) < height(4.9) {
		t.Errorf("four times the error gives %v times the bar", got)
	}
}

func TestSameXSharesOnlyX(t *testing.T) {
	page := Grid(1, new(Figure).Line("", kit.Vec(0, 1), kit.Vec(0, 1)), new(Figure).Line("", kit.Vec(2, 5), kit.Vec(0, 9))).SameX()
	p := newLayout([]frame{newFrame(page.page())}).panels
	if want := (interval{0, 5}); p[0].axes[0].interval != want || p[1].axes[0].interval != want || p[0].axes[1].hi > 2 {
		t.Errorf("the axes are %v and %v", p[0].axes, p[1].axes)
	}
	page.figures[1].XRange(1, 3)
	if p = newLayout([]frame{newFrame(page.page())}).panels; p[0].axes[0].interval != (interval{1, 3}) {
		t.Errorf("the other panel's range gives %v", p[0].axes[0].interval)
	}
}

func TestLegendShowsTheMarkerOfACrowd(t *testing.T) {
	for n, want := range map[int]marker{3: square, 400: circle} {
		f := new(Figure).Scatter(geom.Otto{}, nil, make([]float64, n))
		if got := newFrame(f.page()).legends[0][0].pen.marker; got != want {
			t.Errorf("%d points have the marker %v in the legend, want %v", n, got, want)
		}
	}
}

func TestLegendsRoundComputedNumbers(t *testing.T) {
	floor := func(lambda float64) any { return geom.KalmanWasserstein{Lambda: lambda} }
	for _, c := range []struct {
		labels []any
		want   []string
	}{
		{[]any{floor(math.Sqrt(1e-3)), floor(0.123456)}, []string{"KWKL(λ=0.0316)", "KWKL(λ=0.123456)"}},
		{[]any{math.Pi * 1e-9, math.Pi * 1e4, -math.Pi * 1e30}, []string{"3.14e-09", "31416", "-3.14e+30"}},
		{[]any{floor(1.0 / 3), floor(1.0/3 + 1e-5)}, []string{"KWKL(λ=0.33333)", "KWKL(λ=0.33334)"}},
		{[]any{math.Pi, "3.14", "e = 2.718281828459045"}, []string{"3.142", "3.14", "e = 2.718281828459045"}},
	} {
		f := new(Figure)
		for i, label := range c.labels {
			f.Point(label, float64(i), 0)
		}
		for _, want := range c.want {
			if got := texts(t, f); !slices.Contains(got, want) {
				t.Errorf("the texts %q lack %q", got, want)
			}
		}
	}
}
