package compat

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/fleet"
	"github.com/rlncd/rlncd/tools/checkout"
)

// patience is long, so that only a fault ends it and not a busy machine.
const patience = 2 * time.Minute

// A build is one version of rlncd. The checks reach it only through its
// command line, so that no code of this checkout stands in for a release's.
type build struct {
	fleet.Program
	source string
	// grace is how long to wait for something that a broken build never does.
	grace time.Duration
}

func compile(t *testing.T, source string) build {
	program, err := checkout.Build(source, t.TempDir())
	must(t, err)
	return build{Program: fleet.Program{Path: program}, source: source, grace: patience}
}

// with returns the build with these variables in its environment.
func (b build) with(variables ...string) build {
	b.Env = variables
	return b
}

// begin starts a command. The function that it returns waits for the output,
// and gives an error with what the command said unless its exit status is 0.
func (b build) begin(t *testing.T, stdin io.Reader, args ...string) (wait func(limit time.Duration) (string, error)) {
	return b.beginGated(t, stdin, nil, args...)
}

// beginGated is like begin, but reads none of the output until gate is closed.
func (b build) beginGated(t *testing.T, stdin io.Reader, gate <-chan struct{}, args ...string) (wait func(limit time.Duration) (string, error)) {
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	var out, said bytes.Buffer
	cmd := b.Command(ctx, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = stdin, &out, &said
	if gate != nil {
		cmd.Stdout = gated{ctx, gate, &out}
	}
	must(t, cmd.Start())
	return func(limit time.Duration) (string, error) {
		defer time.AfterFunc(limit, cancel).Stop()
		err := cmd.Wait()
		if ctx.Err() != nil {
			err = fmt.Errorf("not done after %v", limit)
		}
		if err != nil {
			err = fmt.Errorf("rlncd %q: %w\n%s", args, err, &said)
		}
		return out.String(), err
	}
}

type gated struct {
	ctx  context.Context
	gate <-chan struct{}
	to   io.Writer
}

func (g gated) Write(p []byte) (int, error) {
	select {
	case <-g.gate:
		return g.to.Write(p)
	case <-g.ctx.Done():
		return 0, g.ctx.Err()
	}
}

func (b build) try(t *testing.T, args ...string) (string, error) {
	return b.begin(t, nil, args...)(patience)
}

// run returns the output of a command that must succeed.
func (b build) run(t *testing.T, args ...string) string {
	t.Helper()
	out, err := b.try(t, args...)
	must(t, err)
	return out
}

// within reports whether a condition comes to hold before the limit.
func within(limit time.Duration, holds func() bool) bool {
	for deadline := time.Now().Add(limit); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return string(text)
}

// write makes a file in a new folder, and returns its path.
func write(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}
