package main

import (
	"bytes"
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/internal/cache"
	"github.com/onsager/onsager/internal/proc"
	"github.com/onsager/onsager/internal/pyenv"
)

//go:embed python/*.py python/*.txt
var python embed.FS

// peers names a script in python/, and the list of what it needs installed.
type peers struct {
	script, requirements string
	threads              int // the most that its calls can use
}

var scipy = peers{script: "peers.py", requirements: "requirements.txt", threads: threads}

// An input holds the arguments of a task in a script.
type input map[string]any

// An answer is what one call of a peer, or of the kit, gave.
type answer struct {
	Name    string
	Value   []float64 // row by row
	Seconds float64
	Failure string
}

func peerVersions() string {
	var pins []string
	lists, _ := fs.Glob(python, "python/*.txt")
	for _, name := range lists {
		list, _ := python.ReadFile(name)
		pins = append(pins, regexp.MustCompile(`(?m)^\S+==[^\s;]+`).FindAllString(string(list), -1)...)
	}
	slices.Sort(pins)
	return strings.ReplaceAll(strings.Join(slices.Compact(pins), ", "), "==", " ")
}

var ask = scipy.ask

// ask returns the answers of a task to each input, untimed.
func (p peers) ask(ctx context.Context, task string, inputs []input) ([][]answer, error) {
	return p.run(ctx, task, 0, 1, inputs)
}

// timed is ask with each call's best time on any number of threads, which share the budget.
func (p peers) timed(ctx context.Context, task string, budget float64, inputs []input) ([][]answer, error) {
	best := make([][]answer, len(inputs))
	for n := 1; n <= p.threads; n++ {
		answers, err := p.run(ctx, task, budget/float64(p.threads), n, inputs)
		if err != nil {
			return nil, err
		}
		for i := range best {
			best[i] = faster(best[i], answers[i])
		}
	}
	return best, nil
}

// faster returns the later answers, with any earlier one that was faster in its place.
func faster(earlier, later []answer) []answer {
	for j, a := range earlier {
		if a.time() < later[j].time() {
			later[j] = a
		}
	}
	return later
}

func (p peers) run(ctx context.Context, task string, budget float64, threads int, inputs []input) (answers [][]answer, err error) {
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
	request, err := json.Marshal(inputs)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "onsager-bench-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := os.CopyFS(dir, python); err != nil {
		return nil, err
	}
	replyFile := filepath.Join(dir, "reply.json")
	// Python runs isolated, so it would not look for glue.py beside the script.
	start := fmt.Sprintf("import runpy, sys; sys.path.insert(0, '.'); runpy.run_path(%q)", p.script)
	cmd := env.Command("-c", start, task, fmt.Sprint(budget), replyFile)
	cmd.Dir = filepath.Join(dir, "python")
	cmd.Stdin, cmd.Env = bytes.NewReader(request), peerEnvironment(cmd.Env, threads)
	if _, err := proc.Output(ctx, cmd); err != nil {
		return nil, err
	}
	reply, err := os.ReadFile(replyFile)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(reply, &answers)
	return answers, err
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

// time is +Inf for a failure.
func (a answer) time() float64 {
	if a.Failure != "" {
		return math.Inf(1)
	}
	return a.Seconds
}

// errorFrom returns the relative error in the Frobenius norm, +Inf for a failure.
func (a answer) errorFrom(want ...float64) float64 {
	if a.Failure != "" || len(a.Value) != len(want) {
		return math.Inf(1)
	}
	return floats.Distance(a.Value, want, 2) / floats.Norm(want, 2)
}

// bestOf returns the call of a library that has the least score.
func bestOf(answers []answer, library string, score func(answer) float64) answer {
	own := slices.DeleteFunc(slices.Clone(answers), func(a answer) bool { return !strings.HasPrefix(a.Name, library) })
	return slices.MinFunc(own, func(a, b answer) int { return cmp.Compare(score(a), score(b)) })
}

// rowsOf returns a matrix in the form that JSON takes.
func rowsOf(m mat.Matrix) [][]float64 {
	_, cols := m.Dims()
	return slices.Collect(slices.Chunk(entriesOf(m), cols))
}

func entriesOf(m mat.Matrix) []float64 { return mat.DenseCopyOf(m).RawMatrix().Data }
