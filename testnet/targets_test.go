package testnet

import (
	"fmt"
	"testing"

	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// transferSeconds is how long a benchmark's transfer takes at the framing's limit.
const (
	transferSeconds = 10
	framing         = 0.92
)

// transfer sizes the workload by the min-cut, and delivers it with the seed of this iteration.
func transfer(b *testing.B, seed int, ref string, sets ...string) *runs.Result {
	sets = append(sets, fmt.Sprint("seed=", seed))
	s, err := scenario.Load(ref, sets...)
	if err != nil {
		b.Fatal(err)
	}
	size := int64(framing * transferSeconds * float64(s.Final().MinCut()) / 8)
	return deliver(b, ref, append(sets, fmt.Sprint("workload.size=", size))...)
}

// means reports the mean of each figure over the iterations, which get the seeds 1, 2 and so on.
func means(b *testing.B, measure func(seed int) map[string]float64) {
	sums, seed := map[string]float64{}, 0
	for b.Loop() {
		seed++
		for unit, value := range measure(seed) {
			sums[unit] += value
		}
	}
	for unit, sum := range sums {
		b.ReportMetric(sum/float64(seed), unit)
	}
}

// BenchmarkGoodput reports the slowest sink's goodput as a share of the min-cut.
func BenchmarkGoodput(b *testing.B) {
	networks := [][]string{
		{"diamond", "diamond"},
		{"butterfly", "butterfly"},
		{"butterfly-skewed", "butterfly", "links.4.delay=35ms"}, // from a to c
		{"grid", "grid"},
		{"mesh", "mesh"},
	}
	for _, hops := range []int{1, 4} {
		for _, loss := range []int{0, 10, 20} {
			networks = append(networks, []string{fmt.Sprintf("chain%d-loss%d", hops, loss), fmt.Sprint("chain:", hops), fmt.Sprintf("links.*.loss=%d%%", loss)})
		}
	}
	for _, n := range networks {
		b.Run(n[0], func(b *testing.B) {
			means(b, func(seed int) map[string]float64 {
				r := transfer(b, seed, n[1], n[2:]...)
				return map[string]float64{"Mbit/s": r.GoodputMbit(), "of-min-cut": r.Share(), "useless": r.UselessShare()}
			})
		})
	}
}

// BenchmarkLatency sends 1 KiB messages over four hops that each lose 10%.
func BenchmarkLatency(b *testing.B) {
	const pathDelay = 0.040
	means(b, func(seed int) map[string]float64 {
		r := deliver(b, "chain:4", fmt.Sprint("seed=", seed), "workload={size: 1KiB, messages: 300, interval: 50ms}")
		return map[string]float64{"median/delay": r.Latency(0.5) / pathDelay, "p99/delay": r.Latency(0.99) / pathDelay}
	})
}

// BenchmarkRecovery kills the diamond's faster path. It reports when the first
// half second begins in which useful rows arrive at 0.8 of the remaining
// min-cut, and likewise for verified bytes.
func BenchmarkRecovery(b *testing.B) {
	const killAt, window, share = 2, 5, 0.8
	means(b, func(seed int) map[string]float64 {
		r := deliver(b, "diamond", fmt.Sprint("seed=", seed), "workload.size=14MB", fmt.Sprintf("events=[{at: %ds, kill: a}]", killAt))
		points := r.Sinks["t"].Timeline
		recovery := func(bytes func(runs.Point) uint64) float64 {
			for i := range len(points) - window {
				from, to := points[i], points[i+window]
				mbit := 8e-6 * float64(bytes(to)-bytes(from)) / (to.Seconds - from.Seconds)
				if from.Seconds > killAt+0.15 && mbit >= share*r.FinalMinCutMbit { // past the rows in flight
					return from.Seconds - killAt
				}
			}
			return r.Seconds - killAt
		}
		return map[string]float64{
			"s-to-useful":   recovery(func(p runs.Point) uint64 { return p.UsefulBytes }),
			"s-to-verified": recovery(func(p runs.Point) uint64 { return p.VerifiedBytes }),
		}
	})
}

// BenchmarkDefenceCost reports the goodput of one setting over that of another.
func BenchmarkDefenceCost(b *testing.B) {
	// The relay m feeds the honest mixer x, and the other path alone could fill x's link.
	mixer := []string{
		"nodes={s: {role: source}, a: {}, m: {}, x: {}, t: {role: sink}}",
		"links=[{from: s, to: a}, {from: a, to: x}, {from: s, to: m}, {from: m, to: x}, {from: x, to: t}]",
		"links.*.rate=20mbit", "links.*.delay=10ms", "links.*.loss=5%",
	}
	polluter := func(node string) string { return "nodes." + node + ".attack={kind: random, rows: all}" }
	absent := func(node string) string { return "events=[{at: 0s, kill: " + node + "}]" }
	for _, c := range []struct {
		name, ref   string
		sets        []string
		over, under string
	}{
		{"full-over-code", "butterfly", nil, "defence=full", "defence=code"},
		{"polluter-before-sink", "diamond", nil, polluter("b"), absent("b")},
		{"polluter-before-mixer", "diamond", mixer, polluter("m"), absent("m")},
		{"polluter-in-butterfly", "butterfly", nil, polluter("b"), absent("b")},
	} {
		b.Run(c.name, func(b *testing.B) {
			means(b, func(seed int) map[string]float64 {
				under := transfer(b, seed, c.ref, append(c.sets, c.under)...)
				over := deliver(b, c.ref, append(c.sets, c.over, fmt.Sprint("seed=", seed), fmt.Sprint("workload.size=", under.Bytes))...)
				return map[string]float64{"Mbit/s": over.GoodputMbit(), "ratio": over.GoodputMbit() / under.GoodputMbit()}
			})
		})
	}
}
