//go:build unix

package pyenv

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/onsager/onsager/internal/cache"
)

// onPath leaves nothing on the PATH but Pythons that can only tell their version.
func onPath(t *testing.T, versions map[string]string) {
	t.Helper()
	dir := t.TempDir()
	for name, version := range versions {
		script := fmt.Sprintf("#!/bin/sh\n[ \"$1\" = --version ] && echo Python %s\n", version)
		if err := os.WriteFile(filepath.Join(dir, name), []byte(script), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir)
}

func TestMissingPrerequisiteSaysWhatToInstall(t *testing.T) {
	for want, versions := range map[string]map[string]string{
		"no python3 on the PATH: install Python 3.9": nil,
		"is Python 3.8.2: install Python 3.9":        {"python3": "3.8.2"},
		"install the package python3-venv":           {"python3": "3.12.0"},
	} {
		onPath(t, versions)
		_, err := Ensure(t.Context(), cache.Cache{Dir: t.TempDir(), Progress: io.Discard}, "things", "")
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNewerPythonBehindAnOldOneIsFound(t *testing.T) {
	onPath(t, map[string]string{"python3": "3.6.8", "python": "2.7.18", "python3.11": "3.11.2"})
	if path, err := findPython(t.Context()); filepath.Base(path) != "python3.11" {
		t.Errorf("got %q, %v", path, err)
	}
}
