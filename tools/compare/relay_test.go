package compare

import (
	"syscall"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/fleet"
	"github.com/rlncd/rlncd/internal/trials"
	"github.com/rlncd/rlncd/tools/quicstream"
)

// relayCost is what a relay spends on one file.
type relayCost struct{ cpuSeconds, allocations, rows float64 }

// relayed moves file, and returns the cost to the second of the daemons.
func (d daemons) relayed(b *testing.B, file string) relayCost {
	read := func() relayCost {
		s, err := d.nodes[1].Status()
		check(b, err)
		c := relayCost{cpuSeconds: s.Process.CPUSeconds, allocations: float64(s.Process.Allocations)}
		for _, p := range s.Peers {
			c.rows += float64(p.RowsUseful + p.RowsUseless)
		}
		return c
	}
	before := read()
	d.move(b, file)
	after := read()
	return relayCost{after.cpuSeconds - before.cpuSeconds, after.allocations - before.allocations, after.rows - before.rows}
}

// streamCPUSeconds returns what both ends of a QUIC stream in this process spend on as many bytes.
func streamCPUSeconds(b *testing.B) float64 {
	used := func() time.Duration {
		var u syscall.Rusage
		check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &u))
		return time.Duration(u.Utime.Nano() + u.Stime.Nano())
	}
	before := used()
	_, err := quicstream.TimeWithin(b.Context(), fileSize)
	check(b, err)
	return (used() - before).Seconds()
}

// BenchmarkRelay sets a relay's processor time against that of a QUIC stream and, with
// -rlncd, against another build's relay. They take turns, and each ratio is that of one round.
func BenchmarkRelay(b *testing.B) {
	file := settledFile(b, fileSize)
	start := func(path string) daemons {
		return startDaemons(b, fleet.Program{Path: path}, file, "source", "relay", "sink")
	}
	ours, other := start(buildCheckout(b)), daemons{}
	if *otherProgram != "" {
		other = start(*otherProgram)
	}
	trials.Run(b, 1, func(int) []trials.Figure {
		cost := ours.relayed(b, file)
		figures := []trials.Figure{
			trials.Cost("cpu-s/Gbit", cost.cpuSeconds/fileGbit), trials.Cost("allocs/row", cost.allocations/cost.rows),
			trials.Cost("x-quic-cpu", cost.cpuSeconds/streamCPUSeconds(b)),
		}
		if *otherProgram != "" {
			figures = append(figures, trials.Cost("x-other-cpu", cost.cpuSeconds/other.relayed(b, file).cpuSeconds))
		}
		return figures
	})
}
