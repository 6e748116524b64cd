//go:build unix

package tests

import (
	"bufio"
	"crypto/rand"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/onsager/onsager/internal/cache"
	"github.com/onsager/onsager/internal/pyenv"
)

// serve starts the launcher, and returns the address that it prints.
func serve(t *testing.T, cmd *exec.Cmd) *url.URL {
	t.Helper()
	output, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Signal(os.Interrupt)
		_ = cmd.Wait()
	})
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if address, err := url.Parse(strings.TrimSpace(lines.Text())); err == nil && address.Scheme == "http" {
			return address
		}
		t.Log(lines.Text())
	}
	t.Fatal("the launcher ended without an address")
	return nil
}

func get(t *testing.T, address string) (status int, body string) {
	t.Helper()
	response, err := http.Get(address)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	data, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(data)
}

// marked lists the processes that have mark in their environment, on Linux.
func marked(mark string) (commands []string) {
	processes, _ := filepath.Glob("/proc/[0-9]*")
	for _, process := range processes {
		if env, _ := os.ReadFile(process + "/environ"); strings.Contains(string(env), mark) {
			line, _ := os.ReadFile(process + "/cmdline")
			commands = append(commands, strings.ReplaceAll(string(line), "\x00", " "))
		}
	}
	return commands
}

func TestJupyterLab(t *testing.T) {
	// Outside the checkout, so that the browser's autosave cannot touch the book.
	mark := "ONSAGER_TEST=" + rand.Text()
	cmd := command(t.TempDir(), []string{mark}, launcher(t), "--no-browser", "--base-url", "/user/ada/")
	tour := serve(t, cmd)
	if tour.Hostname() != "127.0.0.1" || tour.Path != "/user/ada/lab/tree/00-tour.ipynb" {
		t.Errorf("the address is %s", tour)
	}

	t.Run("needs the token", func(t *testing.T) {
		contents := "http://" + tour.Host + "/user/ada/api/contents?"
		for _, query := range []string{"", "token=wrong"} {
			if status, _ := get(t, contents+query); status != http.StatusForbidden {
				t.Errorf("with %q the status is %d", query, status)
			}
		}
		_, listing := get(t, contents+tour.RawQuery)
		for _, chapter := range chapters(t) {
			wantAll(t, listing, filepath.Base(chapter))
		}
	})

	t.Run("runs the tour in a browser", func(t *testing.T) {
		chromium := findChromium(t)
		c, err := cache.Open(t.Output())
		if err != nil {
			t.Fatal(err)
		}
		python, err := pyenv.Ensure(t.Context(), c, "Playwright", read(t, "browser", "requirements.txt"))
		if err != nil {
			t.Fatal(err)
		}
		wantAll(t, succeed(t, python.Command("-c", read(t, "browser", "tour.py"), chromium, tour.String())), "the slider moves")
	})

	t.Run("leaves no process after Ctrl-C", func(t *testing.T) {
		if err := cmd.Process.Signal(os.Interrupt); err != nil {
			t.Fatal(err)
		}
		if err := cmd.Wait(); err != nil {
			t.Error(err)
		}
		// A killed process takes a moment to go.
		for tries := 0; tries < 50 && marked(mark) != nil; tries++ {
			time.Sleep(100 * time.Millisecond)
		}
		if left := marked(mark); left != nil {
			t.Errorf("still running: %q", left)
		}
	})
}

func findChromium(t *testing.T) string {
	t.Helper()
	if path := os.Getenv("ONSAGER_CHROMIUM"); path != "" {
		return path
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("there is no Chromium on the PATH; ONSAGER_CHROMIUM can name one")
	return ""
}
