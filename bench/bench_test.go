package main

import (
	"context"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/internal/lab"
	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
	"github.com/onsager/onsager/kit/geom"
)

func TestNewtonStepMendsAWrongP(t *testing.T) {
	cases, err := readCases("../kit/control/testdata/control.json")
	if err != nil {
		t.Fatal(err)
	}
	c := cases[slices.IndexFunc(cases, func(c riccatiCase) bool { return c.name == "R of order 1e+07, radius 1.3" })]
	solution := kit.Must(c.problem.Solve())
	spoilt := &control.Solution{P: mat.NewSymDense(4, entriesOf(kit.Scale(1+1e-9, solution.P))), F: kit.Scale(1+1e-10, solution.F)}
	if e := kit.RelErr(entriesOf(newtonStep(c.problem, spoilt)), c.want); e > 2e-16 {
		t.Errorf("the error is %v", e)
	}
}

func TestPairsHaveTheirAnswers(t *testing.T) {
	for g, p := range map[geom.Geometry]pair{geom.Otto{}: stretchedPair(5), geom.KalmanWasserstein{Lambda: lambda}: flowedPair(5)} {
		got, err := g.Divergence(kit.Must(geom.NewGaussian(p.mean0, p.cov0)), kit.Must(geom.NewGaussian(p.mean1, p.cov1)))
		if err != nil || kit.RelErr(got, p.divergence) > 1e-13 {
			t.Errorf("%v: got %v, %v; want %v", g, got, err, p.divergence)
		}
		if kit.RelErr(kit.Mul(p.cov0, p.cov1), kit.Mul(p.cov1, p.cov0)) < 0.01 {
			t.Errorf("%v: the covariances nearly commute", g)
		}
	}
}

func TestAFailureIsNeverTheBestAnswer(t *testing.T) {
	answers := []answer{{Name: "A 1", Failure: "singular"}, {Name: "A 2", Seconds: 2}, {Name: "A 3", Seconds: 3}, {Name: "B", Seconds: 1}}
	if got := bestOf(answers, "A", answer.time); got.Name != "A 2" {
		t.Errorf("got %v", got)
	}
	if got := worst([]float64{1e-9, math.Inf(1), 1e-3}); got != "1e-03, and 1 fail" {
		t.Errorf("got %q", got)
	}
}

// The machine is twice as slow from the middle of the third round on, and one batch stalls.
func TestASlowSpellDoesNotChangeARatio(t *testing.T) {
	own, peer := &runner{times: []float64{1, 1, 1, 2, 2}}, &runner{times: []float64{8, 50, 16, 16, 16}}
	if got := peer.timeBeside(own); got != 8 {
		t.Errorf("got %v", got)
	}
}

func TestOnlyAUsablePeerSetsThePace(t *testing.T) {
	e := entry{want: []float64{1}}
	rivalOf := func(seconds, value float64) rival {
		return rival{runner: &runner{times: []float64{seconds}}, answer: answer{Value: []float64{value}}}
	}
	rivals := []rival{rivalOf(2, 1.1), rivalOf(30, 1), rivalOf(40, 1), rivalOf(200, 1)}
	pace := e.retireSlow(rivals, &runner{times: []float64{1}}, 3)
	if got := kit.Map(rivals, func(r rival) bool { return r.retired }); pace != 30 || !slices.Equal(got, []bool{false, false, false, true}) {
		t.Errorf("got %v and %v", pace, got)
	}
}

func TestAScriptThatEndsSaysWhy(t *testing.T) {
	p := kit.Must(startProcess(t.Context(), exec.Command("go", "no-such-command"), func() {}))
	defer p.stop()
	if _, err := p.load(input{}); err == nil || !strings.Contains(err.Error(), "unknown command") {
		t.Errorf("got %v", err)
	}
}

func TestStopDoesNotWaitOnUnreadOutput(t *testing.T) {
	cleaned := false
	p := kit.Must(startProcess(t.Context(), exec.Command("sh", "-c", "cat; echo"), func() { cleaned = true }))
	if p.stop(); !cleaned {
		t.Error("the script has not ended")
	}
}

func TestPeerEnvironment(t *testing.T) {
	env := peerEnvironment([]string{"OPENBLAS_CORETYPE=Prescott", "LANG=C", "OPENBLAS_L2_SIZE=1"}, 2)
	if got := strings.Join(env, " "); !strings.HasPrefix(got, "LANG=C OPENBLAS_NUM_THREADS=2") {
		t.Errorf("got %s", got)
	}
}

func TestTimedCells(t *testing.T) {
	got := timedCells([]lab.Cell{
		{Source: "import (\n\t\"fmt\"\n\t\"a.b/kit/geom\"\n\t\"a.b/kit/viz\"\n)", Seconds: 9},
		{Source: "%%\nviz.Show(geom.Otto{})", Seconds: 1},
		{Source: "var g = geom.Otto{}", Seconds: 9},
		{Source: "%%\nfmt.Println(g)", Seconds: 2},
	})
	if want := []timedCell{{"a.b/kit/viz", 1}, {"a.b/kit/geom", 2}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTable(t *testing.T) {
	result := table{title: "T", note: "N.", headers: []string{"n", "time", "ratio"}}
	result.add(2, duration(0.01234), atLeast(4.2, 5))
	if want := "## T\n\nN.\n\n| n | time | ratio |\n| --- | ---: | ---: |\n| 2 | 12.3 ms | 4.20× (missed) |\n"; result.String() != want {
		t.Errorf("got %q", result)
	}
}

func TestAnUnknownSectionIsRefused(t *testing.T) {
	if err := (bench{}).run(context.Background(), []string{"lqr", "ricatti"}); err == nil || !strings.Contains(err.Error(), "ricatti") {
		t.Errorf("got %v", err)
	}
}

func TestConditionedLawsHaveUnrelatedAxes(t *testing.T) {
	for d := 2; d <= 10; d++ {
		p := conditionedPair(d, 100)
		if gap := mat.Norm(kit.Sub(kit.Mul(p.cov0, p.cov1), kit.Mul(p.cov1, p.cov0)), 2); !(gap > 0.01) {
			t.Errorf("in %d dimensions the commutator is %v", d, gap)
		}
	}
}
