package cache

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

func counted(builds *atomic.Int32, inputs ...string) Entry {
	return Entry{Name: "thing", Inputs: inputs, Build: func(string) error {
		builds.Add(1)
		return nil
	}}
}

func ensure(t *testing.T, c Cache, e Entry) string {
	t.Helper()
	dir, err := c.Ensure(t.Context(), e)
	if err != nil {
		t.Error(err)
	}
	return dir
}

func TestRivalsBuildAnEntryOnce(t *testing.T) {
	c := Cache{t.TempDir(), io.Discard}
	var builds atomic.Int32
	var rivals sync.WaitGroup
	for range 8 {
		rivals.Go(func() { ensure(t, c, counted(&builds, "a")) })
	}
	rivals.Wait()
	if builds.Load() != 1 {
		t.Errorf("built %d times", builds.Load())
	}
}

func TestOtherInputsGetAnotherFolder(t *testing.T) {
	c := Cache{t.TempDir(), io.Discard}
	var builds atomic.Int32
	if ensure(t, c, counted(&builds, "ab", "c")) == ensure(t, c, counted(&builds, "a", "bc")) {
		t.Error("two entries share a folder")
	}
}

func TestInterruptedBuildStartsAfresh(t *testing.T) {
	c := Cache{t.TempDir(), io.Discard}
	e := Entry{Name: "thing", Build: func(dir string) error {
		return errors.Join(os.WriteFile(filepath.Join(dir, "half"), nil, 0o644), context.Canceled)
	}}
	if _, err := c.Ensure(t.Context(), e); !errors.Is(err, context.Canceled) || c.Ready(e) {
		t.Fatalf("error %v, ready %t", err, c.Ready(e))
	}
	e.Build = func(dir string) error {
		if left, _ := os.ReadDir(dir); len(left) > 0 {
			t.Errorf("the second build found %v", left)
		}
		return nil
	}
	if ensure(t, c, e); !c.Ready(e) {
		t.Error("not ready after the second build")
	}
}

func TestDamagedEntryIsBuiltAgain(t *testing.T) {
	c := Cache{t.TempDir(), io.Discard}
	var builds atomic.Int32
	e := counted(&builds)
	e.Intact = func(string) bool { return builds.Load() > 1 }
	for range 3 {
		ensure(t, c, e)
	}
	if builds.Load() != 2 {
		t.Errorf("built %d times, want 2", builds.Load())
	}
}

func TestWaitingForARivalCanBeCancelled(t *testing.T) {
	c := Cache{t.TempDir(), io.Discard}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	ensure(t, c, Entry{Name: "thing", Build: func(string) error {
		if _, err := c.Ensure(cancelled, Entry{Name: "thing"}); !errors.Is(err, context.Canceled) {
			t.Errorf("the waiter got %v", err)
		}
		return nil
	}})
}

func TestUnusableFolderNamesTheSetting(t *testing.T) {
	t.Setenv("ONSAGER_CACHE", filepath.Join(os.DevNull, "cache"))
	if _, err := Open(io.Discard); err == nil || !strings.Contains(err.Error(), "ONSAGER_CACHE") {
		t.Errorf("got %v", err)
	}
}
