package sheet

import (
	"errors"
	"regexp"
	"strings"
	"sync"
	"unicode"
)

// Patterns are compiled on first use, since every notebook cell loads this package.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

var (
	plainUnit       = pattern(`^(-|°.?|rad|deg|\pL+/s[²2^]*)$`)
	holdsDecimal    = pattern(`(^| )[-−]?\d+[.,]\d+( |$)`)
	hasWord         = pattern(`\pL{4}`)
	spacedThousands = pattern(`(^|\t)-?\d{1,3} \d{3}\b`)
	grouped         = pattern(`^[-+−]?[1-9]\d{0,2}([,.' ’\x{a0}\x{202f}]\d{3})+([.,]\d+)?$`)
	decimalComma    = pattern(`^([-+−]?)(0|[1-9]\d*)(?:,(\d+))?([eE][-+−]?\d+)?$`)
)

// withPoint turns a decimal comma, which has a digit on each side, into a point.
func withPoint(text string) string {
	if i := strings.IndexByte(text, ','); i > 0 && i < len(text)-1 && isDigit(text[i-1]) && isDigit(text[i+1]) {
		return text[:i] + "." + text[i+1:]
	}
	return text
}

func allDigits(text string) bool { return strings.Trim(text, "0123456789") == "" }

// isValue reports whether text is a number, or stands where one is missing.
func isValue(text string) bool {
	if _, err := ParseNumber(withPoint(text)); !errors.Is(err, ErrSyntax) {
		return true
	}
	switch strings.ToLower(text) {
	case "na", "n/a", "<na>", "null", "none", "<missing>":
		return true
	}
	return grouped().MatchString(text) || strings.HasPrefix(text, "#") && excelError().MatchString(text)
}

// isMistyped reports whether text is nearer to a number than to a name: "1.2.3",
// "5%", "1+2i", "?".
func isMistyped(text string) bool {
	letters, digitFirst := 0, false
	for _, r := range text {
		if unicode.IsLetter(r) {
			letters++
		}
		digitFirst = digitFirst || letters == 0 && unicode.IsDigit(r)
	}
	return letters == 0 || digitFirst && !hasWord().MatchString(text)
}

// A place is a cell that a later error may point to.
type place struct {
	text    string
	line, j int
}

// notation gathers how the values are written, to settle what no single value can.
type notation struct {
	mark    byte  // the decimal mark
	marked  place // its first use
	decimal bool  // whether some value could not be a whole number with a thousands mark
	whole   int   // the values with neither mark nor exponent
	python  bool  // whether some value is as only Python writes it: 1.0, or 16 digits
}

func (n *notation) read(text string, line, j int) (float64, error) {
	x, err := ParseNumber(withPoint(text))
	if err != nil {
		if grouped().MatchString(text) {
			return 0, at(line, j, "%s has a thousands separator; save the numbers without: %w", excerpt(text), ErrSyntax)
		}
		if errors.Is(err, ErrSyntax) {
			err = notNumber(text)
		}
		return 0, at(line, j, "%w", err)
	}
	i := max(strings.IndexByte(text, '.'), strings.IndexByte(text, ','))
	switch {
	case i < 0:
		if !strings.ContainsAny(text, "eE") {
			n.whole++
		}
		return x, nil
	case n.mark == 0:
		n.mark, n.marked = text[i], place{text, line, j}
	case n.mark != text[i]:
		return 0, at(line, j, "%s and %s on line %d have different decimal marks, or one marks thousands; use one mark: %w",
			excerpt(text), excerpt(n.marked.text), n.marked.line, ErrAmbiguous)
	}
	n.decimal = n.decimal || len(text)-i != 4 || !grouped().MatchString(text)
	n.python = n.python || text[i+1:] == "0" || significantDigits(text) > 15
	return x, nil
}

func significantDigits(text string) int {
	n := 0
	for i := 0; i < len(text) && text[i] != 'e' && text[i] != 'E'; i++ {
		if isDigit(text[i]) && (n > 0 || text[i] != '0') {
			n++
		}
	}
	return n
}

// settled refuses a file in which every mark could part thousands, unless it is
// the decimal mark that goes with the delimiter.
func (n *notation) settled(delimiter byte) error {
	if n.mark == 0 || n.decimal || (n.mark == ',') == (delimiter == ';') {
		return nil
	}
	return at(n.marked.line, n.marked.j, "%s may have a decimal mark or a thousands separator; add a fourth decimal, or remove the separators: %w",
		excerpt(n.marked.text), ErrAmbiguous)
}

// areLabels reports whether a first row 0, 1, 2, … is the header that pandas
// gives to unnamed columns. Below such a header, no float is written as whole.
func (n *notation) areLabels(first row, rowsBelow int) (bool, error) {
	switch cols := first.end(); {
	case n.whole > cols, !n.python && rowsBelow == 1 && cols <= 2:
		return false, nil
	case n.python && rowsBelow > 1 && cols > 1:
		return true, nil
	}
	return false, at(first.line, 0, "%s may be values or the column labels of pandas; write 0 as 0.0, or remove the line: %w", excerpt(first.raw), ErrAmbiguous)
}

// isDecimalColumn reports whether lines such as "0,05" are one column with
// decimal commas, and not two of whole numbers. Single digits after the comma,
// as in the matrix "1,1⏎0,1", are taken for a second column.
func (s source) isDecimalColumn(top opening) (bool, error) {
	header, named := top.header()
	if s.delimiter != ',' || s.declared || named && header.end() > 1 || strings.Count(top.body[0].comment, ",") == 1 {
		return false, nil
	}
	var example place
	var leadingZero, trailingZero, minusZero, uneven, ragged, long bool
	width := 0
	for r, err := range s.rows(top.body[0].line) {
		parts := decimalComma().FindStringSubmatch(trim(r.raw))
		if err != nil || parts == nil {
			return false, err
		}
		fraction := parts[3]
		if fraction == "" {
			ragged = true
			continue
		}
		if width == 0 {
			width, example = len(fraction), place{trim(r.raw), r.line, 0}
		}
		uneven = uneven || len(fraction) != width
		minusZero = minusZero || parts[1] != "" && parts[2] == "0"
		long = long || len(fraction) > 1
		leadingZero = leadingZero || len(fraction) > 1 && fraction[0] == '0'
		trailingZero = trailingZero || len(fraction) > 1 && parts[4] == "" && strings.HasSuffix(fraction, "0")
	}
	switch {
	case width == 0:
		return false, nil
	case leadingZero, named && (ragged || minusZero):
		return true, nil
	case ragged, uneven && trailingZero, !named && !long && !minusZero:
		return false, nil // no program pads some decimals with zeros and not others
	}
	return false, at(example.line, 0, `%s may be one number or two; add the first line "sep=;" for one, or "sep=," for two: %w`, excerpt(example.text), ErrAmbiguous)
}
