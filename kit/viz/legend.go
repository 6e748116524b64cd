package viz

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/onsager/onsager/kit/viz/internal/scene"
	"github.com/onsager/onsager/kit/viz/internal/typeset"
)

// A legend stands below the axes, where it can hide no data.
type legend []entry

type entry struct {
	label    string
	shown    string // the label as it is shown
	verbatim bool
	kind     kind
	pen      pen
	outlined bool
}

const (
	maxEntries   = 30
	legendRow    = 19
	swatchWidth  = 26
	swatchGap    = 6
	entrySpacing = 18
)

func newLegend(marks []mark, pens []pen) (l legend) {
	for i, m := range marks {
		if m.label == "" || m.unlisted || slices.ContainsFunc(l, func(e entry) bool { return e.label == m.label }) {
			continue
		}
		if len(l) == maxEntries {
			l = append(l, entry{label: "…", shown: "…", kind: note})
			break
		}
		e := entry{m.label, m.label, m.verbatim, m.kind, pens[i], len(m.lines) > 0}
		e.pen.phase = 0
		if m.kind == points && e.pen.isRound(dotRadius(len(m.dots))) {
			e.pen.marker = circle
		}
		l = append(l, e)
	}
	l.shorten()
	return l
}

// longNumber matches the digits that only a computed number has, such as a slider's.
var longNumber = regexp.MustCompile(`\d+\.\d{10,}(e[-+]\d+)?`)

// shorten rounds the long numbers in labels that were not given as text. It keeps three
// digits, or as many as tell the entries apart.
func (l legend) shorten() {
	for digits := 3; digits <= 17; digits++ {
		texts := map[string]bool{}
		for i, e := range l {
			if !e.verbatim {
				l[i].shown = longNumber.ReplaceAllStringFunc(e.label, func(number string) string { return roundedText(number, digits) })
			}
			texts[l[i].shown] = true
		}
		if len(texts) == len(l) {
			return
		}
	}
}

// roundedText keeps the whole part of a number, and at least so many digits.
func roundedText(number string, digits int) string {
	x, err := strconv.ParseFloat(number, 64)
	if err != nil {
		return number
	}
	return strconv.FormatFloat(x, 'g', max(digits, strings.Index(number, ".")), 64)
}

// shared returns a legend that serves all panels, if each one's is part of the longest.
func shared(legends []legend) (legend, bool) {
	longest := slices.MaxFunc(legends, func(a, b legend) int { return len(a) - len(b) })
	users := 0
	for _, l := range legends {
		users += min(1, len(l))
		for _, e := range l {
			if !slices.ContainsFunc(longest, e.looksLike) {
				return nil, false
			}
		}
	}
	return longest, users != 1
}

func (e entry) looksLike(other entry) bool {
	return e.label == other.label && e.pen.colour == other.pen.colour && e.pen.dash == other.pen.dash
}

func (e entry) width() float64 { return swatchWidth + swatchGap + typeset.Width(e.shown, legendSize) }

// columns returns the widths of the columns of the flattest table that fits,
// filled row by row and with its rows as even as can be.
func (l legend) columns(room float64) (widths []float64, total float64) {
	for rows := 1; rows <= len(l); rows++ {
		widths, total = make([]float64, (len(l)+rows-1)/rows), -entrySpacing
		for i, e := range l {
			widths[i%len(widths)] = max(widths[i%len(widths)], e.width())
		}
		for _, w := range widths {
			total += w + entrySpacing
		}
		if total <= room {
			break
		}
	}
	return widths, total
}

func (l legend) height(room float64) float64 {
	if len(l) == 0 {
		return 0
	}
	widths, _ := l.columns(room)
	height := 4.0
	for i := 0; i < len(l); i += len(widths) {
		height += l[i].rowHeight(room)
	}
	return height
}

// text wraps only where the legend has a single column, since more would not fit.
func (e entry) text(room float64) block {
	return newBlock(strings.ReplaceAll(e.shown, "\n", " "), legendSize, room-swatchWidth-swatchGap+1e-6, maxLines)
}

func (e entry) rowHeight(room float64) float64 { return max(legendRow, e.text(room).height()) }

// draw hangs the legend from top, as near to its x as the span allows.
func (l legend) draw(s *scene.Scene, top r2.Vec, span interval) {
	room := span.hi - span.lo
	widths, total := l.columns(room)
	left := span.place(top.X, total)
	at, bottom := r2.Vec{}, top.Y-2
	for i, e := range l {
		if i%len(widths) == 0 {
			height := e.rowHeight(room)
			at, bottom = r2.Vec{X: left, Y: bottom - height/2}, bottom-height
		}
		e.drawSwatch(s, at)
		e.text(room).draw(s, ink, r2.Add(at, r2.Vec{X: swatchWidth + swatchGap}), 0, 0)
		at.X += widths[i%len(widths)] + entrySpacing
	}
}

// place returns where a thing of the given width starts, if it is to be as near
// to centre as it can be within the interval.
func (i interval) place(centre, width float64) float64 {
	return max(i.lo, min(centre-width/2, i.hi-width))
}

func (e entry) drawSwatch(s *scene.Scene, left r2.Vec) {
	right := r2.Add(left, r2.Vec{X: swatchWidth})
	middle := scene.Lerp(left, right, 0.5)
	switch e.kind {
	case curve, rule:
		e.pen.stroke(s, []r2.Vec{left, right})
		if e.pen.markers > 0 {
			e.pen.stamp(s, markerRadius, middle)
		}
	case points:
		e.pen.stamp(s, 3.8, middle)
	case arrow:
		e.pen.arrows(s, [2]r2.Vec{left, right})
	case region, bar, cart:
		patch := scene.Rectangle(r2.NewBox(left.X+3, snap(left.Y-5), right.X-3, snap(left.Y+5)))
		s.Fill(fade(e.pen.colour, e.kind.fillOpacity()), patch)
		if e.outlined {
			e.pen.width = min(e.pen.width, 1.5)
			e.pen.stroke(s, patch)
		}
	}
}
