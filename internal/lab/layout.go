package lab

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// ledgerName is the file in notebooks/ that records what was laid out there, as
// sha256sum writes it. A file that still has its recorded digest is unedited.
const ledgerName = ".onsager-shipped"

// layOut puts the book in l.Notebooks, unless a checkout has it there already.
func (l *Lab) layOut() error {
	if l.checkout {
		return nil
	}
	book := carried("notebooks")
	for i := range book {
		book[i].path = strings.TrimPrefix(book[i].path, "notebooks/")
	}
	if err := layOut(l.Notebooks, book, l.progress); err != nil {
		return fmt.Errorf("laying out the book: %w", err)
	}
	return nil
}

// layOut writes the missing files and upgrades the unedited ones.
func layOut(dir string, book []file, progress io.Writer) error {
	ledgerPath := filepath.Join(dir, ledgerName)
	before, _ := os.ReadFile(ledgerPath) // without one, every file counts as edited
	ledger := map[string]string{}
	for line := range strings.Lines(string(before)) {
		if digest, path, ok := strings.Cut(strings.TrimRight(line, "\r\n"), "  "); ok {
			ledger[path] = digest
		}
	}

	for _, shipped := range book {
		path := filepath.Join(dir, shipped.path)
		data, err := os.ReadFile(path)
		missing := errors.Is(err, fs.ErrNotExist)
		if err != nil && !missing {
			return err
		}
		switch present := (file{data: data}).digest(); {
		case !missing && present == shipped.digest():
		case missing || present == ledger[shipped.path]:
			if err := writeFile(path, shipped.data, 0o644); err != nil {
				return err
			}
		case ledger[shipped.path] != shipped.digest():
			fmt.Fprintf(progress, "Kept your %s. To get this release's, rename or delete yours.\n", path)
		}
		ledger[shipped.path] = shipped.digest()
	}

	var after strings.Builder
	for _, path := range slices.Sorted(maps.Keys(ledger)) {
		fmt.Fprintf(&after, "%s  %s\n", ledger[path], path)
	}
	if after.String() == string(before) {
		return nil
	}
	return writeFile(ledgerPath, []byte(after.String()), 0o644)
}
