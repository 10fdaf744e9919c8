package sim

import (
	"testing"

	"github.com/rlncd/rlncd/internal/testnet"
)

func linkOf(t *testing.T, r *testnet.Result, from, to string) testnet.LinkState {
	t.Helper()
	for _, l := range r.Links {
		if l.From == from && l.To == to {
			return l
		}
	}
	t.Fatalf("no link from %s to %s", from, to)
	return testnet.LinkState{}
}

// An attack that never arrives proves nothing, so each must draw the answer that it is after.
func TestEachScriptedAttackReachesItsVictim(t *testing.T) {
	type links struct{ in, back, upstream testnet.LinkState }
	// The audit refuses guessed acks, and then holds the rows back.
	caught := func(l links) bool { return l.in.Rejected > 1000 && l.back.RowsSent > 0 }
	for attack, reached := range map[string]func(links) bool{
		// The victim mixes the noise until its own inquiry into a jammed generation exposes it.
		"jam":    func(l links) bool { return l.in.RowsUseful > 2*64 && l.in.RowsUseful+l.in.RowsUseless > 16*64 },
		"hop":    func(l links) bool { return l.back.RowsSent > 16*32 },
		"sybil":  func(l links) bool { return l.upstream.ControlBytes > 1024*150 },
		"rewind": func(l links) bool { return l.back.RowsSent > 16*32 },
		"greedy": caught,
		// The adapter makes a few lanes of any number of demands.
		"jam, legacy: true":    func(l links) bool { return l.in.RowsFalse > 32 },
		"hop, legacy: true":    func(l links) bool { return l.in.BytesReceived > 1024*150 && l.back.ControlBytes > 0 },
		"sybil, legacy: true":  func(l links) bool { return l.upstream.ControlBytes > 1024*150 },
		"rewind, legacy: true": func(l links) bool { return l.back.RowsSent > 0 },
		"greedy, legacy: true": caught,
	} {
		t.Run(attack, func(t *testing.T) {
			long(t)
			r := run(t, "testdata/neighbour.yaml", attackOn("m", "kind: "+attack))
			l := links{linkOf(t, r, "m", "a"), linkOf(t, r, "a", "m"), linkOf(t, r, "a", "s")}
			if !reached(l) || len(r.Quarantined) > 0 {
				t.Errorf("to the victim %+v\nfrom it %+v\nto its upstream %+v\nquarantined %v", l.in, l.back, l.upstream, r.Quarantined)
			}
		})
	}
}

func TestAQuarantinedPolluterGoesOnSending(t *testing.T) {
	t.Parallel()
	r := deliver(t, "diamond", "workload.size=3MiB", attackOn("a", "kind: random, rows: all, vouch: true"))
	if l := linkOf(t, r, "a", "t"); len(r.Quarantined) != 1 || l.RowsUseless < 2*l.RowsUseful {
		t.Errorf("quarantined %v; the sink took %d of its rows and refused %d", r.Quarantined, l.RowsUseful, l.RowsUseless)
	}
}

// The mixer gets half of each generation, so it can never vouch for one.
func TestAnHonestMixerIsTrustedAgainOnceItsRowsAreClean(t *testing.T) {
	long(t)
	r := deliver(t, "testdata/mixer.yaml")
	if len(r.Probation) == 0 || len(r.Nodes["t"].Probation) > 0 || linkOf(t, r, "x", "t").RowsUseful < linkOf(t, r, "y", "t").RowsUseful/2 {
		t.Errorf("probations %v, of which the sink still holds %v; links %+v", r.Probation, r.Nodes["t"].Probation, r.Links)
	}
}

// Two false rows are corrected, but they nearly double the cost of a small generation.
func TestCorrectableRowsInSmallGenerationsLeadToProbation(t *testing.T) {
	t.Parallel()
	sets := []string{attackOn("m", "kind: random, rows: 2"), "workload={size: 1KiB, messages: 200, interval: 5ms}"}
	r := deliver(t, "injection", sets...)
	if g := r.Generations(); len(r.Probation) != 1 || g.Corrected > g.Clean {
		t.Errorf("on probation: %v; generations: %+v", r.Probation, g)
	}
	if r = deliver(t, "injection", sets[0], "workload.size=1MiB"); len(r.Probation) > 0 {
		t.Errorf("in full generations they cost little, yet on probation are %v", r.Probation)
	}
}
