//go:build unix

package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestALiveStreamOutrunsTheStoreAndEndsWellOnCtrlC(t *testing.T) {
	long(t)
	settings := writeFrom(t, "rlncd.yaml", strings.NewReader("retention: {size: 1MiB}"))
	source, early, late := newProc(t, "source", "--config", settings, "--http", "127.0.0.1:0"), newProc(t, "early"), newProc(t, "late")
	chain(source, early, late)
	startAll(source, early, late)
	source.send("--live", settings).exits(exitUsage, "standard input")
	first := early.recv(source, "-", "--count", "1")
	send, pipe := source.sendPipe("--live", "--name", "tv")
	var sent strings.Builder
	// Each line waits for the one before it, so the first sink keeps up on any machine.
	writeUntil := func(what string, enough func() bool) {
		until(t, what, func() bool {
			if len(first.stdout.String()) == sent.Len() {
				_, err := fmt.Fprintf(io.MultiWriter(pipe, &sent), "%32767d\n", sent.Len())
				noError(t, err)
			}
			return enough()
		})
	}
	until(t, "the first sink is known", func() bool { return late.connected() == 1 && early.connected() == 2 })
	writeUntil("the first line arrives", func() bool { return first.stdout.String() != "" })
	began := time.Now()
	writeUntil("the start is history", func() bool { return sent.Len() > 1<<20 && time.Since(began) > 2*time.Second })
	out := t.TempDir()
	second := late.recv(source, out, "--count", "1")
	writeUntil("the second sink has joined", func() bool { return late.transfer("tv").Bytes > 0 })

	mentions(t, source.begin(nil, "status").succeeds(), "streaming", "lag")
	page, err := http.Get("http://" + source.status().HTTP + "/metrics")
	noError(t, err)
	defer page.Body.Close()
	metrics, err := io.ReadAll(page.Body)
	noError(t, err)
	mentions(t, string(metrics), `rlncd_stream_lag_seconds{direction="out"`, "rlncd_store_bytes 0")

	noError(t, send.Process.Signal(syscall.SIGINT))
	if send.exits(0); first.succeeds() != sent.String() {
		t.Errorf("the first sink got %d of %d bytes", len(first.stdout.String()), sent.Len())
	}
	second.wait()
	kept, err := os.ReadFile(filepath.Join(out, "tv"))
	second.exits(0, fmt.Sprintf("missed its first %d bytes", sent.Len()-len(kept)))
	if err != nil || len(kept) == 0 || !strings.HasSuffix(sent.String(), string(kept)) {
		t.Errorf("the second sink kept %d of %d bytes: %v", len(kept), sent.Len(), err)
	}
	until(t, "the first sink confirms", func() bool { return source.transfer("tv").Confirmed == 1 })
}

func TestALiveStreamWhoseSourceRestartsBreaksOffAndItsRecordingStays(t *testing.T) {
	long(t)
	source, sink := startPair(t)
	out := t.TempDir()
	recv := sink.recv(source, out)
	send, pipe := source.sendPipe("--live")
	_, err := pipe.WriteString("on air")
	noError(t, err)
	until(t, "it arrives", func() bool { return sink.transfer("stdin").Bytes > 0 })
	source.restart()
	send.exits(exitFailed, "the daemon stopped", "the end of the live stream")
	until(t, "the sink gives up", func() bool { return strings.Contains(recv.stderr.String(), "broke off") })
	holdsExactly(t, out, writeFrom(t, "stdin", strings.NewReader("on air")))
}
