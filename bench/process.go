package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/onsager/onsager/internal/cache"
	"github.com/onsager/onsager/internal/proc"
	"github.com/onsager/onsager/internal/pyenv"
)

// A process is a running script, which answers as glue.py says.
type process struct {
	requests io.WriteCloser
	output   io.Reader
	replies  *json.Decoder
	ended    chan struct{}
}

// start runs a task on so many threads. The caller stops the process.
func (p peers) start(ctx context.Context, task string, threads int) (*process, error) {
	c, err := cache.Open(os.Stderr)
	if err != nil {
		return nil, err
	}
	requirements, err := python.ReadFile("python/" + p.requirements)
	if err != nil {
		return nil, err
	}
	env, err := pyenv.Ensure(ctx, c, "the peers of "+p.script, string(requirements))
	if err != nil {
		return nil, fmt.Errorf("%w\nthe peers need Python 3.11 or later", err)
	}
	dir, err := os.MkdirTemp("", "onsager-bench-")
	if err != nil {
		return nil, err
	}
	remove := func() { _ = os.RemoveAll(dir) }
	if err := os.CopyFS(dir, python); err != nil {
		remove()
		return nil, err
	}
	// Python runs isolated, so it would not look for glue.py beside the script.
	cmd := env.Command("-c", fmt.Sprintf("import runpy, sys; sys.path.insert(0, '.'); runpy.run_path(%q)", p.script), task)
	cmd.Dir, cmd.Env = filepath.Join(dir, "python"), peerEnvironment(cmd.Env, threads)
	return startProcess(ctx, cmd, remove)
}

func startProcess(ctx context.Context, cmd *exec.Cmd, cleanUp func()) (*process, error) {
	requests, err := cmd.StdinPipe()
	if err != nil {
		cleanUp()
		return nil, err
	}
	replies, stdout := io.Pipe()
	var complaints strings.Builder
	cmd.Stdout, cmd.Stderr = stdout, &complaints
	p := &process{requests, replies, json.NewDecoder(replies), make(chan struct{})}
	go func() {
		defer close(p.ended)
		defer cleanUp()
		err := cmp.Or(proc.Run(ctx, cmd), errors.New("no reply"))
		stdout.CloseWithError(fmt.Errorf("the peers: %w\n%s", err, proc.Tail(complaints.String())))
	}()
	return p, nil
}

func (p *process) stop() {
	_ = p.requests.Close()
	_, _ = io.Copy(io.Discard, p.output) // a reply's newline may be unread, and the script would wait on it
	<-p.ended
}

func (p *process) exchange(request, reply any) error {
	line, err := json.Marshal(request)
	if err != nil {
		return err
	}
	_, _ = p.requests.Write(append(line, '\n')) // if the script has ended, the reply says why
	return p.replies.Decode(reply)
}

// load makes each call of the task on an input, and keeps the calls for repeat.
func (p *process) load(in input) (answers []answer, err error) {
	err = p.exchange(in, &answers)
	return answers, err
}

// repeat returns the time that so many repeats of a call take, by the script's clock.
func (p *process) repeat(call, repeats int) (seconds float64, err error) {
	err = p.exchange([]int{call, repeats}, &seconds)
	return seconds, err
}

// peerEnvironment lets OpenBLAS choose its best kernel for this processor.
func peerEnvironment(env []string, threads int) []string {
	env = slices.DeleteFunc(env, func(v string) bool {
		return strings.HasPrefix(v, "OPENBLAS_CORETYPE=") || strings.HasPrefix(v, "OPENBLAS_L2_SIZE=")
	})
	for _, name := range []string{"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"} {
		env = append(env, fmt.Sprintf("%s=%d", name, threads))
	}
	return env
}
