// Package proc runs programs so that cancelling one leaves nothing of it behind.
package proc

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// grace is how long a program has to stop by itself before it is killed.
const grace = 10 * time.Second

// Run runs cmd to its end. When ctx is cancelled it asks cmd to stop, kills
// whatever is then left of cmd and its descendants, and returns ctx's error.
func Run(ctx context.Context, cmd *exec.Cmd) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	isolate(cmd)
	cmd.WaitDelay = time.Second // a stray descendant may hold the output open
	if err := cmd.Start(); err != nil {
		return err
	}
	var result error
	ended := make(chan struct{})
	go func() {
		result = cmd.Wait()
		close(ended)
	}()
	select {
	case <-ended:
		return result
	case <-ctx.Done():
	}

	// Kernels and gopls leave the process group, so only the tree finds them,
	// and only while their parents live.
	family := descendants(cmd.Process.Pid)
	terminate(cmd.Process.Pid)
	select {
	case <-ended:
	case <-time.After(grace):
		kill(cmd.Process.Pid)
		<-ended
	}
	for _, pid := range append(family, cmd.Process.Pid) {
		kill(pid)
	}
	return ctx.Err()
}

// Output is Run that returns the standard output, trimmed. An error ends with
// the last lines that the program wrote.
func Output(ctx context.Context, cmd *exec.Cmd) (string, error) {
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := Run(ctx, cmd); err != nil {
		if ctx.Err() != nil {
			return "", ctx.Err()
		}
		return "", fmt.Errorf("%s: %w\n%s", filepath.Base(cmd.Path), err, Tail(stdout.String()+stderr.String()))
	}
	return strings.TrimSpace(stdout.String()), nil
}

// Tail returns the last lines of a program's output.
func Tail(output string) string {
	lines := strings.Split(strings.TrimSpace(output), "\n")
	return strings.Join(lines[max(0, len(lines)-15):], "\n")
}
