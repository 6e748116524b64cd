package kit

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/sheet"
)

// A Table is a matrix with the names of its columns.
type Table struct {
	Names  []string // nil if the file has no header
	Values *mat.Dense
}

// ReadMatrix is [ReadTable] without the names.
func ReadMatrix(path string) (*mat.Dense, error) {
	t, err := ReadTable(path)
	return t.Values, err
}

// ReadTable reads a text file of numbers as Excel, pandas, R, NumPy or MATLAB
// saves it: parted by commas, semicolons, tabs or spaces, with decimal points or
// commas, in UTF-8, UTF-16 or Windows-1252. It skips titles above the header,
// empty rows, lines that start with #, % or //, and an index column that has no
// name. A first line such as "sep=;" fixes the delimiter.
//
// Given the names of columns, it reads those alone, in that order, and the
// others may hold anything. See [Table.Columns] for a name that is not there.
//
// The error gives the line and the column, counted from 1. It wraps [ErrSyntax]
// for a hole or a word among numbers, [ErrNotFinite] for NaN or Inf, [ErrShape]
// for a ragged row, [ErrAmbiguous] for text with two likely readings, and
// [ErrRange] beyond 512 MiB, 10⁸ numbers or 100,000 columns.
func ReadTable(path string, columns ...string) (Table, error) {
	data, err := readLimited(path)
	if err != nil {
		return Table{}, err
	}
	names, values, err := sheet.Parse(data, columns...)
	if err != nil {
		return Table{}, fmt.Errorf("%s: %w", path, err)
	}
	return Table{names, values}, nil
}

func readLimited(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() <= sheet.MaxBytes {
		// A pipe reports no size, so the read has the limit too.
		data := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
		if n, err := data.ReadFrom(io.LimitReader(f, sheet.MaxBytes+1)); n <= sheet.MaxBytes {
			return data.Bytes(), err
		}
	}
	return nil, fmt.Errorf("%s is larger than the limit of %d MiB: %w", path, sheet.MaxBytes>>20, ErrRange)
}

// Columns returns a copy of the named columns, in the order given. The error
// wraps [ErrRange] for a name that no column has, and [ErrAmbiguous] for one
// that two have.
func (t Table) Columns(names ...string) (*mat.Dense, error) {
	if len(names) == 0 {
		return nil, fmt.Errorf("names is empty: %w", ErrShape)
	}
	indices, err := sheet.Find(t.Names, names)
	if err != nil {
		return nil, err
	}
	if check.IsNil(t.Values) || t.Values.IsEmpty() || t.Values.RawMatrix().Cols != len(t.Names) {
		return nil, fmt.Errorf("the table's Values lack one column for each of its %d Names: %w", len(t.Names), ErrShape)
	}
	rows, _ := t.Values.Dims()
	picked, column := mat.NewDense(rows, len(names), nil), make([]float64, rows)
	for k, j := range indices {
		picked.SetCol(k, mat.Col(column, j, t.Values))
	}
	return picked, nil
}
