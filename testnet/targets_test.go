package testnet

import (
	"fmt"
	"runtime"
	"slices"
	"testing"

	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/local"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/internal/testnet/sim"
	"github.com/rlncd/rlncd/internal/trials"
)

// experiment is a scenario and its overrides.
type experiment struct {
	ref  string
	sets []string
}

func scenarioOf(ref string, sets ...string) experiment { return experiment{ref, sets} }

func (e experiment) with(sets ...string) experiment {
	return experiment{e.ref, slices.Concat(e.sets, sets)}
}

func (e experiment) load(b testing.TB, seed int) *scenario.Scenario {
	s, err := scenario.Load(e.ref, e.with(fmt.Sprint("seed=", seed)).sets...)
	if err != nil {
		b.Fatal(err)
	}
	return s
}

// sized gives the experiment a file that takes 10 s at the most that the framing allows.
func (e experiment) sized(b *testing.B, seed int) experiment {
	const seconds, framing = 10, 0.92
	return e.with(fmt.Sprint("workload.size=", int64(framing*seconds*float64(e.load(b, seed).Final().MinCut())/8)))
}

func (e experiment) measure(b testing.TB, drive runs.Driver, seed int) *runs.Result {
	r, err := drive(b.Context(), e.load(b, seed), nil)
	if err != nil {
		b.Fatal(err)
	}
	if !r.OK {
		b.Fatalf("%v with seed %d: %s after %.1f s: %q", e, seed, r.Ended, r.Seconds, r.Missed)
	}
	return r
}

// Only virtual time is blind to a shared processor, so only simulations share one.
var simsAtOnce = runtime.GOMAXPROCS(0)

// BenchmarkGoodput reports the slowest sink's goodput as a share of the
// min-cut, in the simulator and on real sockets.
func BenchmarkGoodput(b *testing.B) {
	type network struct {
		name string
		experiment
	}
	var networks []network
	for _, hops := range []int{1, 4} {
		for _, loss := range []int{0, 10, 20} {
			networks = append(networks, network{fmt.Sprintf("chain%d-loss%d", hops, loss), scenarioOf(fmt.Sprint("chain:", hops), fmt.Sprintf("links.*.loss=%d%%", loss))})
		}
	}
	for _, name := range []string{"diamond", "butterfly", "grid", "mesh"} {
		networks = append(networks, network{name, scenarioOf(name)})
	}
	networks = append(networks, network{"skewed-butterfly", scenarioOf("butterfly", "links.4.delay=35ms")}) // from a to c
	on := func(drive runs.Driver, atOnce int) func(*testing.B) {
		return func(b *testing.B) {
			for _, n := range networks {
				b.Run(n.name, func(b *testing.B) {
					trials.Run(b, atOnce, func(seed int) []trials.Figure {
						r := n.sized(b, seed).measure(b, drive, seed)
						return []trials.Figure{trials.Score("of-min-cut", r.Share()), trials.Cost("useless", r.UselessShare())}
					})
				})
			}
		}
	}
	b.Run("sim", on(sim.Run, simsAtOnce))
	b.Run("sockets", on(local.Run, 1))
}

// BenchmarkLatency sends 1 KiB messages over four hops that each lose 10%, and
// reports their times as multiples of the path's delay. It uses real sockets,
// because the simulator leaves out the time that daemons and disks take.
func BenchmarkLatency(b *testing.B) {
	const pathDelay = 0.040
	e := scenarioOf("chain:4", "workload={size: 1KiB, messages: 300, interval: 50ms}")
	trials.Run(b, 1, func(seed int) []trials.Figure {
		r := e.measure(b, local.Run, seed)
		return []trials.Figure{trials.Cost("median/delay", r.Latency(0.5)/pathDelay), trials.Cost("p99/delay", r.Latency(0.99)/pathDelay)}
	})
}

func attacked(node, attack string) string { return "nodes." + node + ".attack=" + attack }
func absent(node string) string           { return "events=[{at: 0s, kill: " + node + "}]" }

// BenchmarkDefenceCost reports, in the simulator, the goodput with an attacker
// over that of the same network without it. A polluter falsifies every row and
// does not vouch, so that it cannot be convicted at once.
func BenchmarkDefenceCost(b *testing.B) {
	const polluter = "{kind: random, rows: all}"
	for _, c := range []struct {
		name string
		experiment
		over, under string
	}{
		{"full-over-code", scenarioOf("butterfly", "workload.size=40MiB"), "defence=full", "defence=code"},
		{"polluter-before-sink", scenarioOf("diamond", "workload.size=20MiB"), attacked("b", polluter), absent("b")},
		{"polluter-before-mixer", scenarioOf("testdata/mixer.yaml"), attacked("m", polluter), absent("m")},
		{"polluter-before-mixer-beside-a-path", scenarioOf("testdata/mixer-beside-a-path.yaml"), attacked("m", polluter), absent("m")},
		{"polluter-in-butterfly", scenarioOf("butterfly", "workload.size=20MiB"), attacked("b", polluter), absent("b")},
	} {
		b.Run(c.name, func(b *testing.B) {
			trials.Run(b, simsAtOnce, func(seed int) []trials.Figure {
				return goodputRatio(c.with(c.over).measure(b, sim.Run, seed), c.with(c.under).measure(b, sim.Run, seed))
			})
		})
	}
}

func goodputRatio(over, under *runs.Result) []trials.Figure {
	return []trials.Figure{trials.Score("Mbit/s", over.GoodputMbit()), trials.Score("ratio", over.GoodputMbit()/under.GoodputMbit())}
}

// BenchmarkSmallMessages shows, in the simulator, what two false rows in each
// generation cost 1 KiB messages, against the same network without the attacker.
func BenchmarkSmallMessages(b *testing.B) {
	both := func(b *testing.B, file string, seed int) (with, without *runs.Result) {
		return scenarioOf(file, attacked("m", "{kind: random, rows: 2}")).measure(b, sim.Run, seed), scenarioOf(file, absent("m")).measure(b, sim.Run, seed)
	}
	b.Run("burst", func(b *testing.B) {
		trials.Run(b, simsAtOnce, func(seed int) []trials.Figure { return goodputRatio(both(b, "testdata/message-burst.yaml", seed)) })
	})
	b.Run("trickle", func(b *testing.B) {
		trials.Run(b, simsAtOnce, func(seed int) []trials.Figure {
			with, without := both(b, "testdata/message-trickle.yaml", seed)
			return []trials.Figure{trials.Cost("median-s", with.Latency(0.5)), trials.Cost("median-s-unattacked", without.Latency(0.5))}
		})
	})
}
