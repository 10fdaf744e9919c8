package main

import (
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/status"
)

var killSeeds = flag.Int("killseeds", 3, "seeds for each test that kills daemons at random points")

func forEachSeed(t *testing.T, test func(*testing.T, *rand.Rand)) {
	for seed := range *killSeeds {
		if testing.Short() && seed > 0 {
			break
		}
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			t.Parallel()
			test(t, rand.New(rand.NewPCG(uint64(seed), 0)))
		})
	}
}

// startUnattended returns a line whose sink is configured to write into out.
func startUnattended(t *testing.T, out string, flags ...string) (source, relay, sink *proc) {
	source, relay, sink = newProc(t, "source", flags...), newProc(t, "relay"), newProc(t, "sink")
	sink.Flags = []string{"--set", fmt.Sprintf("subscriptions=[{topic: t, from: %s, out: %q}]", source.ID, out)}
	chain(source, relay, sink)
	startAll(source, relay, sink)
	return source, relay, sink
}

func TestAFileAppearsOnceAndWholeWhoeverIsKilled(t *testing.T) {
	forEachSeed(t, func(t *testing.T, rng *rand.Rand) {
		const size, kills = 8 << 20, 6
		file, out := noiseFile(t, "file", size), t.TempDir()
		source, relay, sink := startUnattended(t, out, "--rate-cap", "80mbit")
		source.send(file).succeeds()
		source.restart()
		victims := []*proc{source, relay, sink, source, relay, sink}
		rng.Shuffle(kills, func(i, j int) { victims[i], victims[j] = victims[j], victims[i] })
		for i, victim := range victims {
			point := (int64(i)*size + rng.Int64N(size)) / kills
			until(t, "the kill point", func() bool { return sink.transfer("file").Bytes >= point || len(namesIn(t, out)) > 0 })
			victim.restart()
			if len(namesIn(t, out)) > 0 {
				holdsExactly(t, out, file)
			}
		}
		until(t, "the source has the receipt", func() bool { return source.transfer("file").Confirmed == 1 })
		holdsExactly(t, out, file)
	})
}

// With many small messages a sink spends its time naming files and saving
// cursors, so that is where these kills land. The reader takes each file away
// at once, so a second delivery cannot hide behind the first.
func TestEachOfManyMessagesAppearsOnceThoughTheSinkIsKilled(t *testing.T) {
	forEachSeed(t, func(t *testing.T, rng *rand.Rand) {
		const messages = 40
		out, taken := t.TempDir(), t.TempDir()
		source, _, sink := startUnattended(t, out)
		sink.Kill()
		var files []string
		for i := range messages {
			files = append(files, noiseFile(t, fmt.Sprint(i), 1000+i))
			source.publish(files[i], fmt.Sprint(i))
		}
		collect := func() int {
			for _, name := range namesIn(t, out) {
				if err := os.Link(filepath.Join(out, name), filepath.Join(taken, name)); err != nil {
					t.Fatalf("message %s came twice: %v", name, err)
				}
				noError(t, os.Remove(filepath.Join(out, name)))
			}
			return len(namesIn(t, taken))
		}
		for have := 0; have < messages; have = collect() {
			startAll(sink)
			for deadline := time.Now().Add(patience); len(namesIn(t, out)) == 0; time.Sleep(time.Millisecond) {
				if time.Now().After(deadline) {
					t.Fatalf("stuck after %d messages", have)
				}
			}
			time.Sleep(time.Duration(rng.Int64N(int64(20 * time.Millisecond))))
			sink.Kill()
		}
		startAll(sink)
		until(t, "the source has the last receipt", func() bool { return source.transfer(fmt.Sprint(messages-1)).Confirmed == 1 })
		collect()
		holdsExactly(t, taken, files...)
	})
}

func TestAKilledSinkDoesNotFetchVerifiedGenerationsAgain(t *testing.T) {
	t.Parallel()
	source, sink := startPair(t)
	const half = 3 << 20
	file, out := noiseFile(t, "stdin", 2*half), t.TempDir()
	content, err := os.Open(file)
	noError(t, err)
	defer content.Close()
	send, in := source.sendPipe()
	recv := sink.recv(source, out, "--count", "1")
	_, err = io.CopyN(in, content, half)
	noError(t, err)
	until(t, "half has arrived", func() bool { return sink.transfer("stdin").Bytes == half })
	sink.restart()
	recv.exits(exitFailed, "the daemon stopped")
	holdsExactly(t, out)

	recv = sink.recv(source, out, "--count", "1")
	_, err = io.Copy(in, content)
	noError(t, err)
	in.Close()
	send.succeeds()
	recv.succeeds()
	holdsExactly(t, out, file)
	if rows := sink.status().Peers[0].RowsUseful; rows*1122 > half+half/2 {
		t.Errorf("the second run took %d rows for the last %d bytes", rows, half)
	}
}

func TestASendThatIsCutShortDeliversNothingAndTheNextOneArrives(t *testing.T) {
	for name, interrupt := range map[string]func(source *proc, send *job){
		"command killed": func(_ *proc, send *job) { send.kill() },
		"daemon killed": func(source *proc, send *job) {
			source.restart()
			send.exits(exitFailed, "send it again")
		},
		"cancelled": func(source *proc, send *job) {
			source.begin(nil, "cancel", source.transfer("stdin").ID[:8]).succeeds()
			send.exits(exitFailed, "cancelled")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			source, sink, streamer := newProc(t, "source"), newProc(t, "sink"), newProc(t, "streamer")
			chain(source, sink, streamer)
			startAll(source, sink, streamer)
			out := t.TempDir()
			recv, stream := sink.recv(source, out, "--count", "1"), streamer.recv(source, "-", "--count", "1")
			send, in := source.sendPipe()
			_, err := io.Copy(in, noise(100_000))
			noError(t, err)
			until(t, "the sinks have that", func() bool { return sink.transfer("stdin").Bytes == 100_000 && len(stream.stdout.String()) == 100_000 })
			interrupt(source, send)
			stream.exits(exitFailed, "withdrew the message")

			file := writeFrom(t, "next", strings.NewReader("the next message"))
			source.send(file).succeeds()
			recv.exits(0, `lost "stdin"`)
			holdsExactly(t, out, file)
			if got := streamer.recv(source, "-", "--count", "1").succeeds(); got != "the next message" {
				t.Errorf("the stream goes on with %q", got)
			}
			if s := source.status().Store; s.Messages != 1 || s.Bytes > 1000 {
				t.Errorf("the store still holds %+v", s)
			}
		})
	}
}

func TestAClosedPipeLeavesTheMessageUndelivered(t *testing.T) {
	t.Parallel()
	source, sink := startPair(t)
	file, out := noiseFile(t, "file", 1<<20), t.TempDir()
	source.send(file).succeeds()
	r, w := newPipe(t)
	recv := sink.begin(func(c *exec.Cmd) { c.Stdout = w }, "recv", "--topic", "t", "--from", source.ID, "--out", "-")
	_, err := io.CopyN(io.Discard, r, 1000)
	noError(t, err)
	r.Close()
	recv.exits(exitFailed, "broken pipe", "stays undelivered")
	if got := source.transfer("file"); got.State != status.Stored {
		t.Errorf("the source has %+v", got)
	}
	sink.recv(source, out, "--count", "1").succeeds()
	holdsExactly(t, out, file)
}

func TestASourceThatLostItsStoreIsStillHeard(t *testing.T) {
	long(t)
	source, sink := startPair(t)
	before, after, out := noiseFile(t, "before", 100_000), noiseFile(t, "after", 100_001), t.TempDir()
	recv := sink.recv(source, out, "--count", "2")
	source.send("--wait", "1", before).succeeds()
	source.Kill()
	noError(t, os.RemoveAll(filepath.Join(source.Dir, "out")))
	startAll(source)
	source.send("--wait", "1", after).succeeds()
	recv.succeeds()
	holdsExactly(t, out, before, after)
}
