package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/status"
)

func TestAStreamThatASignalCutsOffIsNotStored(t *testing.T) {
	t.Parallel()
	p := newProc(t, "daemon")
	startAll(p)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		send, in := p.sendPipe("--name", signal.String())
		_, err := io.Copy(in, noise(1000))
		noError(t, err)
		until(t, "the daemon has that", func() bool { return p.transfer(signal.String()).Bytes == 1000 })
		noError(t, send.Process.Signal(signal))
		in.Close()
		send.exits(exitFailed, "signal")
		until(t, "it is withdrawn", func() bool { return p.transfer(signal.String()).State == status.Failed })
	}
}

func TestAFileThatIsRewrittenWhileItIsSentIsRefused(t *testing.T) {
	t.Parallel()
	p := newProc(t, "daemon")
	startAll(p)
	// An open pipe holds up the topic, and with it each send part of the way through its file.
	first, in := p.sendPipe()
	until(t, "the pipe has the topic", func() bool { return p.transfer("stdin").State == status.Storing })
	f, err := os.OpenFile(noiseFile(t, "file", 16<<20), os.O_RDWR, 0)
	noError(t, err)
	defer f.Close()
	info, err := f.Stat()
	noError(t, err)
	send := p.begin(func(c *exec.Cmd) { c.Stdin = f }, "send", "--topic", "t", "--name", "file", "-")
	until(t, "the head has been read", func() bool { at, _ := f.Seek(0, io.SeekCurrent); return at > 0 })
	_, err = f.WriteAt([]byte("changed"), 0)
	noError(t, err)
	noError(t, os.Chtimes(f.Name(), time.Time{}, info.ModTime()))
	in.Close()
	first.succeeds()
	send.exits(exitFailed, "changed while it was read")
}

func TestSendWaitsForTheNamedSinkAlone(t *testing.T) {
	t.Parallel()
	source, other, named := newProc(t, "source"), newProc(t, "other"), newProc(t, "named")
	chain(other, source, named)
	startAll(source, other, named)
	file := noiseFile(t, "file", 1000)
	source.send("--wait-for", "bob", file).exits(exitUsage, "--wait-for", "not a peer ID")
	source.send("--wait-for", "", file).exits(exitUsage, "--wait-for needs")
	source.send("--wait-for", named.ID, "--wait", "2", file).exits(exitUsage, "only named sinks")
	send := source.send("--wait-for", named.ID, "--wait-for", named.ID, file)
	until(t, "it is stored", func() bool { return send.stdout.String() != "" })
	recv := other.recv(source, t.TempDir(), "--count", "2")
	source.send("--wait", "1", noiseFile(t, "later", 10)).succeeds() // so the other's receipt is in
	recv.succeeds()
	if got := source.transfer("file"); !send.running() || got.Confirmed > 0 {
		t.Fatalf("another sink has counted: %+v", got)
	}
	named.recv(source, t.TempDir(), "--count", "1").succeeds()
	send.succeeds()
}

func TestTheSenderIsToldOfANameThatWillChange(t *testing.T) {
	t.Parallel()
	p, out := newProc(t, "daemon"), t.TempDir()
	startAll(p)
	p.send("--name", "a\tb", noiseFile(t, "file", 10)).exits(0, `as "a_b"`)
	if path := strings.TrimSpace(p.recv(p, out, "--count", "1").succeeds()); path != filepath.Join(out, "a_b") {
		t.Errorf("it is saved as %q", path)
	}
}
