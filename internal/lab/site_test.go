package lab

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func notebookAt(t *testing.T, path string) []notebook {
	t.Helper()
	notebooks, err := readNotebooks([]string{put(t, path, `{"cells": [{"cell_type": "markdown", "source": ["# <b>A & B\n", "text"]}]}`)})
	if err != nil {
		t.Fatal(err)
	}
	return notebooks
}

func TestSiteRefusesToReplaceTheUsersFiles(t *testing.T) {
	dir := t.TempDir()
	book := notebookAt(t, filepath.Join(dir, "a.ipynb"))
	_, err := newSite(dir, book)
	wantError(t, err, "would replace")

	for _, name := range []string{"a.ipynb", "a.html", "index.html"} {
		theirs := put(t, filepath.Join(t.TempDir(), name), "mine")
		_, err := newSite(filepath.Dir(theirs), book)
		wantError(t, err, name+" was not written by onsager")
	}
}

func TestSiteRefusesNamesThatCollide(t *testing.T) {
	dir := t.TempDir()
	twins := append(notebookAt(t, filepath.Join(dir, "x", "a.ipynb")), notebookAt(t, filepath.Join(dir, "y", "A.ipynb"))...)
	_, err := newSite(t.TempDir(), twins)
	wantError(t, err, "would both become")
	_, err = newSite(t.TempDir(), notebookAt(t, filepath.Join(dir, "index.ipynb")))
	wantError(t, err, "the contents page")
}

func TestPageEscapesItsTitleAndLinksToPages(t *testing.T) {
	book, out := notebookAt(t, filepath.Join(t.TempDir(), "a #1.ipynb")), t.TempDir()
	for range 2 { // a second run replaces the first one's files
		s, err := newSite(out, book)
		if err != nil {
			t.Fatal(err)
		}
		if err := s.add(book[0], &execution{HTML: `<a href="b.ipynb#Top"> <a href="https://example.com/c.ipynb">`}); err != nil {
			t.Fatal(err)
		}
	}
	html, _ := os.ReadFile(filepath.Join(out, "a #1.html"))
	for _, want := range []string{"<title>&lt;b&gt;A &amp; B ·", `"b.html#Top"`, "example.com/c.ipynb", `"./a%20%231.ipynb"`} {
		if !strings.Contains(string(html), want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}
