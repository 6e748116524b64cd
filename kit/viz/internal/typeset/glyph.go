package typeset

import (
	"math"
	"sync"

	"codeberg.org/go-fonts/dejavu/dejavusans"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/gonum/spatial/r2"
)

// A Glyph is the outline of a character, in units of the font size with y up.
// It is shared, and must not be changed.
type Glyph struct {
	Index   int // in its font; 0 is the box that stands for a missing character
	Outline [][]r2.Vec
	advance float64
	box     r2.Box
}

// em is the size at which outlines are loaded, large enough to lose nothing.
const em = fixed.Int26_6(2048)

var (
	sans = sync.OnceValue(func() *sfnt.Font {
		font, err := sfnt.Parse(dejavusans.TTF)
		if err != nil {
			panic(err) // the font is embedded
		}
		return font
	})
	glyphs sync.Map // rune → *Glyph
)

func glyphFor(r rune) *Glyph {
	if g, ok := glyphs.Load(r); ok {
		return g.(*Glyph)
	}
	g := load(sans(), r)
	if g.Index == 0 {
		g = load(sans(), lookAlike(r))
	}
	glyphs.Store(r, g)
	return g
}

// lookAlike gives the plain form of the mathematical letters that the font lacks.
func lookAlike(r rune) rune {
	const (
		latin = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
		greek = "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡϴΣΤΥΦΧΨΩ∇αβγδεζηθικλμνξοπρςστυφχψω∂ϵϑϰϕϱϖ"
	)
	switch {
	case '𝐀' <= r && r <= '𝚣':
		return rune(latin[(r-'𝐀')%52])
	case '𝚨' <= r && r <= '𝟉':
		return []rune(greek)[(r-'𝚨')%58]
	case '𝟎' <= r && r <= '𝟿':
		return '0' + (r-'𝟎')%10
	case r == '〈':
		return '⟨'
	case r == '〉':
		return '⟩'
	}
	return r
}

// load ignores the font's errors: a character that cannot be read is left blank.
func load(font *sfnt.Font, r rune) *Glyph {
	var buffer sfnt.Buffer
	index, _ := font.GlyphIndex(&buffer, r)
	advance, _ := font.GlyphAdvance(&buffer, index, em, 0)
	segments, _ := font.LoadGlyph(&buffer, index, em, nil)
	bounds := segments.Bounds()
	g := &Glyph{Index: int(index), advance: float64(advance) / float64(em), box: r2.Box{Min: point(bounds.Min), Max: point(bounds.Max)}.Canon()}
	for _, s := range segments {
		if s.Op == sfnt.SegmentOpMoveTo {
			g.Outline = append(g.Outline, []r2.Vec{point(s.Args[0])})
			continue
		}
		var controls []r2.Vec
		for _, p := range s.Args[:s.Op] { // a line, quadratic and cubic are operations 1, 2 and 3
			controls = append(controls, point(p))
		}
		last := &g.Outline[len(g.Outline)-1]
		*last = AppendBezier(*last, 4, controls...)
	}
	return g
}

func point(p fixed.Point26_6) r2.Vec {
	return r2.Vec{X: float64(p.X) / float64(em), Y: -float64(p.Y) / float64(em)}
}

// AppendBezier extends a path, which is not empty, by a Bézier curve cut into
// the given number of chords.
func AppendBezier(path []r2.Vec, chords int, controls ...r2.Vec) []r2.Vec {
	start := path[len(path)-1]
	for i := 1; i < chords && len(controls) > 1; i++ {
		t := float64(i) / float64(chords)
		p := append([]r2.Vec{start}, controls...)
		for ; len(p) > 1; p = p[:len(p)-1] {
			for k := range p[1:] {
				p[k] = r2.Add(r2.Scale(1-t, p[k]), r2.Scale(t, p[k+1]))
			}
		}
		path = append(path, p[0])
	}
	return append(path, controls[len(controls)-1])
}

// accentOffset centres a combining mark on its letter and lifts it clear of a
// tall one, which the font leaves to a shaping engine.
func accentOffset(letter, accent *Glyph) r2.Vec {
	offset := r2.Vec{X: letter.box.Center().X - accent.box.Center().X}
	if accent.box.Min.Y > 0.4 {
		offset.Y = math.Max(0, letter.box.Max.Y+0.06-accent.box.Min.Y)
	}
	return offset
}
