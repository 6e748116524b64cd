package lab

import (
	"context"
	_ "embed" // for the kernel's two scripts
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/onsager/onsager/internal/cache"
	"github.com/onsager/onsager/internal/proc"
)

// kernelName differs from GoNB's own, which the user may have registered too.
const kernelName = "onsager"

// GoNB and goimports are pinned in go.mod; gopls would swell every importer's module graph.
const goplsPackage = "golang.org/x/tools/gopls@v0.23.0"

var (
	//go:embed shell/kernel.sh
	kernelScript string
	//go:embed shell/go.sh
	goScript string
)

// kernel builds the kernel, and returns a Jupyter data folder that holds its spec.
func (l *Lab) kernel(ctx context.Context) (string, error) {
	goMod, err := os.ReadFile(filepath.Join(l.kit, "go.mod"))
	if err != nil {
		return "", err
	}
	tools, err := l.cache.Ensure(ctx, cache.Entry{
		Name:   "tools",
		Inputs: []string{string(goMod), runtime.GOOS, runtime.GOARCH},
		Doing:  "Building GoNB and goimports",
		Build: func(dir string) error {
			return l.fetchAndBuild(ctx, l.goCommand("build", "-ldflags=-s -w", "-o", dir+"/", "tool"))
		},
	})
	if err != nil {
		return "", err
	}
	gopls := l.cache.Path(l.gopls(ctx))
	return l.cache.Ensure(ctx, cache.Entry{
		Name:   "kernel",
		Inputs: []string{l.kit, l.goBinary, tools, gopls, kernelScript, goScript},
		Doing:  "Compiling the kit",
		Build: func(dir string) error {
			if err := l.writeKernel(dir, tools, gopls); err != nil {
				return err
			}
			return l.fetchAndBuild(ctx, l.goCommand("mod", "download"), l.goCommand("build", "./kit/..."))
		},
	})
}

func (l *Lab) fetchAndBuild(ctx context.Context, commands ...*exec.Cmd) error {
	for _, cmd := range commands {
		if _, err := proc.Output(ctx, cmd); err != nil {
			return fmt.Errorf("%w\n(the first start needs the network, to download Go modules)", err)
		}
	}
	return nil
}

func (l *Lab) writeKernel(dir, tools, gopls string) error {
	kit := l.kit
	if strings.Contains(kit, ",") { // GoNB splits --go_work at commas
		kit = filepath.Join(dir, "kit")
		if err := os.Symlink(l.kit, kit); err != nil {
			return err
		}
	}
	shebang, body, _ := strings.Cut(kernelScript, "\n")
	script := fmt.Sprintf("%s\nONSAGER_GO=%s\nkit=%s\ntools=%s\ngopls=%s\n%s",
		shebang, shellQuote(l.goBinary), shellQuote(kit), shellQuote(tools), shellQuote(gopls), body)
	spec, err := json.MarshalIndent(map[string]any{
		"argv":           []string{filepath.Join(dir, "start"), "--kernel", "{connection_file}"},
		"display_name":   "Go (Onsager)",
		"language":       "go",
		"interrupt_mode": "message",
		"metadata":       map[string]string{"written_by": module},
	}, "", " ")
	return errors.Join(err,
		writeFile(filepath.Join(dir, "start"), []byte(script), 0o755),
		writeFile(filepath.Join(dir, "bin", "go"), []byte(goScript), 0o755),
		writeFile(specPath(dir), spec, 0o644))
}

func specPath(jupyterData string) string {
	return filepath.Join(jupyterData, "kernels", kernelName, "kernel.json")
}

func shellQuote(s string) string { return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'" }

// gopls gives completion to the kernels that start once it is built. The build
// yields the processor to the cells that a reader runs meanwhile.
func (l *Lab) gopls(ctx context.Context) cache.Entry {
	return cache.Entry{
		Name:   "gopls",
		Inputs: []string{goplsPackage, runtime.GOOS, runtime.GOARCH},
		Doing:  "Building gopls, for completion",
		Build: func(dir string) error {
			install := l.goCommand("install", "-ldflags=-s -w", goplsPackage)
			cmd := exec.Command("nice", append([]string{"-n", "19"}, install.Args...)...)
			cmd.Dir, cmd.Env = dir, append(install.Env, "PWD="+dir, "GOBIN="+dir)
			return l.fetchAndBuild(ctx, cmd)
		},
	}
}
