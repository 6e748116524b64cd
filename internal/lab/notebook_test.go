package lab

import (
	"os"
	"path/filepath"
	"testing"
)

func TestReadNotebooksNamesWhatIsWrong(t *testing.T) {
	dir := t.TempDir()
	huge := put(t, filepath.Join(dir, "huge.ipynb"), "")
	if err := os.Truncate(huge, maxNotebookBytes+1); err != nil {
		t.Fatal(err)
	}
	for want, path := range map[string]string{
		"no such file":                  filepath.Join(dir, "missing.ipynb"),
		"holds no notebook":             t.TempDir(),
		"cut.ipynb is not a notebook":   put(t, filepath.Join(dir, "cut.ipynb"), `{"cells": [`),
		"it has no list of cells":       put(t, filepath.Join(dir, "other.ipynb"), `{}`),
		"larger than the limit of 100 ": huge,
	} {
		_, err := readNotebooks([]string{path})
		wantError(t, err, want)
	}
}

func TestUpdateKeepsAnEditMadeDuringTheRun(t *testing.T) {
	n := notebookAt(t, filepath.Join(t.TempDir(), "a.ipynb"))[0]
	put(t, n.path, "saved meanwhile")
	wantError(t, n.update([]byte("executed")), "edited during the run")
	wantFile(t, n.path, "saved meanwhile")
}
