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

// Parse returns the column names, nil if there are none, and the values.
func Parse(data []byte) ([]string, *mat.Dense, error) {
	text, err := decode(data)
	if err != nil {
		return nil, nil, err
	}
	s := newSource(text)
	top, err := s.opening()
	if err != nil {
		return nil, nil, err
	}
	column, err := s.isDecimalColumn(top)
	if column {
		s.delimiter = none
		top, err = s.opening()
	}
	if err != nil {
		return nil, nil, err
	}
	l, err := top.layout(s.delimiter)
	if err != nil {
		return nil, nil, err
	}
	return s.read(l)
}

// read takes the values from the rows that the layout covers.
func (s source) read(l layout) ([]string, *mat.Dense, error) {
	cols := l.end - l.start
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
		for j := l.start; j < l.end; j++ {
			x, err := seen.read(r.text(j), r.line, j)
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
