package viz

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
)

// A cell of a table holds text, or a copy of the numbers that it will show.
type cell struct {
	text    string
	numbers [][]complex128 // empty but not nil for an integer, whose text is never rounded
	array   bool
	cut     [2]bool // whether rows and columns are left out in the middle
}

const (
	defaultDigits = 4
	maxShown      = 12
	shownAtEnds   = 4
)

func newCell(value any) cell {
	switch v := value.(type) {
	case float64:
		return cell{numbers: [][]complex128{{complex(v, 0)}}}
	case float32:
		return newCell(float64(v))
	case complex128:
		return cell{numbers: [][]complex128{{v}}}
	case int, int64, uint64:
		return cell{text: labelText(v), numbers: [][]complex128{}}
	case []float64:
		return arrayCell(1, len(v), func(_, j int) complex128 { return complex(v[j], 0) })
	case []complex128:
		return arrayCell(1, len(v), func(_, j int) complex128 { return v[j] })
	case mat.Matrix:
		if check.IsNil(v) {
			return cell{}
		}
		rows, columns := v.Dims()
		return arrayCell(rows, columns, func(i, j int) complex128 { return complex(v.At(i, j), 0) })
	}
	return cell{text: labelText(value)}
}

func arrayCell(rows, columns int, at func(i, j int) complex128) cell {
	if rows == 0 || columns == 0 {
		return cell{text: "[]"}
	}
	c := cell{array: true, cut: [2]bool{rows > maxShown, columns > maxShown}}
	for _, i := range shown(rows) {
		var row []complex128
		for _, j := range shown(columns) {
			row = append(row, at(i, j))
		}
		c.numbers = append(c.numbers, row)
	}
	return c
}

func shown(n int) (indices []int) {
	for i := 0; i < n; i++ {
		if n > maxShown && i == shownAtEnds {
			i = n - shownAtEnds
		}
		indices = append(indices, i)
	}
	return indices
}

// lines returns the cell's text, a matrix with its columns aligned.
func (c cell) lines(digits int) []string {
	if len(c.numbers) == 0 {
		return strings.Split(c.text, "\n")
	}
	var rows [][]string
	for i, numbers := range c.numbers {
		var row []string
		for j, z := range numbers {
			if c.cut[1] && j == shownAtEnds {
				row = append(row, "…")
			}
			row = append(row, formatComplex(z, cmp.Or(digits, defaultDigits)))
		}
		if c.cut[0] && i == shownAtEnds {
			rows = append(rows, strings.Split(strings.Repeat("⋮", len(row)), ""))
		}
		rows = append(rows, row)
	}
	return align(rows, "  ", func(int) bool { return true })
}

// bracketed is lines with an array in brackets.
func (c cell) bracketed(digits int) []string {
	lines := c.lines(digits)
	for i := 0; c.array && i < len(lines); i++ {
		left, right := "⎢", "⎥"
		switch {
		case len(lines) == 1:
			left, right = "[", "]"
		case i == 0:
			left, right = "⎡", "⎤"
		case i == len(lines)-1:
			left, right = "⎣", "⎦"
		}
		lines[i] = left + lines[i] + right
	}
	return lines
}

// html draws an array's brackets as borders; its alignment survives where styles are stripped.
func (c cell) html(digits int) string {
	text := strings.Join(c.lines(digits), "\n")
	if !c.array {
		return markup(text)
	}
	return "<pre style='display:inline-block;vertical-align:middle;margin:0;padding:1px 6px;white-space:pre;background:none;" +
		"border:solid #8a929c;border-width:0 2px;border-radius:5px'>" + text + "</pre>"
}

func formatComplex(z complex128, digits int) string {
	text := formatReal(real(z), digits)
	switch {
	case imag(z) == 0:
		return text
	case imag(z) < 0:
		return text + "-" + formatReal(-imag(z), digits) + "i"
	}
	return text + "+" + formatReal(imag(z), digits) + "i"
}

// formatReal keeps the zeros that are significant, as in 0.5000 for 0.49999,
// and drops them from a number that is exactly that short.
func formatReal(x float64, digits int) string {
	switch {
	case x == 0:
		return "0"
	case math.IsInf(x, 0):
		return strings.NewReplacer("+", "", "Inf", "∞").Replace(strconv.FormatFloat(x, 'g', -1, 64))
	case math.IsNaN(x):
		return "NaN"
	}
	text := strconv.FormatFloat(x, 'e', digits-1, 64)
	rounded, _ := strconv.ParseFloat(text, 64)
	mantissa, exponent, _ := strings.Cut(text, "e")
	power, _ := strconv.Atoi(exponent)
	if exponent = "e" + exponent; -4 <= power && power < max(digits, 6) {
		mantissa, exponent = strconv.FormatFloat(rounded, 'f', max(0, digits-1-power), 64), ""
	}
	if math.Abs(rounded-x) <= 1e-14*math.Abs(x) && digits < 14 && strings.Contains(mantissa, ".") {
		mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
	}
	return mantissa + exponent
}

// align pads the cells of rows of equal length into columns, and leaves out empty columns.
func align(rows [][]string, gap string, flushRight func(column int) bool) []string {
	lines := make([]string, len(rows))
	separator := ""
	for j := 0; len(rows) > 0 && j < len(rows[0]); j++ {
		width, right := 0, flushRight(j)
		for _, row := range rows {
			width = max(width, textWidth(row[j]))
		}
		if width == 0 {
			continue
		}
		for i, row := range rows {
			if padding := strings.Repeat(" ", width-textWidth(row[j])); right {
				lines[i] += separator + padding + row[j]
			} else {
				lines[i] += separator + row[j] + padding
			}
		}
		separator = gap
	}
	for i, line := range lines {
		lines[i] = strings.TrimRight(line, " ")
	}
	return lines
}

// textWidth counts the characters that take up room.
func textWidth(text string) (n int) {
	for _, r := range text {
		if !unicode.Is(unicode.Mn, r) {
			n++
		}
	}
	return n
}
