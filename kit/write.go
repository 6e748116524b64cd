package kit

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/sheet"
)

// WriteCSV writes m, a row to a line, under a header of names if there are any.
// Each number has the fewest digits that read back as the same float64.
// The file is replaced in one step, so a failure leaves the old one as it was.
//
// The error wraps [ErrNotFinite] for NaN or Inf, [ErrShape] unless there is one
// name a column, and [ErrSyntax] for a name that [ReadTable] would not return as
// it is, or that a spreadsheet would run as a formula (=, +, - or @ comes first).
func WriteCSV(path string, m mat.Matrix, names ...string) error {
	values, err := check.Matrix("m", m, check.Any, check.Any)
	if err != nil {
		return err
	}
	rows, cols := values.Dims()
	var text []byte
	if len(names) > 0 {
		if text, err = csvHeader(names, cols); err != nil {
			return err
		}
	}
	for i := range rows {
		text = append(appendRow(text, values.RawRowView(i), ","), '\n')
	}
	return replaceFile(path, text)
}

// WriteJSON is [WriteCSV] for JSON: it writes m as an array of rows.
func WriteJSON(path string, m mat.Matrix) error {
	values, err := check.Matrix("m", m, check.Any, check.Any)
	if err != nil {
		return err
	}
	rows, _ := values.Dims()
	text := []byte("[\n  [")
	for i := range rows {
		if i > 0 {
			text = append(text, "],\n  ["...)
		}
		text = appendRow(text, values.RawRowView(i), ", ")
	}
	return replaceFile(path, append(text, "]\n]\n"...))
}

func csvHeader(names []string, cols int) ([]byte, error) {
	if len(names) != cols {
		return nil, fmt.Errorf("%d names for %d columns: %w", len(names), cols, ErrShape)
	}
	fields := slices.Clone(names)
	for j, name := range names {
		if strings.IndexAny(name, "=+-@") == 0 {
			return nil, fmt.Errorf("names[%d] is %q, which a spreadsheet would run as a formula: %w", j, name, ErrSyntax)
		}
		if strings.ContainsAny(name, "\",;\t\r\n ") {
			fields[j] = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
	}
	header := []byte(strings.Join(fields, ",") + "\n")
	back, _, err := sheet.Parse(appendRow(slices.Clip(header), make([]float64, cols), ","))
	if err != nil || !slices.Equal(back, names) {
		return nil, fmt.Errorf("the names %q would not read back as a header; none may be a number or padded: %w", names, ErrSyntax)
	}
	return header, nil
}

// appendRow writes 1 as 1.0, so that "1.0,25.0" cannot pass for a decimal comma.
func appendRow(text []byte, row []float64, separator string) []byte {
	for j, x := range row {
		if j > 0 {
			text = append(text, separator...)
		}
		start := len(text)
		if text = strconv.AppendFloat(text, x, 'g', -1, 64); !bytes.ContainsAny(text[start:], ".e") {
			text = append(text, ".0"...)
		}
	}
	return text
}

// replaceFile writes beside path and then renames. It keeps an existing file's
// permissions and symbolic links, and refuses one that may not be written.
func replaceFile(path string, data []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	old, err := os.Stat(path)
	if err == nil && (!old.Mode().IsRegular() || old.Mode().Perm()&0o200 == 0) {
		return fmt.Errorf("%s is read-only or not a plain file: %w", path, fs.ErrPermission)
	}
	draft := filepath.Join(filepath.Dir(path), fmt.Sprintf(".onsager-%x", rand.Uint64()))
	f, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666) // unlike CreateTemp, this follows the umask
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(draft)
	if old != nil {
		err = f.Chmod(old.Mode().Perm())
	}
	if err == nil {
		_, err = f.Write(data)
	}
	if err = errors.Join(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}
