package kit

import (
	"errors"
	"io"
	"strings"
	"testing"
)

// panicked returns the error with which f panics, or nil.
func panicked(f func()) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = r.(error)
		}
	}()
	f()
	return nil
}

func wantError(t *testing.T, err, cause error, words string) {
	t.Helper()
	if !errors.Is(err, cause) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want %q with the words %q", err, cause, words)
	}
}

func TestMust(t *testing.T) {
	if got := Must(3, nil); got != 3 {
		t.Errorf("got %v, want 3", got)
	}
	wantError(t, panicked(func() { Must(3, io.EOF) }), io.EOF, "")
}
