// Package sheet reads a table of numbers from text, in the forms that
// spreadsheets and numerical programs save.
//
// The opening lines decide the delimiter and the layout: which line is the
// header, and which columns hold values. Every row is then held to that layout.
// Where two readings are both likely, the text is refused.
package sheet

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
)

// The limits on a file.
const (
	MaxBytes   = 512 << 20
	maxValues  = 100_000_000
	maxColumns = 100_000
)

// The causes of a refusal, beside those of package check.
var (
	ErrSyntax    = errors.New("syntax error")
	ErrAmbiguous = errors.New("ambiguous")
)

// Parse returns the column names, nil if there are none, and the values. If any
// columns are wanted by name, it reads only those.
func Parse(data []byte, wanted ...string) ([]string, *mat.Dense, error) {
	text, err := decode(data)
	if err != nil {
		return nil, nil, err
	}
	s := newSource(text)
	l, err := s.layout(wanted)
	if err != nil {
		return nil, nil, err
	}
	columns := make([]int, l.end-l.start)
	for j := range columns {
		columns[j] = j
	}
	if len(wanted) > 0 {
		if columns, err = Find(l.names, wanted); err != nil {
			return nil, nil, err
		}
		l.names, l.mayBeLabels = slices.Clone(wanted), false
	}
	return s.read(l, columns)
}

// Find returns the index in names of each wanted name.
func Find(names, wanted []string) ([]int, error) {
	indices := make([]int, len(wanted))
	for k, name := range wanted {
		switch j := slices.Index(names, name); {
		case len(names) == 0:
			return nil, fmt.Errorf("there is no header, so no column %q: %w", name, check.ErrRange)
		case j < 0:
			return nil, fmt.Errorf("no column %q among %q: %w", name, names, check.ErrRange)
		case slices.Contains(names[j+1:], name):
			return nil, fmt.Errorf("two columns are named %q: %w", name, ErrAmbiguous)
		default:
			indices[k] = j
		}
	}
	return indices, nil
}

// layout may revise the delimiter.
func (s *source) layout(wanted []string) (layout, error) {
	if len(wanted) > 0 {
		if top, found := s.openingUnder(wanted); found {
			return top.layout(s.delimiter)
		}
	}
	top, err := s.opening()
	if err != nil {
		return layout{}, err
	}
	column, err := s.isDecimalColumn(top)
	if column {
		s.delimiter = none
		top, err = s.opening()
	}
	if err != nil {
		return layout{}, err
	}
	return top.layout(s.delimiter)
}

// read takes the given columns from the rows that the layout covers.
func (s source) read(l layout, columns []int) ([]string, *mat.Dense, error) {
	cols := len(columns)
	// A value takes two bytes at least, so blank lines reserve little.
	values := make([]float64, 0, min(s.lineCount()*cols, len(s.text)/2+1, maxValues))
	var seen notation
	for r, err := range s.rows(l.first.line) {
		if err == nil {
			err = l.admit(r)
		}
		if err != nil {
			return nil, nil, err
		}
		if len(values)+cols > maxValues {
			return nil, nil, at(r.line, 0, "more than the limit of %d numbers: %w", maxValues, check.ErrRange)
		}
		for _, j := range columns {
			x, err := seen.read(r.text(l.start+j), r.line, l.start+j)
			if err != nil {
				return nil, nil, err
			}
			values = append(values, x)
		}
	}
	if err := seen.settled(s.delimiter); err != nil {
		return nil, nil, err
	}
	if l.mayBeLabels {
		switch labels, err := seen.areLabels(l.first, len(values)/cols-1); {
		case err != nil:
			return nil, nil, err
		case labels:
			l.names, values = l.first.texts(0), values[cols:]
		}
	}
	return l.names, mat.NewDense(len(values)/cols, cols, values), nil
}

// at is an error about the cell with index j of a line.
func at(line, j int, format string, args ...any) error {
	return fmt.Errorf("line %d, column %d: %w", line, j+1, fmt.Errorf(format, args...))
}
