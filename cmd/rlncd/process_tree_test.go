package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/trials"
)

// noiseTree returns a folder of that many files, a hundred to a subfolder.
func noiseTree(t testing.TB, files, size int) string {
	top, from := filepath.Join(t.TempDir(), "tree"), noise(files*size)
	for i, content := 0, make([]byte, size); i < files; i++ {
		path := filepath.Join(top, fmt.Sprint(i/100), fmt.Sprint(i))
		_, err := io.ReadFull(from, content)
		noError(t, err)
		noError(t, os.MkdirAll(filepath.Dir(path), 0o777))
		noError(t, os.WriteFile(path, content, 0o666))
	}
	return top
}

func sameTree(t testing.TB, want, got string) {
	t.Helper()
	if out, err := exec.Command("diff", "-r", want, got).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
}

func TestEachPathIsOneMessage(t *testing.T) {
	long(t)
	source, sink := startPair(t)
	tree, file, out := noiseTree(t, 3, 1000), noiseFile(t, "own.tar", 2000), t.TempDir()
	source.send(tree, file, file+".absent").exits(exitUsage, "own.tar.absent")
	source.send("--name", "x", tree, file).exits(exitUsage, "--name")
	if n := source.status().Store.Messages; n != 0 {
		t.Fatalf("%d messages were sent beside a bad path", n)
	}
	noError(t, os.Symlink("/", filepath.Join(tree, "root")))
	send := source.send("--wait", "1", tree+"/", file, tree)
	until(t, "all are stored before any is confirmed", func() bool { return len(strings.Fields(send.stdout.String())) == 3 })
	paths := strings.Fields(sink.recv(source, out, "--count", "2").succeeds())
	if !slices.Equal(paths, []string{filepath.Join(out, "tree"), filepath.Join(out, "own.tar")}) || !send.running() {
		t.Fatalf("received %q, and send said %q", paths, send.stderr)
	}
	untar := exec.Command("tar", "x", "-C", t.TempDir())
	untar.Stdin = strings.NewReader(sink.recv(source, "-", "--count", "1").succeeds())
	noError(t, untar.Run())
	send.exits(0, "left out", "root")
	noError(t, os.Remove(filepath.Join(tree, "root")))
	sameTree(t, tree, paths[0])
	sameTree(t, file, paths[1])
	sameTree(t, tree, filepath.Join(untar.Args[3], "tree"))
}

func TestAFolderResumesAfterAKill(t *testing.T) {
	long(t)
	const size = 3 << 20
	source, sink := newProc(t, "source"), newProc(t, "sink")
	sink.dialThrough(source, emulate.Conditions{Rate: 10e6})
	startAll(source, sink)
	tree, out := noiseTree(t, 12, size/12), t.TempDir()
	source.send(tree).succeeds()
	sink.recv(source, out)
	until(t, "a third has arrived", func() bool { return sink.transfer("tree.tar").Bytes > size/3 })
	source.Kill()
	if sink.restart(); len(namesIn(t, out)) > 0 {
		t.Skip("the folder was whole before the kill")
	}
	recv := sink.recv(source, out, "--count", "1")
	until(t, "the sink has that much without its source", func() bool { return sink.transfer("tree.tar").Bytes > size/3 })
	startAll(source)
	recv.succeeds()
	sameTree(t, filepath.Dir(tree), out)
}

// BenchmarkFolder times 10,000 files of 1 KiB as a folder, and through tar at
// both ends. The folder is on disk when it appears; tar syncs nothing.
func BenchmarkFolder(b *testing.B) {
	l, tree := startLine(b, direct), noiseTree(b, 10_000, 1<<10)
	source, sink := l[0], l[1]
	timed := func(move func(out string)) float64 {
		out := b.TempDir()
		noError(b, exec.Command("sync").Run())
		start := time.Now()
		move(out)
		took := time.Since(start)
		sameTree(b, tree, filepath.Join(out, "tree"))
		return took.Seconds()
	}
	trials.Run(b, 1, func(int) []trials.Figure {
		folder := timed(func(out string) {
			source.send(tree)
			sink.recv(source, out, "--count", "1").succeeds()
		})
		piped := timed(func(out string) {
			pack, unpack := exec.Command("tar", "c", "-C", filepath.Dir(tree), "tree"), exec.Command("tar", "x", "-C", out)
			_, toSend := source.sendPipe()
			fromRecv, toUnpack := newPipe(b)
			pack.Stdout, unpack.Stdin = toSend, fromRecv
			noError(b, pack.Start())
			sink.begin(func(c *exec.Cmd) { c.Stdout = toUnpack }, "recv", "--topic", "t", "--from", source.ID, "--out", "-", "--count", "1")
			toSend.Close()
			toUnpack.Close()
			noError(b, unpack.Run())
			noError(b, pack.Wait())
		})
		return []trials.Figure{trials.Cost("s-folder", folder), trials.Cost("s-tar", piped), trials.Cost("folder/tar", folder/piped)}
	})
}
