package typeset

import "strings"

// A Run is a stretch of text on one baseline. Rise and Scale are in units of
// the font size.
type Run struct {
	Text        string
	Rise, Scale float64
}

const (
	scriptScale = 0.76
	superRise   = 0.38
	subRise     = -0.2
	maxNesting  = 3
)

// Parse splits text at the markup x_{sub} and x^{super}. The braces are
// required, so that a name such as cart_mass stays as it is.
func Parse(text string) []Run { return parse(nil, Run{Text: text, Scale: 1}, maxNesting) }

func parse(runs []Run, whole Run, depth int) []Run {
	rest := whole.Text
	for depth > 0 {
		start, end := findScript(rest)
		if start < 0 {
			break
		}
		rise := superRise
		if rest[start] == '_' {
			rise = subRise
		}
		runs = parse(runs, Run{rest[:start], whole.Rise, whole.Scale}, 0)
		runs = parse(runs, Run{rest[start+2 : end], whole.Rise + rise*whole.Scale, whole.Scale * scriptScale}, depth-1)
		rest = rest[end+1:]
	}
	if rest == "" {
		return runs
	}
	return append(runs, Run{rest, whole.Rise, whole.Scale})
}

// findScript returns where the first script starts and where its closing brace
// stands, or −1 if there is none or it is never closed.
func findScript(text string) (start, end int) {
	start = strings.Index(text, "_{")
	if super := strings.Index(text, "^{"); super >= 0 && (start < 0 || super < start) {
		start = super
	}
	for i, open := start+1, 0; start >= 0 && i < len(text); i++ {
		switch text[i] {
		case '{':
			open++
		case '}':
			if open--; open == 0 {
				return start, i
			}
		}
	}
	return -1, -1
}
