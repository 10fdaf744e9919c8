package sim

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// quickMeshes are those of an ordinary run.
const quickMeshes = 16

var topologies = flag.Int("topologies", quickMeshes, "how many random networks TestOneHonestPathIsEnough tries")

// attacks holds every kind that relays, each in its strongest and its most patient form.
var attacks = []string{
	"kind: random, rows: 2", "kind: random, rows: 16", "kind: random, rows: all",
	"kind: codeword, rows: 2", "kind: codeword, rows: 3", "kind: codeword, rows: all",
	"kind: flip, share: 5%", "kind: flip", "kind: forge", "kind: replay", "kind: withhold", "kind: lie",
}

// scripted holds the kinds that relay nothing, but for sybil.
var scripted = []string{"kind: jam", "kind: hop", "kind: rewind", "kind: greedy"}

func attackOn(node, attack string) string { return "nodes." + node + ".attack={" + attack + "}" }

func TestNoAttackDeliversAWrongByte(t *testing.T) {
	for _, defence := range []string{"none", "code", "extended", "full"} {
		t.Run(defence, func(t *testing.T) {
			t.Parallel()
			for _, attack := range attacks {
				// run checks the bytes. The diamond leaves an honest path.
				r := run(t, "diamond", "workload.size=200KiB", "defence="+defence, attackOn("a", attack))
				if !r.OK && (defence == "full" || r.Generations().Failed == 0) {
					t.Errorf("%s: neither delivered nor, below full, counted as failed: %v", attack, r.Missed)
				}
			}
		})
	}
}

func TestEachDefenceReachesAsFarAsItSays(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		defence, attack string
		ok              bool
	}{
		{"none", "kind: random, rows: 0", true},
		{"none", "kind: random, rows: 1", false},
		{"code", "kind: random, rows: 2", true},
		{"code", "kind: codeword, rows: 2", true},
		{"code", "kind: random, rows: 3", false},
		{"code", "kind: codeword, rows: 3", false},
		{"extended", "kind: random, rows: 16", true},
		{"extended", "kind: forge", false},
		{"full", "kind: codeword, rows: 3", true},
		{"full", "kind: random, rows: 100", true},
	} {
		r := run(t, "injection", "workload.size=400KiB", "links.*.loss=5%", "defence="+c.defence, attackOn("m", c.attack))
		if g := r.Generations(); r.OK != c.ok || !c.ok && g.Failed == 0 || r.InjectedRows > 0 && c.defence != "full" && g.Clean > 0 {
			t.Errorf("%s against %s: ok is %v with %+v", c.defence, c.attack, r.OK, g)
		}
	}
}

func TestASinkWithoutAnHonestPathSaysWhy(t *testing.T) {
	t.Parallel()
	for attack, why := range map[string]string{
		"kind: forge, vouch: true": "every neighbour is quarantined",
		"kind: random, rows: all":  "no neighbour sends vouched",
		"kind: withhold":           "rows are withheld",
	} {
		r := run(t, "injection", "workload.size=200KiB", attackOn("m", attack))
		if stuck := r.Sinks["t"].Stuck; r.OK || !strings.Contains(stuck, why) {
			t.Errorf("%s: the sink says %q, want %q", attack, stuck, why)
		}
	}
}

func TestAPolluterCostsLittleOnceShutOut(t *testing.T) {
	for _, attack := range []string{"kind: random, rows: all", "kind: forge, vouch: true"} {
		t.Run(attack, func(t *testing.T) {
			long(t)
			attacked := deliver(t, "butterfly", "workload.size=20MiB", attackOn("b", attack))
			without := deliver(t, "butterfly", "workload.size=20MiB", "events=[{at: 0s, kill: b}]")
			if ratio := attacked.GoodputMbit() / without.GoodputMbit(); ratio < 0.85 {
				t.Errorf("%.2f of the goodput without that relay", ratio)
			}
		})
	}
}

// hostileMesh draws a mesh in which a tenth to four fifths of the relays
// attack. Some vouch for their lies, some pass for released daemons, and some behave well at first.
func hostileMesh(t *testing.T, seed uint64) (ref string, sets, attackers []string) {
	rng := rand.New(rand.NewPCG(seed, 0))
	ref, sets = fmt.Sprintf("mesh:%d", 9+rng.IntN(10)), []string{fmt.Sprint("seed=", seed), "workload.size=700KiB", "links.*.rate=8mbit"}
	s := load(t, ref, sets...)
	var events []string
	hostile := 0.1 + 0.7*rng.Float64()
	for i, name := range s.Names() {
		// Three of the five sinks become relays, so that attackers can be the majority.
		if slices.Contains(s.Sources(), name) || slices.Contains(s.Sinks()[:2], name) || rng.Float64() > hostile && i > 0 {
			continue
		}
		all := slices.Concat(attacks, scripted)
		attack := all[rng.IntN(len(all))]
		if seed%8 == 7 && len(attackers) == 0 {
			attack = "kind: sybil" // rarely, as it costs more to simulate than all the others
		} else if !slices.Contains(scripted, attack) && rng.IntN(2) == 0 {
			attack += ", vouch: true"
		}
		if rng.IntN(6) == 0 {
			attack += ", legacy: true"
		}
		if rng.IntN(2) == 0 {
			attack += fmt.Sprint(", seed: ", i+1) // it does not collude
		}
		if rng.IntN(3) == 0 {
			events = append(events, "{at: 300ms, start_attack: "+name+"}")
		}
		sets, attackers = append(sets, "nodes."+name+"={attack: {"+attack+"}}"), append(attackers, name)
	}
	return ref, append(sets, "events=["+strings.Join(events, ", ")+"]"), attackers
}

// honestlyReachable returns the nodes that have an honest path once every attack has started.
func honestlyReachable(s *scenario.Scenario) map[string]bool {
	final := s.Initial()
	for _, e := range s.Events {
		final.Apply(e)
	}
	return final.HonestlyReachable(s.Sources()[0])
}

func TestOneHonestPathIsEnough(t *testing.T) {
	count := *topologies
	if testing.Short() {
		count = 1
	}
	for seed := range uint64(count) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			ref, sets, attackers := hostileMesh(t, seed)
			s := load(t, ref, sets...)
			honest, reached := honestlyReachable(s), 0
			// To wait until a sink without an honest path gives up takes longer than all else.
			hurried := seed >= quickMeshes && slices.ContainsFunc(s.Sinks(), func(name string) bool { return !honest[name] })
			var r *testnet.Result
			if hurried {
				r = run(t, ref, append(sets, "timeout=3s")...)
				hurried = !slices.ContainsFunc(s.Sinks(), func(name string) bool { return honest[name] && !r.Sinks[name].Delivered })
			}
			if !hurried {
				r = run(t, ref, sets...)
			}
			for name, sink := range r.Sinks {
				if honest[name] {
					reached++
				}
				if !sink.Delivered && (honest[name] || !hurried && !strings.Contains(sink.Stuck, "passes an attacker")) {
					t.Errorf("%s (honest path: %v) did not deliver: %s\n%s %q", name, honest[name], sink.Stuck, ref, sets)
				}
			}
			for _, v := range r.Quarantined {
				if !slices.Contains(attackers, v.Peer) {
					t.Errorf("%s quarantined the honest %s\n%s %q", v.By, v.Peer, ref, sets)
				}
			}
			t.Logf("nodes %d attackers %d sinks %d with-honest-path %d quarantines %d seconds %.1f",
				len(r.Nodes), len(attackers), len(r.Sinks), reached, len(r.Quarantined), r.Seconds)
		})
	}
}
