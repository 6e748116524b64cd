//go:build unix

package tests

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"
)

const proxyVersion = "v0.0.1"

// fileProxy packs the given paths (default: all) as a module, and returns the
// settings under which go finds it, and what it has downloaded before.
func fileProxy(t *testing.T, name string, source fs.FS, paths ...string) []string {
	t.Helper()
	if paths == nil {
		paths = []string{"."}
	}
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	add := func(file string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, _ := fs.ReadFile(source, file)
		w, err := archive.Create(path.Join(name+"@"+proxyVersion, file))
		if err == nil {
			_, err = w.Write(data)
		}
		return err
	}
	for _, p := range paths {
		if err := fs.WalkDir(source, p, add); err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}

	proxy := t.TempDir()
	goMod, _ := fs.ReadFile(source, "go.mod")
	for file, text := range map[string]string{
		"list":                 proxyVersion,
		proxyVersion + ".info": `{"Version": "` + proxyVersion + `"}`,
		proxyVersion + ".mod":  string(goMod),
		proxyVersion + ".zip":  packed.String(),
	} {
		write(t, filepath.Join(proxy, name, "@v", file), text)
	}
	downloads := filepath.Join(strings.TrimSpace(succeed(t, command(root, nil, "go", "env", "GOMODCACHE"))), "cache", "download")
	address := func(dir string) string { return (&url.URL{Scheme: "file", Path: dir}).String() }
	return []string{"GOPROXY=" + address(proxy) + "," + address(downloads), "GOSUMDB=off"}
}

// installFromZip installs the launcher as from a module proxy, and removes its source.
func installFromZip(t *testing.T) string {
	t.Helper()
	skipIfShort(t)
	bin, modules := t.TempDir(), t.TempDir()
	env := fileProxy(t, module, os.DirFS(root), "go.mod", "go.sum", "LICENSE", "source.go", "cmd", "internal", "kit", "notebooks")
	env = append(env, "GOBIN="+bin, "GOMODCACHE="+modules, "GOFLAGS=-modcacherw")
	succeed(t, command(bin, env, "go", "install", module+"/cmd/onsager@"+proxyVersion))
	if err := os.RemoveAll(modules); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(bin, "onsager")
}

func TestInstalledLauncher(t *testing.T) {
	onsager := installFromZip(t)
	wantAll(t, succeed(t, command("/", nil, onsager, "--version")), proxyVersion)

	t.Run("lays out the book and keeps edits", func(t *testing.T) {
		home := filepath.Join(t.TempDir(), "Ana's notes, 2nd term")
		// Short stand-ins for all but the chapter that reads a data file.
		edits := map[string]string{}
		for _, chapter := range chapters(t) {
			if name := filepath.Base(chapter); !strings.HasPrefix(name, "13-") {
				edited := writeNotebook(t, filepath.Join(home, "notebooks", name), "<p>mine</p>")
				edits[edited] = read(t, edited)
			}
		}
		wantAll(t, succeed(t, command(home, nil, onsager, "run")), "Kept your", "13-your-own-plant: ok")
		for edited, text := range edits {
			if read(t, edited) != text {
				t.Errorf("%s was overwritten", edited)
			}
		}
		wantAll(t, read(t, home, "site", "13-your-own-plant.html"), "data:image/png")
	})

	t.Run("registers the kernel and undoes that", func(t *testing.T) {
		data := t.TempDir()
		env := []string{"JUPYTER_DATA_DIR=" + data}
		succeed(t, command(data, env, onsager, "install"))
		var spec struct{ Argv []string }
		if err := json.Unmarshal([]byte(read(t, data, "kernels", "onsager", "kernel.json")), &spec); err != nil {
			t.Fatal(err)
		}
		wantAll(t, succeed(t, command(data, nil, spec.Argv[0], "--version")), "GoNB version")
		// GoNB v0.11.4 calls itself v0.11.1, so the version comes from the build's record.
		_, tools, _ := strings.Cut(read(t, spec.Argv[0]), "\ntools=")
		tools, _, _ = strings.Cut(tools, "\n")
		wantAll(t, succeed(t, command(data, nil, "sh", "-c", "go version -m "+tools+"/gonb")), "janpfeifer/gonb\tv0.11.4")
		succeed(t, command(data, env, onsager, "install", "--undo"))
		if left, _ := os.ReadDir(filepath.Join(data, "kernels")); len(left) > 0 {
			t.Errorf("left behind: %v", left)
		}
	})
}
