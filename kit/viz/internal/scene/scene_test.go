package scene

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
)

var black = color.NRGBA{A: 0xff}

// inked returns the area that a scene covers in black.
func inked(t *testing.T, s *Scene) (area float64) {
	t.Helper()
	img, err := png.Decode(bytes.NewReader(s.PNG()))
	if err != nil {
		t.Fatal(err)
	}
	for y := range img.Bounds().Dy() {
		for x := range img.Bounds().Dx() {
			r, _, _, _ := img.At(x, y).RGBA()
			area += (1 - float64(r)/0xffff) / 4
		}
	}
	return area
}

func TestShapesCoverTheirAreas(t *testing.T) {
	centre, line := r2.Vec{X: 50.3, Y: 49.1}, []r2.Vec{{X: 10, Y: 10}, {X: 58, Y: 74}}
	for name, c := range map[string]struct {
		shape Shape
		area  float64
	}{
		"a ring":          {Shape{Paths: [][]r2.Vec{Arc(centre, 40, 0, 2*math.Pi, 200), Arc(centre, 20, 0, -2*math.Pi, 200)}}, 1200 * math.Pi},
		"a round stroke":  {Shape{Paths: [][]r2.Vec{line}, Width: 6}, 80*6 + 9*math.Pi},
		"over the margin": {Shape{Paths: [][]r2.Vec{Rectangle(r2.NewBox(-50, -50, 10, 200))}}, 1000},
	} {
		c.shape.Color = black
		if got := inked(t, &Scene{100, 100, []Shape{c.shape}}); math.Abs(got/c.area-1) > 0.02 {
			t.Errorf("%s covers %v, want %v", name, got, c.area)
		}
	}
}

func TestClipLinesCutsAtTheBox(t *testing.T) {
	got := ClipLines(r2.NewBox(0, 0, 2, 2), []r2.Vec{{X: -1, Y: 1}, {X: 3, Y: 1}, {X: 3, Y: 5}})
	if len(got) != 1 || !slices.Equal(got[0], []r2.Vec{{Y: 1}, {X: 2, Y: 1}}) {
		t.Errorf("got %v", got)
	}
}

func TestFlipbookStoresWhatFramesShareOnce(t *testing.T) {
	frame := func(x float64) *Scene {
		s := &Scene{Width: 10, Height: 10}
		s.Fill(black, Rectangle(r2.NewBox(0, 0, 1, 1)))
		s.Stroke(black, 1, nil, []r2.Vec{{}, {X: x}})
		return s
	}
	_, frames := Flipbook([]*Scene{frame(1), frame(2)})
	if frames[0][0] != frames[1][0] || frames[0][1] == frames[1][1] {
		t.Errorf("the frames use the shapes %v", frames)
	}
}
