package main

import (
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// smallDisk mounts a file system of 2 MiB, and returns where. That takes root.
func smallDisk(t *testing.T) string {
	dir := t.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=2m"); err != nil {
		t.Skipf("cannot mount a tmpfs: %v", err)
	}
	t.Cleanup(func() { noError(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })
	return dir
}

func remount(t *testing.T, dir string, flags uintptr, options string) {
	noError(t, syscall.Mount("tmpfs", dir, "tmpfs", syscall.MS_REMOUNT|flags, options))
}

func TestAFullDiskAtTheSourceFailsOneSendAndHarmsNoOther(t *testing.T) {
	t.Parallel()
	disk := smallDisk(t)
	source, sink := newProcIn(t, disk, "source"), newProc(t, "sink")
	chain(source, sink)
	startAll(source, sink)
	before, after, out := noiseFile(t, "before", 500_000), noiseFile(t, "after", 500_001), t.TempDir()
	source.send(before).succeeds()
	source.send(noiseFile(t, "large", 4<<20)).exits(exitFailed, "is full", "free some space")
	source.send(after).succeeds()
	sink.recv(source, out, "--count", "2").succeeds()
	holdsExactly(t, out, before, after)
}

func TestAFolderThatMovesToAnotherDiskMidwayStillGetsItsFile(t *testing.T) {
	long(t)
	disk := smallDisk(t)
	source, sink := startPair(t)
	out := filepath.Join(t.TempDir(), "out")
	recv := sink.recv(source, out, "--count", "1")
	send, in := source.sendPipe()
	_, err := io.Copy(in, noise(100_000))
	noError(t, err)
	until(t, "that has arrived", func() bool { return sink.transfer("stdin").Bytes == 100_000 })
	noError(t, os.Remove(out))
	noError(t, os.Symlink(disk, out))
	in.Close()
	send.succeeds()
	recv.succeeds()
	holdsExactly(t, disk, noiseFile(t, "stdin", 100_000))
}

func TestAFullOrReadOnlyFolderStopsRecvAndLosesNothing(t *testing.T) {
	long(t)
	disk := smallDisk(t)
	source, sink := startPair(t)
	file, out := noiseFile(t, "file", 4<<20), filepath.Join(disk, "out")
	source.send(file).succeeds()
	remount(t, disk, syscall.MS_RDONLY, "")
	sink.recv(source, out, "--count", "1").exits(exitFailed, "cannot write in "+out)
	remount(t, disk, 0, "")
	sink.recv(source, out, "--count", "1").exits(exitFailed, out+" is full", "free some space")
	if _, err := os.Stat(filepath.Join(out, "file")); err == nil || source.transfer("file").Confirmed > 0 {
		t.Error("a part of the file passes for all of it")
	}
	remount(t, disk, 0, "size=5m")
	sink.recv(source, out, "--count", "1").succeeds()
	holdsExactly(t, out, file)
}
