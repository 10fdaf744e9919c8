package compare

import (
	"context"
	"crypto/sha256"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/fleet"
	"github.com/rlncd/rlncd/internal/trials"
	"github.com/rlncd/rlncd/tools/quicstream"
)

func TestMain(m *testing.M) {
	quicstream.ServeIfChild()
	m.Run()
}

// fileSize is that of the file which daemons move, and fileGbit the same in Gbit.
const fileSize, fileGbit = 512 << 20, fileSize * 8e-9

// daemons are a chain from a source to a sink, each a process of its own.
type daemons struct {
	program fleet.Program
	nodes   []*fleet.Node
}

// startDaemons returns them once they have moved file. That first time is not measured: a
// virtual machine takes twice as long over memory that it has never used.
func startDaemons(b *testing.B, program fleet.Program, file string, names ...string) daemons {
	d := daemons{program: program}
	for i, name := range names {
		n, err := program.NewNode(b.TempDir(), name)
		check(b, err)
		if i > 0 {
			n.Dial(d.nodes[i-1], d.nodes[i-1].Socket)
		}
		d.nodes = append(d.nodes, n)
	}
	for _, n := range d.nodes {
		check(b, n.Start())
		b.Cleanup(n.Kill)
	}
	d.move(b, file)
	return d
}

// cpuSeconds returns the processor time that all have taken so far.
func (d daemons) cpuSeconds(b *testing.B) (total float64) {
	for _, n := range d.nodes {
		s, err := n.Status()
		check(b, err)
		total += s.Process.CPUSeconds
	}
	return total
}

// move times a file from the start of send until it is whole and on the sink's disk.
func (d daemons) move(b *testing.B, file string) time.Duration {
	ctx, cancel := context.WithTimeout(b.Context(), 2*time.Minute)
	defer cancel()
	source, sink, out := d.nodes[0], d.nodes[len(d.nodes)-1], b.TempDir()
	recv := d.program.Command(ctx, "recv", "--data-dir", sink.Dir, "--topic", topic, "--from", source.ID, "--out", out, "--count", "1")
	check(b, recv.Start())
	for subscribed := false; !subscribed; time.Sleep(10 * time.Millisecond) {
		s, err := sink.Client().Status(ctx)
		check(b, err)
		subscribed = len(s.Subscriptions) == 1
	}
	began := time.Now()
	id, err := d.program.Command(ctx, "send", "--data-dir", source.Dir, "--topic", topic, file).Output()
	check(b, err)
	check(b, recv.Wait())
	took := time.Since(began)
	if digest(b, filepath.Join(out, filepath.Base(file))) != digest(b, file) {
		b.Fatal("the file arrived with other bytes")
	}
	check(b, os.RemoveAll(out))
	check(b, d.program.Command(ctx, "cancel", "--data-dir", source.Dir, string(id[:16])).Run()) // frees its disk
	return took
}

func digest(b *testing.B, path string) [sha256.Size]byte {
	f, err := os.Open(path)
	check(b, err)
	defer f.Close()
	h := sha256.New()
	_, err = io.Copy(h, f)
	check(b, err)
	return [sha256.Size]byte(h.Sum(nil))
}

// settledFile is on disk, so that writing it back does not disturb a measurement.
func settledFile(b *testing.B, size int64) string {
	f, err := os.Create(filepath.Join(b.TempDir(), "file"))
	check(b, err)
	defer f.Close()
	_, err = io.CopyN(f, rand.NewChaCha8([32]byte{}), size)
	check(b, err)
	check(b, f.Sync())
	return f.Name()
}

// BenchmarkFileToFile sets two daemons against a bare libp2p QUIC stream that
// goes from memory to nowhere, between two processes and within one. A second pair
// of daemons is held to AVX2, and a third lacks the SHA extensions too. All take turns,
// and each ratio is that of one round. The files are in $TMPDIR.
func BenchmarkFileToFile(b *testing.B) {
	path, file := buildCheckout(b), settledFile(b, fileSize)
	start := func(env ...string) daemons {
		return startDaemons(b, fleet.Program{Path: path, Env: env}, file, "source", "sink")
	}
	best, held, old := start(), start("GODEBUG=cpu.avx512f=off"), start("GODEBUG=cpu.avx512f=off,cpu.sha=off")
	gbit := func(took time.Duration, err error) float64 {
		check(b, err)
		return fileGbit / took.Seconds()
	}
	trials.Run(b, 1, func(int) []trials.Figure {
		before := best.cpuSeconds(b)
		ours := gbit(best.move(b, file), nil)
		cpu := (best.cpuSeconds(b) - before) / fileGbit
		between, within := gbit(quicstream.Time(b.Context(), fileSize)), gbit(quicstream.TimeWithin(b.Context(), fileSize))
		avx2, noSHA := gbit(held.move(b, file), nil), gbit(old.move(b, file), nil)
		return []trials.Figure{
			trials.Score("Gbit/s", ours), trials.Cost("cpu-s/Gbit", cpu),
			trials.Score("quic-between-Gbit/s", between), trials.Score("x-quic-between", ours/between),
			trials.Score("quic-within-Gbit/s", within), trials.Score("x-quic-within", ours/within),
			trials.Score("avx2-Gbit/s", avx2), trials.Score("avx2-x-quic-better", avx2/max(between, within)),
			trials.Score("no-sha-Gbit/s", noSHA), trials.Score("no-sha-x-quic-better", noSHA/max(between, within)),
		}
	})
}
