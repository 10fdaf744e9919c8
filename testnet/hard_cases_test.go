package testnet

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet/sim"
	"github.com/rlncd/rlncd/internal/trials"
)

var traceFolder = flag.String("traces", "", "a folder of Mahimahi traces for BenchmarkHardLinks")

// BenchmarkHardLinks simulates one hop over links that are hard on a rate control.
// It reports the goodput over the link's capacity, and the bytes sent over the file's.
func BenchmarkHardLinks(b *testing.B) {
	type link struct{ name, conditions, size string }
	links := []link{
		{"jitter", "rate: 100mbit, delay: 20ms, loss: 2%, jitter: 10ms", "100MiB"},
		{"bursts", "rate: 20mbit, delay: 10ms, burst: {enter: 0.3%, exit: 3%}", "20MiB"},
		{"satellite", "rate: 50mbit, delay: 300ms, loss: 1%", "150MiB"},
		{"gigabit", "rate: 1gbit, delay: 75ms, loss: 0.1%", "1500MiB"},
		{"256kbit", "rate: 256kbit, delay: 10ms, loss: 5%, queue: 100ms", "1MiB"},
		{"64kbit", "rate: 64kbit, delay: 10ms, loss: 5%, queue: 1s", "512KiB"},
		{"19kbit", "rate: 19.2kbit, delay: 10ms, loss: 5%, queue: 2s", "256KiB"},
	}
	if *traceFolder != "" {
		files, err := os.ReadDir(*traceFolder)
		if err != nil {
			b.Fatal(err)
		}
		for _, f := range files {
			path := filepath.Join(*traceFolder, f.Name())
			if text, err := os.ReadFile(path); err == nil && filepath.Ext(path) != ".delay" {
				// Each line lets 1,500 bytes pass, so this file takes about one pass of the trace.
				size := fmt.Sprint(strings.Count(string(text), "\n") * 1300)
				links = append(links, link{f.Name(), fmt.Sprintf("trace: %q, delay: 25ms, queue: 250 packets, back: {rate: 100mbit}", path), size})
			}
		}
	}
	for _, l := range links {
		b.Run(l.name, func(b *testing.B) {
			e := scenarioOf("chain:1", "links.0={from: s, to: t, "+l.conditions+"}", "workload.size="+l.size, "timeout=1500s")
			trials.Run(b, simsAtOnce, func(seed int) []trials.Figure {
				r := e.measure(b, sim.Run, seed)
				return []trials.Figure{trials.Score("of-capacity", r.Share()), trials.Cost("x-file", float64(r.Links[0].Bytes)/float64(r.Bytes))}
			})
		})
	}
}
