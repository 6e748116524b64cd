package main

import (
	"bytes"
	"cmp"
	"context"
	_ "embed" // for the script and its requirements
	"encoding/json"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/internal/cache"
	"github.com/onsager/onsager/internal/proc"
	"github.com/onsager/onsager/internal/pyenv"
)

var (
	//go:embed python/peers.py
	script string
	//go:embed python/requirements.txt
	requirements string
)

// An input holds the arguments of a task in peers.py.
type input map[string]any

// An answer is what one call of a peer, or of the kit, gave.
type answer struct {
	Name    string
	Value   []float64 // row by row
	Seconds float64
	Failure string
}

func peerVersions() string {
	pins := regexp.MustCompile(`(?m)^\S+==\S+`).FindAllString(requirements, -1)
	return strings.ReplaceAll(strings.Join(pins, ", "), "==", " ")
}

// ask returns the answers of a task to each input, untimed.
func ask(ctx context.Context, task string, inputs []input) ([][]answer, error) {
	return runPeers(ctx, task, "once", 1, inputs)
}

// race is ask with each call's best time on any number of threads.
func race(ctx context.Context, task string, inputs []input) ([][]answer, error) {
	var best [][]answer
	for n := 1; n <= threads; n++ {
		answers, err := runPeers(ctx, task, "time", n, inputs)
		if err != nil {
			return nil, err
		}
		for i := range best {
			for j, earlier := range best[i] {
				if earlier.time() < answers[i][j].time() {
					answers[i][j] = earlier
				}
			}
		}
		best = answers
	}
	return best, nil
}

func runPeers(ctx context.Context, task, mode string, threads int, inputs []input) (answers [][]answer, err error) {
	c, err := cache.Open(os.Stderr)
	if err != nil {
		return nil, err
	}
	env, err := pyenv.Ensure(ctx, c, "SciPy, Slycot and POT", requirements)
	if err != nil {
		return nil, fmt.Errorf("%w\nthe peers need Python 3.11 or later", err)
	}
	request, err := json.Marshal(inputs)
	if err != nil {
		return nil, err
	}
	reply, err := os.CreateTemp("", "onsager-bench-*.json")
	if err != nil {
		return nil, err
	}
	defer os.Remove(reply.Name())
	defer reply.Close()

	cmd := env.Command("-c", script, task, mode, reply.Name())
	cmd.Stdin, cmd.Env = bytes.NewReader(request), peerEnvironment(cmd.Env, threads)
	if _, err := proc.Output(ctx, cmd); err != nil {
		return nil, err
	}
	err = json.NewDecoder(reply).Decode(&answers)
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
