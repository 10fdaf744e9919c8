//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/rlncd/rlncd/internal/status"
)

func TestSIGHUPReloadsTheFileBeneathFlagsAndVariables(t *testing.T) {
	long(t)
	source, sink := startPair(t)
	sink.Kill()
	file, inbox := filepath.Join(t.TempDir(), "rlncd.yaml"), t.TempDir()
	noError(t, os.WriteFile(file, []byte("version: 1"), 0o600))
	withVariable := func(c *exec.Cmd) { c.Env = append(c.Env, "RLNCD_CODE_R=32") }
	daemon := sink.begin(withVariable, append([]string{"run", "--config", file, "--listen", sink.Listen()}, sink.Flags...)...)
	until(t, "it runs", func() bool { _, err := sink.Status(); return err == nil })
	reload := func(text string) status.Reload {
		noError(t, os.WriteFile(file, []byte(text), 0o600))
		before := sink.status().Reload
		noError(t, daemon.Process.Signal(syscall.SIGHUP))
		until(t, "it has reloaded", func() bool {
			now := sink.status().Reload
			return now != nil && (before == nil || now.At.After(before.At))
		})
		return *sink.status().Reload
	}

	got := reload("peers: []\ncode: {r: 8}\nlane: quic\nsubscriptions: [{topic: t, from: " + source.ID + ", out: '" + inbox + "'}]")
	if got.Error != "" || !slices.Equal(got.NeedsRestart, []string{"lane"}) {
		t.Errorf("a good file gave %+v", got)
	}
	if got = reload("\npeeers: []"); !strings.Contains(got.Error, "rlncd.yaml:2") {
		t.Errorf("a bad file gave %+v", got)
	}
	mentions(t, sink.begin(nil, "status").succeeds(), "RELOAD FAILED", "peeers")
	sent := noiseFile(t, "file", 1000)
	source.send("--wait", "1", sent).succeeds()
	holdsExactly(t, inbox, sent)
	mentions(t, daemon.stderr.String(), "need a restart", "the old ones stay")
}

// Generated units do not restart a daemon that exits with 2, which is what Go gives a crash.
func TestACrashEndsWithSIGABRT(t *testing.T) {
	long(t)
	p := newProc(t, "node")
	daemon := p.begin(nil, "run", "--listen", p.Listen())
	until(t, "it runs", func() bool { _, err := p.Status(); return err == nil })
	noError(t, daemon.Process.Signal(syscall.SIGSEGV))
	if end := daemon.wait().ProcessState.Sys().(syscall.WaitStatus); end.Signal() != syscall.SIGABRT {
		t.Errorf("it ended with %v", daemon.ProcessState)
	}
	mentions(t, daemon.stderr.String(), "goroutine ")
}
