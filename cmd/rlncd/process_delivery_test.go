package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/subspace"
)

// edgeSizes lie on and either side of every boundary of the default code.
func edgeSizes(t *testing.T) []int {
	code, err := subspace.NewCodec(32, 3, 1122)
	noError(t, err)
	full := code.Capacity(0)
	edges := []int{1, 69, code.Width(), code.RowLen(), 2 * full, 16 * full}
	for layer := range code.Layers() {
		// A small message gets a small code, so only a file's end meets these layers.
		edges = append(edges, code.Capacity(layer), full+code.Capacity(layer))
	}
	var sizes []int
	for _, edge := range edges {
		sizes = append(sizes, max(0, edge-1), edge, edge+1)
	}
	slices.Sort(sizes)
	return slices.Compact(sizes)
}

// publish sends a file without starting a process for it.
func (p *proc) publish(file, name string) {
	p.t.Helper()
	content, err := os.ReadFile(file)
	noError(p.t, err)
	request := control.Send{Topic: "t", Name: name, Size: int64(len(content))}
	noError(p.t, p.Client().Send(p.t.Context(), request, bytes.NewReader(content)))
}

func TestExactBytesCrossThreeHops(t *testing.T) {
	long(t)
	source, a, b, sink := newProc(t, "source"), newProc(t, "a"), newProc(t, "b"), newProc(t, "sink")
	chain(source, a, b, sink)
	startAll(source, a, b, sink)
	files := []string{
		writeFrom(t, "ends in zeros", io.MultiReader(noise(40000), bytes.NewReader(make([]byte, 70000)))),
		writeFrom(t, "only zeros", bytes.NewReader(make([]byte, 300))),
		noiseFile(t, "résumé 数据 (final).txt", 5000),
		noiseFile(t, "empty", 0),
	}
	for _, file := range files {
		source.send(file).succeeds()
	}
	for _, size := range edgeSizes(t) {
		files = append(files, noiseFile(t, fmt.Sprint(size), size))
		source.publish(files[len(files)-1], fmt.Sprint(size))
	}
	out := t.TempDir()
	paths := sink.recv(source, out, "--count", fmt.Sprint(len(files))).succeeds()
	holdsExactly(t, out, files...)
	for i, path := range strings.Split(strings.TrimSpace(paths), "\n") {
		if want := filepath.Join(out, filepath.Base(files[i])); path != want {
			t.Fatalf("message %d is %q, want %q", i, path, want)
		}
	}
	if got := len(sink.status().Peers); got != 1 {
		t.Errorf("the sink has %d peers: it should know only its relay", got)
	}
}

func TestNamesFromTheNetworkStayInTheFolderAndOverwriteNothing(t *testing.T) {
	long(t)
	source, sink := startPair(t)
	root := t.TempDir()
	out, outside := filepath.Join(root, "out"), filepath.Join(root, "escaped")
	noError(t, os.Mkdir(out, 0o700))
	noError(t, os.WriteFile(filepath.Join(out, "mine.txt"), []byte("mine"), 0o600))
	noError(t, os.Symlink(outside, filepath.Join(out, "link")))
	names := []string{"../escaped", outside, "..", ".", "", "a/", "a\x00\n\x1b[2J", strings.Repeat("é", 127), strings.Repeat("é", 127), "link", "mine.txt"}
	file := noiseFile(t, "f", 10)
	for _, name := range names {
		source.publish(file, name)
	}
	sink.recv(source, out, "--count", fmt.Sprint(len(names))).succeeds()
	if got := namesIn(t, root); len(got) != 1 {
		t.Errorf("something was written beside the folder: %q", got)
	}
	if got := namesIn(t, out); len(got) != len(names)+2 || !slices.Contains(got, "mine.1.txt") {
		t.Errorf("the folder holds %q", got)
	}
	if mine, _ := os.ReadFile(filepath.Join(out, "mine.txt")); string(mine) != "mine" {
		t.Errorf("an existing file now holds %q", mine)
	}
	if table := source.begin(nil, "status").succeeds(); strings.ContainsAny(table, "\x00\x1b") {
		t.Errorf("status prints a name's control characters: %q", table)
	}
}

func TestAnyStartOrderDelivers(t *testing.T) {
	for _, order := range []string{"srt", "str", "rst", "rts", "tsr", "trs"} {
		t.Run(order, func(t *testing.T) {
			long(t)
			source, relay, sink := newProc(t, "source"), newProc(t, "relay"), newProc(t, "sink")
			chain(source, relay, sink)
			file, out := noiseFile(t, "file", 100_000), t.TempDir()
			var recv *job
			for _, who := range order {
				switch who {
				case 's':
					startAll(source)
					source.send(file).succeeds()
				case 'r':
					startAll(relay)
				case 't':
					startAll(sink)
					recv = sink.recv(source, out, "--count", "1")
				}
			}
			recv.succeeds()
			holdsExactly(t, out, file)
		})
	}
}

func TestSendWaitsForThatManySinks(t *testing.T) {
	t.Parallel()
	source, first, second := newProc(t, "source"), newProc(t, "first"), newProc(t, "second")
	chain(source, first, second)
	startAll(source, first, second)
	file := noiseFile(t, "file", 200_000)
	send := source.send("--wait", "2", file)
	first.recv(source, t.TempDir(), "--count", "1").succeeds()
	until(t, "one sink has confirmed", func() bool { return source.transfer("file").Confirmed == 1 })
	if !send.running() {
		t.Fatal("send returned after one of two confirmations")
	}
	second.recv(source, t.TempDir(), "--count", "1").succeeds()
	if id := strings.TrimSpace(send.succeeds()); id != second.transfer("file").ID {
		t.Errorf("send printed %q, which is not the ID that the sink has", id)
	}
}

func TestAPipeIsFlushedWhenItPauses(t *testing.T) {
	t.Parallel()
	source, sink := startPair(t)
	recv := sink.recv(source, "-", "--count", "1")
	send, in := source.sendPipe()
	var sent strings.Builder
	for _, part := range []io.Reader{strings.NewReader("first line\n"), noise(700_000), strings.NewReader("x")} {
		_, err := io.Copy(io.MultiWriter(in, &sent), part)
		noError(t, err)
		until(t, "the sink has what was written so far", func() bool { return recv.stdout.String() == sent.String() })
	}
	in.Close()
	send.succeeds()
	if recv.succeeds() != sent.String() {
		t.Error("the stream's end changed its bytes")
	}
}

func TestOtherCodesDeliver(t *testing.T) {
	long(t)
	source, sink := startPair(t)
	var files []string
	for i, flags := range []string{"--r 1", "--r 8 --d 1", "--r 64 --d 5", "--r 128 --d 9", "--mtu 576", "--mtu 9000"} {
		files = append(files, noiseFile(t, flags, 300_000+i))
		source.send(append(strings.Fields(flags), files[i])...).succeeds()
	}
	out := t.TempDir()
	sink.recv(source, out, "--count", fmt.Sprint(len(files))).succeeds()
	holdsExactly(t, out, files...)
}

func TestAConfiguredSubscriptionNeedsNoCommand(t *testing.T) {
	t.Parallel()
	source, sink := newProc(t, "source"), newProc(t, "sink")
	settings := writeFrom(t, "rlncd.yaml", strings.NewReader(fmt.Sprintf("subscriptions: [{topic: t, from: %s, out: inbox}]", source.ID)))
	out := filepath.Join(filepath.Dir(settings), "inbox")
	noError(t, os.WriteFile(out, nil, 0o600))
	sink.Flags = []string{"--config", settings}
	chain(source, sink)
	startAll(source, sink)
	file := noiseFile(t, "file", 100_000)
	send := source.send("--wait", "1", file)
	until(t, "status blames the folder", func() bool { return strings.Contains(sink.status().Subscriptions[0].Error, "cannot write in "+out) })
	noError(t, os.Remove(out))
	send.succeeds()
	holdsExactly(t, out, file)
	sink.recv(source, t.TempDir()).exits(exitFailed, "already receives", out)
}

func TestASlowReaderStallsNobodyElse(t *testing.T) {
	long(t)
	source, slow, fast := newProc(t, "source"), newProc(t, "slow"), newProc(t, "fast")
	chain(source, slow, fast)
	startAll(source, slow, fast)
	const size = 12 << 20 // beyond the window of a sink that stands still
	file, out := noiseFile(t, "file", size), t.TempDir()
	r, w := newPipe(t)
	stalled := slow.begin(func(c *exec.Cmd) { c.Stdout = w }, "recv", "--topic", "t", "--from", source.ID, "--out", "-", "--count", "1")
	w.Close()
	source.send(file).succeeds()
	fast.recv(source, out, "--count", "1").succeeds()
	holdsExactly(t, out, file)
	if got := slow.transfer("file"); got.State == status.Delivered || got.Bytes > size/2 {
		t.Errorf("the sink that nobody reads has taken %+v", got)
	}
	if !bytes.Equal(digestOfFile(t, writeFrom(t, "late", r)), digestOfFile(t, file)) {
		t.Error("the slow reader got other bytes")
	}
	stalled.succeeds()
}

func TestSignalsStopTheDaemonCleanly(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			source, sink := startPair(t, "--log-format", "json")
			recv := sink.recv(source, t.TempDir())
			send, in := source.sendPipe()
			fmt.Fprint(in, "unfinished")
			until(t, "the message arrives", func() bool { return sink.transfer("stdin").Bytes > 0 })
			began := time.Now()
			for _, p := range []*proc{source, sink} {
				if code := p.Stop(signal); code != 0 {
					t.Errorf("%s exits with status %d after %v", p.Name, code, time.Since(began))
				}
			}
			send.exits(exitFailed, "the daemon stopped", "send it again")
			recv.exits(exitFailed, "the daemon stopped", "nothing is lost")
			mentions(t, source.Log(), `"msg":"daemon started","peer_id":"`+source.ID, `"msg":"daemon stopped"`)
			source.begin(nil, "status").exits(exitFailed, "no daemon is running")
		})
	}
}
