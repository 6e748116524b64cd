package scene

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
)

// PNG returns the scene as an image of at most 256 colours, two pixels to a CSS pixel.
func (s *Scene) PNG() []byte {
	var out bytes.Buffer
	_ = png.Encode(&out, s.rasterize().paletted()) // a buffer cannot fail, and the image is not empty
	return out.Bytes()
}

// A swatch is one colour of an image, and its nearest in the palette so far.
type swatch struct {
	colour   rgb
	pixels   int
	nearest  uint8
	distance int
}

// paletted works on runs of equal pixels, which make up most of a figure.
func (r *raster) paletted() *image.Paletted {
	type run struct{ swatch, length int32 }
	var (
		runs     []run
		swatches []swatch
		known    = map[rgb]int{}
	)
	for start, end := 0, 0; start < len(r.pixels); start = end {
		c := r.pixels[start]
		for end < len(r.pixels) && r.pixels[end] == c {
			end++
		}
		k, ok := known[c]
		if !ok {
			k, known[c] = len(swatches), len(swatches)
			swatches = append(swatches, swatch{colour: c, distance: math.MaxInt32})
		}
		swatches[k].pixels += end - start
		runs = append(runs, run{int32(k), int32(end - start)})
	}
	img := &image.Paletted{Pix: r.mask, Stride: r.width, Rect: image.Rect(0, 0, r.width, r.height), Palette: choosePalette(swatches)}
	rest := img.Pix
	for _, run := range runs {
		if index := swatches[run.swatch].nearest; index != 0 { // the mask is all zero
			for i := range rest[:run.length] {
				rest[i] = index
			}
		}
		rest = rest[run.length:]
	}
	return img
}

// choosePalette adds, again and again, the colour whose absence does most harm.
func choosePalette(swatches []swatch) (palette color.Palette) {
	for next := 0; next >= 0 && len(palette) < 256; {
		red, green, blue := swatches[next].colour.channels()
		worst := int64(0)
		next = -1
		for i := range swatches {
			s := &swatches[i]
			r, g, b := s.colour.channels()
			if d := (r-red)*(r-red) + (g-green)*(g-green) + (b-blue)*(b-blue); d < s.distance {
				s.nearest, s.distance = uint8(len(palette)), d
			}
			if harm := int64(s.distance) * int64(s.pixels); harm > worst {
				next, worst = i, harm
			}
		}
		palette = append(palette, color.RGBA{uint8(red), uint8(green), uint8(blue), 0xff})
	}
	return palette
}
