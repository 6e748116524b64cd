// Package pyenv makes private Python environments in the cache.
package pyenv

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/onsager/onsager/internal/cache"
	"github.com/onsager/onsager/internal/proc"
)

// oldestMinor is the Python that macOS's command line tools bring.
const oldestMinor = 9

// interpreterFile records which Python an environment was made from.
const interpreterFile = ".interpreter"

// An Env is the folder of a virtual environment.
type Env string

// Ensure returns an environment with the given pip requirements, which it
// installs on first use. They must pin every package, dependencies included.
// The label names them in the progress line.
func Ensure(ctx context.Context, c cache.Cache, label, requirements string) (Env, error) {
	dir, err := c.Ensure(ctx, cache.Entry{
		Name:   "python",
		Inputs: []string{requirements},
		Doing:  "Installing " + label,
		Build:  func(dir string) error { return Env(dir).create(ctx, label, requirements) },
		Intact: func(dir string) bool { // a system upgrade can take the interpreter away
			recorded, err := os.ReadFile(filepath.Join(dir, interpreterFile))
			return err == nil && len(recorded) > 0 && string(recorded) == Env(dir).interpreter()
		},
	})
	return Env(dir), err
}

// Command prepares the environment's Python with the given arguments.
func (e Env) Command(args ...string) *exec.Cmd {
	cmd := python(e.python(), args...)
	cmd.Env = append(cmd.Env, "PATH="+filepath.Dir(e.python())+string(os.PathListSeparator)+os.Getenv("PATH"))
	return cmd
}

func (e Env) python() string { return filepath.Join(string(e), "bin", "python") }

func (e Env) interpreter() string {
	path, _ := filepath.EvalSymlinks(e.python())
	return path
}

func (e Env) create(ctx context.Context, label, requirements string) error {
	system, err := findPython(ctx)
	if err != nil {
		return err
	}
	if _, err := proc.Output(ctx, python(system, "-m", "venv", string(e))); err != nil {
		return fmt.Errorf("%w\nPython could not make a virtual environment: on Debian and Ubuntu, install the package python3-venv", err)
	}
	list := filepath.Join(string(e), "requirements.txt")
	if err := os.WriteFile(list, []byte(requirements), 0o644); err != nil {
		return err
	}
	pip := e.Command("-m", "pip", "install", "--disable-pip-version-check", "--no-input", "--prefer-binary", "--no-deps", "-r", list)
	pip.Env = append(pip.Env, "PIP_USER=0")
	if _, err := proc.Output(ctx, pip); err != nil {
		return fmt.Errorf("%w\ncould not install %s: the first start needs the network", err, label)
	}
	return os.WriteFile(filepath.Join(string(e), interpreterFile), []byte(e.interpreter()), 0o644)
}

// python prepares an interpreter that imports nothing from the user's own
// packages or the current folder.
func python(path string, args ...string) *exec.Cmd {
	cmd := exec.Command(path, append([]string{"-I", "-X", "utf8"}, args...)...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "PYTHONPATH=") || strings.HasPrefix(v, "PYTHONHOME=")
	})
	return cmd
}

func findPython(ctx context.Context) (string, error) {
	found := "there is no python3 on the PATH"
	names := []string{"python3", "python"}
	for minor := 15; minor >= oldestMinor; minor-- {
		names = append(names, fmt.Sprintf("python3.%d", minor))
	}
	for _, name := range names {
		path, err := exec.LookPath(name)
		if err != nil {
			continue
		}
		version, err := proc.Output(ctx, exec.Command(path, "--version"))
		var major, minor int
		if _, bad := fmt.Sscanf(version, "Python %d.%d", &major, &minor); err != nil || bad != nil {
			continue
		}
		if major == 3 && minor >= oldestMinor {
			return path, nil
		}
		found = fmt.Sprintf("%s is %s", path, version)
	}
	return "", fmt.Errorf("%s: install Python 3.%d or later (Debian and Ubuntu: apt install python3-venv; macOS: xcode-select --install)", found, oldestMinor)
}
