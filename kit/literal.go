package kit

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/sheet"
)

// Mat is [ParseMat] for a literal in the source: it panics on an error.
func Mat(literal string) *mat.Dense { return Must(ParseMat(literal)) }

// ParseMat reads a matrix written as in MATLAB, such as "1 1; 0 1" or
// "[1, 0.5; −2, 1e-3]". Semicolons or line breaks end rows. Within a row either
// commas or spaces part the numbers, so that "1,5 2,5" is refused, not misread.
//
// The error names the row and the entry, counted from 1, and wraps [ErrSyntax],
// [ErrNotFinite] or, for no rows or rows of unequal length, [ErrShape].
func ParseMat(literal string) (*mat.Dense, error) {
	text := strings.TrimSpace(literal)
	if strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]") {
		text = text[1 : len(text)-1]
	}
	var values []float64
	rows, cols := 0, 0
	for row := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ';' || r == '\n' || r == '\r' }) {
		entries := strings.Fields(row)
		if strings.Contains(row, ",") {
			entries = strings.Split(row, ",")
		}
		if len(entries) == 0 {
			continue
		}
		rows++
		for j, entry := range entries {
			x, err := sheet.ParseNumber(strings.TrimSpace(entry))
			if err != nil {
				return nil, fmt.Errorf("matrix literal, row %d, entry %d: %w", rows, j+1, err)
			}
			values = append(values, x)
		}
		if rows == 1 {
			cols = len(entries)
		}
		if len(entries) != cols {
			return nil, fmt.Errorf("matrix literal, row %d: length %d, but row 1 has length %d: %w", rows, len(entries), cols, ErrShape)
		}
	}
	if rows == 0 {
		return nil, fmt.Errorf("matrix literal is empty: %w", ErrShape)
	}
	return mat.NewDense(rows, cols, values), nil
}
