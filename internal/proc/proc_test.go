//go:build unix

package proc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

func TestOutput(t *testing.T) {
	got, err := Output(t.Context(), exec.Command("sh", "-c", "echo ' result '; echo noise >&2"))
	if got != "result" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestFailureEndsWithTheLastLines(t *testing.T) {
	_, err := Output(t.Context(), exec.Command("sh", "-c", "echo first; seq 100; echo cause >&2; exit 3"))
	if text := fmt.Sprint(err); !strings.HasSuffix(text, "100\ncause") || strings.Contains(text, "first") {
		t.Errorf("got %v", err)
	}
}

func TestCancellingEndsDescendantsThatLeftTheGroup(t *testing.T) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	// Job control gives the sleeper a process group of its own, as a kernel has.
	cmd := exec.Command("bash", "-c", "set -m; sleep 300 & echo started; wait")
	cmd.Stdout = writer
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = reader.Read(make([]byte, 8))
		cancel()
	}()
	if err := Run(ctx, cmd); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	// The pipe ends when the last process that holds it does.
	writer.Close()
	_ = reader.SetReadDeadline(time.Now().Add(time.Minute))
	if _, err := io.ReadAll(reader); err != nil {
		t.Errorf("the sleeper lives: %v", err)
	}
}
