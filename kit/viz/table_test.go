package viz

import (
	"math"
	"strings"
	"testing"

	"github.com/onsager/onsager/kit"
)

func TestNumbersKeepTheirSignificantZeros(t *testing.T) {
	for x, want := range map[float64]string{0: "0", 0.5: "0.5", 0.499999: "0.5000", -1234.56: "-1235", 1e-10: "1e-10",
		1.23456e20: "1.235e+20", math.Inf(-1): "-∞", math.NaN(): "NaN"} {
		if got := formatReal(x, 4); got != want {
			t.Errorf("%v is written %q, want %q", x, got, want)
		}
	}
}

func TestTableKeepsTextAsText(t *testing.T) {
	html := displayed(t, Table(hostile).Title(hostile).Row(hostile, hostile)).html
	if strings.Contains(html, "<script") || strings.Count(html, "&lt;script&gt;") != 4 {
		t.Errorf("got %s", html)
	}
}

func TestALargeMatrixShowsItsCorners(t *testing.T) {
	m := kit.Eye(500)
	m.Set(499, 0, 77)
	if lines := strings.Split(Matrix("", m).String(), "\n"); len(lines) != 2*shownAtEnds+1 || !strings.Contains(lines[len(lines)-1], "77") {
		t.Errorf("got %q", lines)
	}
}
