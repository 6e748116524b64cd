package viz

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"testing"

	"github.com/onsager/onsager/kit/viz/internal/scene"
)

func displayed(t *testing.T, item any) display {
	t.Helper()
	d, err := displayOf(item)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func pixels(t *testing.T, item any) image.Image {
	t.Helper()
	img, err := png.Decode(bytes.NewReader(displayed(t, item).png))
	if err != nil {
		t.Fatal(err)
	}
	return img
}

// painted returns the box around the pixels of colour c, and their number.
func painted(img image.Image, c color.NRGBA) (box image.Rectangle, count int) {
	for y := range img.Bounds().Dy() {
		for x := range img.Bounds().Dx() {
			if color.NRGBAModel.Convert(img.At(x, y)) == c {
				box, count = box.Union(image.Rect(x, y, x+1, y+1)), count+1
			}
		}
	}
	return box, count
}

func sceneOf(t *testing.T, p Picture) *scene.Scene {
	t.Helper()
	scenes, err := render(p.page())
	if err != nil {
		t.Fatal(err)
	}
	return scenes[0]
}

// texts returns the lines of text in a picture.
func texts(t *testing.T, p Picture) (lines []string) {
	t.Helper()
	for _, shape := range sceneOf(t, p).Shapes {
		if shape.Text.Line != "" {
			lines = append(lines, shape.Text.Line)
		}
	}
	return lines
}

func isColour(c color.NRGBA) func(scene.Shape) bool {
	return func(s scene.Shape) bool { return s.Color == c }
}
