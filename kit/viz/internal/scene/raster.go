package scene

import (
	"image"
	"image/color"
	"image/draw"
	"math"

	"golang.org/x/image/vector"
	"gonum.org/v1/gonum/spatial/r2"
)

// density is the number of image pixels to a CSS pixel: sharp on dense screens.
const density = 2

// A raster paints one shape at a time: first its coverage into mask, so that a
// translucent line does not darken where it crosses itself, then its colour.
type raster struct {
	width, height int
	pixels        []rgb
	mask          []uint8
	dirty         [][2]int // for each row, the columns in which mask may be set
	filler        vector.Rasterizer
	scratch       []uint8
}

// An rgb is a colour as 0xRRGGBB.
type rgb uint32

const white rgb = 0xffffff

func (c rgb) channels() (r, g, b int) { return int(c >> 16), int(c >> 8 & 0xff), int(c & 0xff) }

func (s *Scene) rasterize() *raster {
	w, h := int(math.Ceil(s.Width*density)), int(math.Ceil(s.Height*density))
	r := &raster{width: w, height: h, pixels: make([]rgb, w*h), mask: make([]uint8, w*h), dirty: make([][2]int, h)}
	for i := range r.pixels {
		r.pixels[i] = white
	}
	for _, shape := range s.Shapes {
		shape = shape.outlined()
		if shape.Width == 0 {
			r.coverPolygons(shape.Paths)
		} else {
			r.coverLines(shape)
		}
		r.paint(shape.Color)
	}
	return r
}

func (r *raster) device(p r2.Vec) r2.Vec {
	return r2.Vec{X: p.X * density, Y: float64(r.height) - p.Y*density}
}

func (r *raster) touch(row, from, to int) {
	if d := &r.dirty[row]; d[1] == 0 {
		*d = [2]int{from, to}
	} else {
		*d = [2]int{min(d[0], from), max(d[1], to)}
	}
}

func (r *raster) coverLines(shape Shape) {
	for _, path := range shape.Paths {
		for _, piece := range dashes(path, shape.Dash) {
			for i := min(1, len(piece)-1); i < len(piece); i++ {
				r.coverSegment(r.device(piece[max(i-1, 0)]), r.device(piece[i]), shape.Width*density/2)
			}
		}
	}
}

// coverSegment takes a pixel's coverage from its distance to the segment.
func (r *raster) coverSegment(a, b r2.Vec, radius float64) {
	if a.Y > b.Y {
		a, b = b, a
	}
	line, reach := newSegment(a, b), radius+0.5
	for row := max(0, int(a.Y-reach)); row < min(r.height, int(b.Y+reach)+1); row++ {
		y, x0, x1 := float64(row)+0.5, a.X, b.X
		if rise := b.Y - a.Y; rise > 1 {
			x0 = a.X + line.step.X*max(0, (y-reach-a.Y)/rise)
			x1 = a.X + line.step.X*min(1, (y+reach-a.Y)/rise)
		}
		from, to := max(0, int(min(x0, x1)-reach)), min(r.width, int(max(x0, x1)+reach)+1)
		if from >= to {
			continue
		}
		r.touch(row, from, to)
		mask := r.mask[row*r.width:]
		for x := from; x < to; x++ {
			if d := line.squaredDistance(r2.Vec{X: float64(x) + 0.5, Y: y}); d < reach*reach {
				mask[x] = max(mask[x], uint8(min(255, int(255*(reach-math.Sqrt(d))))))
			}
		}
	}
}

func (r *raster) coverPolygons(polygons [][]r2.Vec) {
	var box image.Rectangle
	for _, polygon := range polygons {
		for _, p := range polygon {
			p = r.device(p)
			box = box.Union(image.Rect(int(p.X), int(p.Y), int(p.X)+1, int(p.Y)+1))
		}
	}
	if box = box.Intersect(image.Rect(0, 0, r.width, r.height)); box.Empty() {
		return
	}
	w, h := box.Dx(), box.Dy()
	r.filler.Reset(w, h)
	r.filler.DrawOp = draw.Src
	for _, polygon := range polygons {
		to := r.filler.MoveTo
		for _, p := range polygon {
			p = r.device(p)
			to(float32(p.X-float64(box.Min.X)), float32(p.Y-float64(box.Min.Y)))
			to = r.filler.LineTo
		}
		r.filler.ClosePath()
	}
	r.scratch = append(r.scratch[:0], make([]uint8, w*h)...)
	coverage := &image.Alpha{Pix: r.scratch, Stride: w, Rect: r.filler.Bounds()}
	r.filler.Draw(coverage, coverage.Rect, image.Opaque, image.Point{})
	for y := range h {
		copy(r.mask[(box.Min.Y+y)*r.width+box.Min.X:], r.scratch[y*w:(y+1)*w])
		r.touch(box.Min.Y+y, box.Min.X, box.Max.X)
	}
}

// paint lays c over the covered pixels and clears the mask. Coverage is rounded
// to a few levels, which the eye does not notice but the PNG's size does.
func (r *raster) paint(c color.NRGBA) {
	const levels, opaque = 8, 8 * 255
	under, over, covered := white, white, uint8(0)
	for row, d := range r.dirty {
		r.dirty[row] = [2]int{}
		mask, pixels := r.mask[row*r.width:][d[0]:d[1]], r.pixels[row*r.width:][d[0]:d[1]]
		for x, m := range mask {
			if m == 0 {
				continue
			}
			if m != covered || pixels[x] != under {
				covered, under = m, pixels[x]
				alpha := (int(m)*levels + 127) / 255 * int(c.A)
				mix := func(old int, paint uint8) rgb {
					return rgb((old*(opaque-alpha) + int(paint)*alpha + opaque/2) / opaque)
				}
				red, green, blue := under.channels()
				over = mix(red, c.R)<<16 | mix(green, c.G)<<8 | mix(blue, c.B)
			}
			pixels[x] = over
		}
		clear(mask)
	}
}
