//go:build unix

// Package tests uses the product as its users do: the launcher, the book, the
// browser and the kit in another module. With -short it only reads files.
package tests

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	// The test cache must see a change in any file that the launcher carries.
	_ "github.com/onsager/onsager"
)

const module = "github.com/onsager/onsager"

// root is the checkout.
var root, _ = filepath.Abs("..")

// command prepares a program in the folder dir, with more environment variables.
func command(dir string, env []string, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), env...)
	return cmd
}

// succeed runs cmd and returns what it wrote.
func succeed(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, output)
	}
	return string(output)
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves out the notebooks")
	}
}

// launcher builds the command and returns its path.
func launcher(t *testing.T) string {
	t.Helper()
	skipIfShort(t)
	path := filepath.Join(t.TempDir(), "onsager")
	succeed(t, command(root, nil, "go", "build", "-o", path, "./cmd/onsager"))
	return path
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantAll(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from:\n%s", want, text)
		}
	}
}

// A cell is one of a notebook, as Jupyter stores it.
type cell struct {
	Type    string `json:"cell_type"`
	Source  []string
	Count   int `json:"execution_count"`
	Outputs []struct {
		Type string `json:"output_type"`
		Name string
		Text []string
		Data map[string]json.RawMessage
	}
}

func (c cell) text() string { return strings.Join(c.Source, "") }

func cells(t *testing.T, path string) []cell {
	t.Helper()
	var notebook struct{ Cells []cell }
	if err := json.Unmarshal([]byte(read(t, path)), &notebook); err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	return notebook.Cells
}

// writeNotebook stores code cells, and as Markdown those that start with "<".
func writeNotebook(t *testing.T, path string, sources ...string) string {
	t.Helper()
	var list []map[string]any
	for _, source := range sources {
		c := map[string]any{"cell_type": "markdown", "metadata": struct{}{}, "source": source}
		if !strings.HasPrefix(source, "<") {
			c["cell_type"], c["outputs"], c["execution_count"] = "code", []any{}, nil
		}
		list = append(list, c)
	}
	data, err := json.Marshal(map[string]any{"cells": list, "metadata": struct{}{}, "nbformat": 4, "nbformat_minor": 4})
	if err != nil {
		t.Fatal(err)
	}
	return write(t, path, string(data))
}

// chapters returns the paths of the book's notebooks, in order.
func chapters(t *testing.T) []string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(root, "notebooks", "[0-9][0-9]-*.ipynb"))
	if len(paths) == 0 {
		t.Fatal("the book is missing")
	}
	return paths
}
