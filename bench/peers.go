package main

import (
	"cmp"
	"context"
	"embed"
	"io/fs"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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

// ask returns the answers of a task to each input, with the time of a first call.
func (p peers) ask(ctx context.Context, task string, inputs []input) ([][]answer, error) {
	process, err := p.start(ctx, task, 1)
	if err != nil {
		return nil, err
	}
	defer process.stop()
	answers := make([][]answer, len(inputs))
	for i, in := range inputs {
		if answers[i], err = process.load(in); err != nil {
			return nil, err
		}
	}
	return answers, nil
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
