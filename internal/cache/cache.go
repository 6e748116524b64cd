// Package cache keeps what the launcher builds, in the user's cache folder.
package cache

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/onsager/onsager/internal/proc"
)

// readyFile is written last: a folder without it was interrupted.
const readyFile = ".ready"

// A Cache is a folder of entries, each built once and shared between processes.
type Cache struct {
	Dir      string
	Progress io.Writer
}

// Open returns the cache at $ONSAGER_CACHE, or else in the user's cache folder.
func Open(progress io.Writer) (Cache, error) {
	dir := os.Getenv("ONSAGER_CACHE")
	if dir == "" {
		base, err := os.UserCacheDir()
		if err != nil {
			return Cache{}, fmt.Errorf("%w; set ONSAGER_CACHE to a folder for the set-up", err)
		}
		dir = filepath.Join(base, "onsager")
	}
	dir, err := filepath.Abs(dir)
	if err == nil {
		err = os.MkdirAll(dir, 0o755)
	}
	if err != nil {
		return Cache{}, fmt.Errorf("%w; set ONSAGER_CACHE to a folder that you can write to", err)
	}
	return Cache{dir, progress}, nil
}

// An Entry is one folder of the cache.
type Entry struct {
	Name   string
	Inputs []string // all that the contents depend on
	Doing  string   // shown while Build runs; empty for quick work
	Build  func(dir string) error
	Intact func(dir string) bool // optional: false has a finished entry built again
}

// Path returns e's folder, built or not.
func (c Cache) Path(e Entry) string {
	sum := sha256.Sum256([]byte(strings.Join(e.Inputs, "\x00")))
	return filepath.Join(c.Dir, fmt.Sprintf("%s-%x", e.Name, sum[:6]))
}

// Ready reports whether e has been built to the end.
func (c Cache) Ready(e Entry) bool {
	dir := c.Path(e)
	_, err := os.Stat(filepath.Join(dir, readyFile))
	return err == nil && (e.Intact == nil || e.Intact(dir))
}

// Ensure builds e unless it is ready, and returns its folder. The build is in
// place, because a Python environment cannot be moved.
func (c Cache) Ensure(ctx context.Context, e Entry) (string, error) {
	dir := c.Path(e)
	if c.Ready(e) {
		return dir, nil
	}
	lock, err := c.lock(ctx, dir+".lock")
	if err != nil {
		return "", err
	}
	defer lock.Close()
	if c.Ready(e) {
		return dir, nil
	}

	if e.Doing != "" {
		defer c.announce(e.Doing)()
	}
	_ = os.Remove(filepath.Join(dir, readyFile)) // first, in case the removal is interrupted too
	if err := os.RemoveAll(dir); err != nil {
		return "", err
	}
	if err := os.Mkdir(dir, 0o755); err != nil {
		return "", err
	}
	if err := e.Build(dir); err != nil {
		return "", err
	}
	return dir, os.WriteFile(filepath.Join(dir, readyFile), nil, 0o644)
}

func (c Cache) lock(ctx context.Context, path string) (*os.File, error) {
	f, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o644)
	if err != nil {
		return nil, err
	}
	for tries := 0; ; tries++ {
		locked, err := proc.TryLock(f)
		if locked {
			return f, nil
		}
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			f.Close()
			return nil, err
		}
		if tries == 10 {
			fmt.Fprintln(c.Progress, "Waiting for another onsager to finish its set-up …")
		}
		time.Sleep(100 * time.Millisecond)
	}
}

// announce says what is being done, and again now and then until stop is called.
func (c Cache) announce(doing string) (stop func()) {
	fmt.Fprintf(c.Progress, "%s …\n", doing)
	start, quit := time.Now(), make(chan struct{})
	go func() {
		for {
			select {
			case <-quit:
				return
			case <-time.After(20 * time.Second):
				fmt.Fprintf(c.Progress, "%s … %.0f s\n", doing, time.Since(start).Seconds())
			}
		}
	}()
	return func() { quit <- struct{}{} }
}
