package lab

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Install registers the kernel with the user's own Jupyter and VS Code, and
// returns the spec's path. The kernel imports the kit that this program
// carries, so it outlives any checkout.
func Install(ctx context.Context, progress io.Writer) (string, error) {
	target, err := userSpec()
	if err != nil {
		return "", err
	}
	l, err := open(ctx, "", "", progress)
	if err != nil {
		return "", err
	}
	kernel, err := l.kernel(ctx)
	if err != nil {
		return "", err
	}
	spec, err := os.ReadFile(specPath(kernel))
	if err != nil {
		return "", err
	}
	return target, writeFile(target, spec, 0o644)
}

// Uninstall undoes Install. It returns the path that it removed, or "" if there was none.
func Uninstall() (string, error) {
	target, err := userSpec()
	if err != nil {
		return "", err
	}
	if err := os.Remove(target); errors.Is(err, fs.ErrNotExist) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	_ = os.Remove(filepath.Dir(target)) // stays if the user keeps files in it
	return target, nil
}

// userSpec returns where the user's Jupyter looks for the kernel. It refuses a
// place that another kernel has taken.
func userSpec() (string, error) {
	data, err := userJupyterData()
	if err != nil {
		return "", err
	}
	path := specPath(data)
	existing, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return path, nil
	} else if err != nil {
		return "", err
	}
	var spec struct{ Metadata map[string]any }
	if json.Unmarshal(existing, &spec) != nil || spec.Metadata["written_by"] != module {
		return "", fmt.Errorf("%s is a kernel that onsager did not write: move it away first", path)
	}
	return path, nil
}

func userJupyterData() (string, error) {
	if dir := os.Getenv("JUPYTER_DATA_DIR"); dir != "" {
		return dir, nil
	}
	if dir := os.Getenv("XDG_DATA_HOME"); dir != "" && runtime.GOOS != "darwin" {
		return filepath.Join(dir, "jupyter"), nil
	}
	home, err := os.UserHomeDir()
	if runtime.GOOS == "darwin" {
		return filepath.Join(home, "Library", "Jupyter"), err
	}
	return filepath.Join(home, ".local", "share", "jupyter"), err
}
