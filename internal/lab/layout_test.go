package lab

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// release lays out a book whose every file holds the given text, and returns what it said.
func release(t *testing.T, dir, text string) string {
	t.Helper()
	var book []file
	for _, name := range []string{"a.ipynb", "b.ipynb", "data/log.csv"} {
		book = append(book, file{name, []byte(text)})
	}
	var said strings.Builder
	if err := layOut(dir, book, &said); err != nil {
		t.Fatal(err)
	}
	return said.String()
}

func TestUpgradeKeepsEditsAndRenewsTheRest(t *testing.T) {
	dir := t.TempDir()
	release(t, dir, "one")
	edited := put(t, filepath.Join(dir, "a.ipynb"), "mine")
	if said := release(t, dir, "one"); said != "" {
		t.Errorf("with nothing new to offer, it said %q", said)
	}
	if said := release(t, dir, "two"); !strings.Contains(said, "Kept your "+edited) {
		t.Errorf("on the upgrade it said %q", said)
	}
	release(t, dir, "three")
	wantFile(t, edited, "mine")
	wantFile(t, filepath.Join(dir, "b.ipynb"), "three")
	wantFile(t, filepath.Join(dir, "data", "log.csv"), "three")

	if err := os.Remove(edited); err != nil {
		t.Fatal(err)
	}
	release(t, dir, "three")
	wantFile(t, edited, "three")
}

func TestFilesThatWereThereBeforeAreKept(t *testing.T) {
	dir := t.TempDir()
	theirs := put(t, filepath.Join(dir, "a.ipynb"), "mine")
	put(t, filepath.Join(dir, ledgerName), "not a ledger")
	release(t, dir, "one")
	release(t, dir, "two")
	wantFile(t, theirs, "mine")
}

// Every later release must read a ledger that looks like this one.
func TestLedgerFormat(t *testing.T) {
	dir := t.TempDir()
	shipped := put(t, filepath.Join(dir, "a.ipynb"), "abc")
	put(t, filepath.Join(dir, ".onsager-shipped"), "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad  a.ipynb\n")
	release(t, dir, "two")
	wantFile(t, shipped, "two")
}
