package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

var profiles = flag.String("daemonprofiles", "", "folder for the CPU profiles of the daemons in benchmarks")

// line is a running chain of daemons, from a source to a sink.
type line []*proc

func startLine(b *testing.B, names []string, flags ...string) (l line) {
	for _, name := range names {
		l = append(l, newProc(b, name, flags...))
		if p := l[len(l)-1]; *profiles != "" {
			p.Flags = append(p.Flags, "--cpu-profile", filepath.Join(*profiles, name+".prof"))
			b.Cleanup(func() { p.Stop(syscall.SIGTERM) })
		}
	}
	chain(l...)
	startAll(l...)
	l.move(b, noiseFile(b, "first", 1000))
	return l
}

// move times a file from the start of send until it is whole and on the sink's disk.
func (l line) move(b *testing.B, file string, flags ...string) time.Duration {
	source, sink, out := l[0], l[len(l)-1], b.TempDir()
	recv := sink.recv(source, out, "--count", "1")
	until(b, "the sink subscribes", func() bool { return len(sink.status().Subscriptions) == 1 })
	start := time.Now()
	send := source.send(append(flags, file)...)
	recv.succeeds()
	took := time.Since(start)
	id := send.succeeds()
	holdsExactly(b, out, file)
	noError(b, os.RemoveAll(out))
	noError(b, source.Client().Cancel(b.Context(), id[:16])) // frees its disk
	return took
}

// settledFile is on disk, so that writing it back does not disturb a measurement.
func settledFile(b *testing.B, size int) string {
	f, err := os.OpenFile(noiseFile(b, "file", size), os.O_WRONLY, 0)
	noError(b, err)
	defer f.Close()
	noError(b, f.Sync())
	return f.Name()
}

func gbit(b *testing.B, size int) float64 { return float64(b.N) * float64(size) * 8 / 1e9 }

// report gives each daemon's CPU time per Gbit and its peak resident memory.
func (l line) report(b *testing.B, size int, took time.Duration) {
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(gbit(b, size)/took.Seconds(), "Gbit/s")
	for _, p := range l {
		used := p.status().Process
		b.ReportMetric(used.CPUSeconds/gbit(b, size), p.Name+"-cpu-s/Gbit")
		b.ReportMetric(float64(used.PeakResidentBytes)/(1<<20), p.Name+"-MiB")
	}
}

var (
	direct  = []string{"source", "sink"}
	relayed = []string{"source", "relay", "sink"}
)

// BenchmarkFileSize shows time and memory at ten times the size, through a relay.
func BenchmarkFileSize(b *testing.B) {
	for _, size := range []int{(1 << 30) / 10, 1 << 30} {
		b.Run(fmt.Sprint(size>>20, "MiB"), func(b *testing.B) {
			l, file := startLine(b, relayed), settledFile(b, size)
			var took time.Duration
			for b.Loop() {
				took += l.move(b, file)
			}
			l.report(b, size, took)
			b.ReportMetric(took.Seconds()/float64(b.N), "s/file")
		})
	}
}

// BenchmarkCodeCost shows how the daemons' cost grows with r and d.
func BenchmarkCodeCost(b *testing.B) {
	const size = 256 << 20
	file := settledFile(b, size)
	for _, code := range [][2]int{{16, 3}, {32, 3}, {64, 3}, {128, 3}, {32, 2}, {32, 5}, {32, 9}} {
		b.Run(fmt.Sprintf("r=%d,d=%d", code[0], code[1]), func(b *testing.B) {
			l := startLine(b, direct)
			var took time.Duration
			for b.Loop() {
				took += l.move(b, file, "--r", fmt.Sprint(code[0]), "--d", fmt.Sprint(code[1]))
			}
			l.report(b, size, took)
		})
	}
}

// BenchmarkIdleDaemon watches a daemon with two neighbours and nothing to do.
func BenchmarkIdleDaemon(b *testing.B) {
	relay := startLine(b, relayed)[1]
	time.Sleep(time.Second)
	before := relay.status()
	for b.Loop() {
		time.Sleep(10 * time.Second)
	}
	after := relay.status()
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100*(after.Process.CPUSeconds-before.Process.CPUSeconds)/(after.UptimeSeconds-before.UptimeSeconds), "%cpu")
	b.ReportMetric(float64(after.Process.ResidentBytes)/(1<<20), "MiB")
}
