package lab

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/onsager/onsager"
	"github.com/onsager/onsager/internal/cache"
)

const module = "github.com/onsager/onsager"

// findCheckout returns the root of the checkout that holds dir, or "".
func findCheckout(dir string) string {
	for ; ; dir = filepath.Dir(dir) {
		goMod, _ := os.ReadFile(filepath.Join(dir, "go.mod"))
		if words := strings.Fields(string(goMod)); len(words) > 1 && words[0] == "module" && words[1] == module {
			return dir
		}
		if dir == filepath.Dir(dir) {
			return ""
		}
	}
}

// A file is one of those that this program carries.
type file struct {
	path string
	data []byte
}

func (f file) digest() string { return fmt.Sprintf("%x", sha256.Sum256(f.data)) }

// carried returns the embedded files at and below the given paths.
func carried(roots ...string) []file {
	var files []file
	for _, root := range roots {
		// An embedded tree cannot fail to be read.
		_ = fs.WalkDir(onsager.Source, root, func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				data, _ := onsager.Source.ReadFile(path)
				files = append(files, file{path, data})
			}
			return err
		})
	}
	return files
}

func fingerprint(files []file) []string {
	var lines []string
	for _, f := range files {
		lines = append(lines, f.digest()+"  "+f.path)
	}
	return lines
}

func writeFiles(dir string, files []file) error {
	for _, f := range files {
		if err := writeFile(filepath.Join(dir, f.path), f.data, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// unpackKit writes the carried kit to the cache as a module, and returns its root.
func unpackKit(ctx context.Context, c cache.Cache) (string, error) {
	files := slices.DeleteFunc(carried("go.mod", "go.sum", "LICENSE", "kit"), func(f file) bool {
		return strings.HasSuffix(f.path, "_test.go") || strings.Contains(f.path, "/testdata/")
	})
	return c.Ensure(ctx, cache.Entry{
		Name:   "kit",
		Inputs: fingerprint(files),
		Build:  func(dir string) error { return writeFiles(dir, files) },
	})
}
