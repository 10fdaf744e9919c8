package main

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/status"
)

func TestASinkThatReturnsGetsOnlyWhatItLacks(t *testing.T) {
	long(t)
	source, sink := startPair(t)
	first, second, third := noiseFile(t, "first", 50_000), noiseFile(t, "second", 50_001), noiseFile(t, "third", 50_002)
	source.send(first).succeeds()
	source.send(second).succeeds()
	out := t.TempDir()
	sink.recv(source, out, "--count", "1").succeeds()
	holdsExactly(t, out, first)

	sink.Kill()
	source.restart()
	source.send(third).succeeds()
	startAll(sink)
	out = t.TempDir()
	sink.recv(source, out, "--count", "2").succeeds()
	holdsExactly(t, out, second, third)
}

func TestTheExpiryOfAnUndeliveredMessageIsReported(t *testing.T) {
	t.Parallel()
	source, sink := startPair(t, "--set", "retention.age=300ms")
	source.send("--wait", "1", noiseFile(t, "old", 1000)).exits(exitFailed, "expired", "retention.age", "0 of 1 sinks")
	if s := source.status(); s.Store.ExpiredUndelivered != 1 || s.Store.Bytes != 0 || source.transfer("old").State != status.Expired {
		t.Errorf("status has %+v and %+v", s.Store, s.Transfers)
	}
	until(t, "the log has the expiry", func() bool { return strings.Contains(source.Log(), "expired undelivered") })
	mentions(t, source.begin(nil, "status").succeeds(), "1 EXPIRED UNDELIVERED")

	source.Flags = source.Flags[2:]
	source.restart()
	file, out := noiseFile(t, "new", 1001), t.TempDir()
	source.send(file).succeeds()
	sink.recv(source, out, "--count", "1").succeeds()
	holdsExactly(t, out, file)
}

func TestAFullStoreHoldsTheSenderBackAndDropsNothing(t *testing.T) {
	t.Parallel()
	source, sink := startPair(t, "--set", "retention.size=1MiB")
	files := []string{noiseFile(t, "a", 400_000), noiseFile(t, "b", 400_001), noiseFile(t, "c", 900_000), noiseFile(t, "d", 900_001)}
	source.send(files[0]).succeeds()
	source.send(files[1]).succeeds()
	blocked := source.send(files[2])
	until(t, "send says that it waits", func() bool { return strings.Contains(blocked.stderr.String(), "the store is full") })
	queued := source.send(files[3])
	until(t, "the next send queues", func() bool { return source.transfer("d").State == status.Queued })

	out := t.TempDir()
	sink.recv(source, out, "--count", "4").succeeds()
	blocked.succeeds()
	queued.succeeds()
	holdsExactly(t, out, files...)
	if s := source.status().Store; s.Bytes > s.LimitBytes || s.ExpiredUndelivered > 0 {
		t.Errorf("the store has %+v", s)
	}

	endless, in := source.sendPipe()
	_, _ = io.Copy(in, noise(2<<20)) // the pipe closes on the way
	endless.exits(exitFailed, "does not fit the store")
}

func TestACancelledMessageIsNotDelivered(t *testing.T) {
	long(t)
	source, sink := startPair(t)
	send := source.send("--wait", "1", noiseFile(t, "regretted", 100_000))
	until(t, "it is stored", func() bool { return strings.HasSuffix(send.stdout.String(), "\n") })
	mentions(t, source.begin(nil, "status").succeeds(), send.stdout.String()[:8], "regretted", "stored")
	source.begin(nil, "cancel", strings.TrimSpace(send.stdout.String())).succeeds()
	send.exits(exitFailed, "cancelled")
	source.restart()
	file, out := noiseFile(t, "wanted", 1000), t.TempDir()
	source.send(file).succeeds()
	sink.recv(source, out, "--count", "1").succeeds()
	holdsExactly(t, out, file)
}

func TestASinkThatSkipsAMessageDoesNotConfirmIt(t *testing.T) {
	t.Parallel()
	source, sink := startPair(t)
	before, after, out := noiseFile(t, "before", 1000), noiseFile(t, "after", 1001), t.TempDir()
	recv := sink.recv(source, out, "--count", "2")
	source.send(before).succeeds()
	send, in := source.sendPipe()
	_, err := io.Copy(in, noise(100_000))
	noError(t, err)
	until(t, "it arrives", func() bool { return sink.transfer("stdin").Bytes > 0 })
	sink.begin(nil, "cancel", sink.transfer("stdin").ID).succeeds()
	until(t, "it is cancelled", func() bool { return sink.transfer("stdin").State == status.Cancelled })
	in.Close()
	send.succeeds()
	source.send("--wait", "1", after).succeeds()
	recv.succeeds()
	holdsExactly(t, out, before, after)
	if got := source.transfer("stdin"); got.Confirmed != 0 {
		t.Errorf("the source has %+v", got)
	}
}

func TestASinkRefusesAMessagePastItsLimitAndLosesNothing(t *testing.T) {
	t.Parallel()
	source, sink := newProc(t, "source"), newProc(t, "sink")
	chain(source, sink)
	usual := sink.Flags
	sink.Flags = append(sink.Flags, "--set", "max_message=1MiB")
	startAll(source, sink)
	out := t.TempDir()

	send, pipe := source.sendPipe()
	_, err := io.Copy(pipe, noise(2<<20))
	noError(t, errors.Join(err, pipe.Close()))
	id := strings.TrimSpace(send.succeeds())
	sink.recv(source, out).exits(1, "max_message, 1MiB", "rlncd cancel "+id[:8])
	source.begin(nil, "cancel", id[:8]).succeeds()

	fits, large := noiseFile(t, "fits", 1<<20), noiseFile(t, "large", 1<<20+1)
	source.send(fits).succeeds()
	source.send(large).succeeds()
	sink.recv(source, out).exits(1, `"large"`, "max_message")
	holdsExactly(t, out, fits)

	sink.Flags = usual
	sink.restart()
	sink.recv(source, out, "--count", "1").succeeds()
	holdsExactly(t, out, fits, large)
}
