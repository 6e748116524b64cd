//go:build unix

package tests

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const robot = `package main

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"` + module + `/kit/control"
	"` + module + `/kit/geom"
)

func main() {
	identity := mat.NewDiagDense(2, []float64{1, 1})
	plant := control.Plant{A: mat.NewDense(2, 2, []float64{1, 1, 0, 1}), B: mat.NewDense(2, 1, []float64{0, 1}), Noise: identity}
	solution, err := control.Regulate(plant, geom.Otto{}, identity, 0.9)
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.9f %.9f", solution.F.At(0, 0), solution.F.At(0, 1))
}
`

func TestOutsideModuleLinksGonumAlone(t *testing.T) {
	dir := t.TempDir()
	write(t, filepath.Join(dir, "main.go"), robot)
	write(t, filepath.Join(dir, "go.sum"), read(t, root, "go.sum"))
	write(t, filepath.Join(dir, "go.mod"), fmt.Sprintf("module example.com/robot\n\nrequire %s v0.0.0\n\nreplace %[1]s => %q\n", module, root))
	succeed(t, command(dir, []string{"CGO_ENABLED=0", "GOWORK=off"}, "go", "build", "-mod=mod", "-o", "robot"))

	// The WKL gain of the paper's gain figure.
	wantAll(t, succeed(t, command(dir, nil, "./robot")), "-0.388181585 -1.181734545")
	linked := succeed(t, command(dir, nil, "go", "version", "-m", "robot"))
	wantAll(t, linked, "CGO_ENABLED=0", "gonum.org/v1/gonum")
	// x/sys tells the matrix product which processor it runs on, and gonum's distmv imports x/tools.
	allowed := []string{module, "gonum.org/v1/gonum", "golang.org/x/sys", "golang.org/x/tools"}
	for line := range strings.Lines(linked) {
		fields := strings.Fields(line)
		if len(fields) > 1 && fields[0] == "dep" && !slices.Contains(allowed, fields[1]) {
			t.Errorf("the controller links %s", fields[1])
		}
	}
}
