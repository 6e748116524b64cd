package viz

import (
	"errors"
	"strings"
	"testing"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
)

func TestComparisonSaysWhyKLIsMissing(t *testing.T) {
	c := kit.Must(control.Compare(control.DoubleIntegrator(0), kit.Eye(2), 0.9))
	if table := Comparison(c); len(table.rows) != 2 || !strings.HasPrefix(table.String(), "KL has no regulator: column 0 of B") {
		t.Errorf("got\n%v", table)
	}
	if _, err := Comparison(nil).display(); !errors.Is(err, ErrShape) {
		t.Errorf("nil: got %v", err)
	}
}
