package sim

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

func load(t testing.TB, ref string, sets ...string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Load(ref, sets...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// run simulates a built-in or a file, and fails the test on any wrong byte.
func run(t testing.TB, ref string, sets ...string) *testnet.Result {
	t.Helper()
	r, err := Run(t.Context(), load(t, ref, sets...), nil)
	if err != nil {
		t.Fatal(err)
	}
	for name, sink := range r.Sinks {
		if sink.Wrong > 0 {
			t.Fatalf("%s was given wrong bytes", name)
		}
	}
	return r
}

// deliver is run for a scenario in which every sink must get everything.
func deliver(t testing.TB, ref string, sets ...string) *testnet.Result {
	t.Helper()
	r := run(t, ref, sets...)
	if !r.OK {
		t.Fatalf("ended %s: %v", r.Ended, r.Missed)
	}
	return r
}

// long skips a test that is about rates, which the race detector adds nothing to.
func long(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("simulates seconds of traffic")
	}
	t.Parallel()
}

func TestOneSeedGivesOneResult(t *testing.T) {
	t.Parallel()
	result := func(seed string) string {
		r := deliver(t, "grid", "seed="+seed, "workload.size=1MiB", "links.*.jitter=3ms", "nodes.n5.attack={kind: flip, share: 30%}")
		r.Seed, r.Scenario, r.SHA256 = 0, nil, ""
		text, err := json.Marshal(r.Links)
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	if first := result("1"); first != result("1") || first == result("2") {
		t.Fatal("the links' counters must depend on the seed, and on nothing else")
	}
}

func TestGoodputIsNearTheMinCut(t *testing.T) {
	for _, c := range []struct {
		ref   string
		least float64
		sets  []string
	}{
		{"chain:1", 0.85, []string{"workload.size=20MiB", "links.*.loss=0%"}},
		{"chain", 0.85, []string{"workload.size=16MiB", "links.*.loss=20%"}},
		{"diamond", 0.8, []string{"workload.size=28MiB"}},
		{"butterfly", 0.78, []string{"workload.size=40MiB"}},
		{"butterfly", 0.78, []string{"workload.size=40MiB", "links.5.delay=35ms"}},
		{"grid", 0.75, []string{"workload.size=30MiB"}},
		{"mesh:10", 0.7, []string{"workload.size=30MiB"}},
		{"chain:2", 0.8, []string{"workload.size=12MiB", "links.*.jitter=5ms", "links.*.reorder=10%", "links.*.duplicate=5%"}},
		{"chain:2", 0.8, []string{"workload.size=12MiB", "links.*.burst={enter: 1%, exit: 20%, loss: 80%}"}},
		{"chain:2", 0.8, []string{"workload.size=1MiB", "links.*.rate=1mbit"}},
	} {
		t.Run(c.ref+" "+strings.Join(c.sets[1:], " "), func(t *testing.T) {
			long(t)
			r := deliver(t, c.ref, c.sets...)
			if r.Share() < c.least || overflow(r) > 0.1 {
				t.Errorf("%.3f of the min-cut, want %.2f; %.2f of the datagrams overflowed a queue", r.Share(), c.least, overflow(r))
			}
		})
	}
}

// overflow returns the part of all datagrams that a full queue dropped.
func overflow(r *testnet.Result) float64 {
	var offered, overflowed uint64
	for _, l := range r.Links {
		offered, overflowed = offered+l.Wire.Offered, overflowed+l.Wire.Overflowed
	}
	return float64(overflowed) / float64(offered)
}

// How soon overflow stands out from 10% of random loss is a matter of chance.
func TestAShortQueueOnALossyLinkSeldomOverflows(t *testing.T) {
	long(t)
	var parts []float64
	for _, seed := range []string{"1", "2", "3", "4", "5"} {
		r := deliver(t, "chain:2", "seed="+seed, "workload.size=12MiB", "links.*.queue=2ms")
		if parts = append(parts, overflow(r)); r.Share() < 0.8 {
			t.Errorf("seed %s: %.3f of the min-cut, want 0.80", seed, r.Share())
		}
	}
	if slices.Sort(parts); parts[2] > 0.1 {
		t.Errorf("%.2f of the datagrams overflowed a queue, want a median of at most 0.1", parts)
	}
}

func TestRedundancyFollowsTheLoss(t *testing.T) {
	t.Parallel()
	for loss, arrive := range map[string]float64{"0%": 1, "10%": 0.9, "30%": 0.7} {
		r := deliver(t, "chain:2", "workload.size=4MiB", "links.*.loss="+loss)
		perNeeded := float64(r.Links[0].RowsSent) * arrive / float64(30*r.Generations().Clean)
		if perNeeded < 0.95 || perNeeded > 1.08 || r.UselessShare() > 0.03 {
			t.Errorf("loss %s: %.3f rows arrive per row needed, and %.3f are useless", loss, perNeeded, r.UselessShare())
		}
	}
}

func TestMixingBeatsRouting(t *testing.T) {
	long(t)
	mixed, routed := deliver(t, "butterfly", "workload.size=24MiB"), deliver(t, "butterfly", "workload.size=24MiB", "forwarding=route")
	// Routing can reach 0.75 of the min-cut, less the framing.
	if routed.Share() > 0.75*0.92 || routed.Share() < 0.6 || mixed.Share() < 1.15*routed.Share() {
		t.Errorf("mixing gets %.3f of the min-cut and routing %.3f", mixed.Share(), routed.Share())
	}
}

func TestSmallMessagesTakeAboutThePathsDelay(t *testing.T) {
	t.Parallel()
	const delay = 0.040
	r := deliver(t, "chain", "workload={size: 1KiB, messages: 300, interval: 300ms}", "timeout=200s")
	if median, tail := r.Latency(0.5), r.Latency(0.99); median > 2*delay || tail > 5*delay {
		t.Errorf("median %.3f s and 99th percentile %.3f s over a path of %.3f s", median, tail, delay)
	}
}

func verified(p testnet.Point) uint64 { return p.VerifiedBytes }

// useful shows the use of a link. Verified bytes trail it by a ramp, which a
// longer round trip stretches.
func useful(p testnet.Point) uint64 { return p.UsefulBytes }

// rateBetween returns the Mbit/s at which a sink's bytes grew between two times.
func rateBetween(s testnet.SinkResult, bytes func(testnet.Point) uint64, from, to float64) float64 {
	at := func(seconds float64) float64 {
		i := slices.IndexFunc(s.Timeline, func(p testnet.Point) bool { return p.Seconds >= seconds })
		return float64(bytes(s.Timeline[i]))
	}
	return (at(to) - at(from)) * 8e-6 / (to - from)
}

func TestTheRemainingPathTakesOver(t *testing.T) {
	for _, event := range []string{"kill: a", "kill: b", "cut: [a, t]"} {
		t.Run(event, func(t *testing.T) {
			long(t)
			r := deliver(t, "diamond", "workload.size=24MiB", "events=[{at: 3s, "+event+"}]")
			if got := rateBetween(r.Sinks["t"], verified, 5, 7); got < 0.8*r.FinalMinCutMbit {
				t.Errorf("%.1f Mbit/s from 2 s after the failure, of %.1f that remain", got, r.FinalMinCutMbit)
			}
		})
	}
}

func TestTheRateFollowsAChangedLink(t *testing.T) {
	for _, change := range []string{"rate: 5mbit", "rate: 60mbit", "loss: 35%", "delay: 60ms"} {
		t.Run(change, func(t *testing.T) {
			long(t)
			r := deliver(t, "chain:1", "workload.size=48MiB", "timeout=200s", "events=[{at: 2s, change: {from: s, to: t, "+change+"}}]")
			if got := rateBetween(r.Sinks["t"], useful, 4, 8); got < 0.75*r.FinalMinCutMbit {
				t.Errorf("%.1f Mbit/s on a link of %.1f", got, r.FinalMinCutMbit)
			}
		})
	}
}

func TestAnOutageIsNotTakenForCongestion(t *testing.T) {
	t.Parallel()
	r := deliver(t, "chain:1", "workload.size=4MiB", "events=[{at: 500ms, cut: [s, t]}, {at: 900ms, restore: [s, t]}]")
	if r.Seconds > 3 {
		t.Errorf("a transfer of 2.1 s took %.1f s with an outage of 0.4 s", r.Seconds)
	}
}

func TestAnyNodeMayRestart(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"s", "r1", "r2", "t"} {
		r := deliver(t, "chain:3", "workload.size=3MiB", "events=[{at: 700ms, kill: "+name+"}, {at: 1500ms, start: "+name+"}]")
		if r.Seconds > 4.5 {
			t.Errorf("with %s away for 0.8 s, a transfer of 1.7 s took %.1f s", name, r.Seconds)
		}
	}
}

// Its neighbour has not noticed, and goes on sending on the old link during the handshake.
func TestASinkMayRestartAtOnceOnALongFastLink(t *testing.T) {
	for after := 1050; after < 2000; after += 130 {
		deliver(t, "chain:1", "links.0.rate=60mbit", "links.0.delay=50ms", "workload.size=6MiB",
			fmt.Sprintf("events=[{at: 1s, kill: t}, {at: %dms, start: t}]", after))
	}
}

func TestASlowOrDeadSinkHoldsNobodyBack(t *testing.T) {
	for _, trouble := range []string{"links.2.rate=2mbit", "events=[{at: 1s, kill: slow}]"} {
		t.Run(trouble, func(t *testing.T) {
			long(t)
			if got := run(t, "testdata/fork.yaml", trouble).Sinks["fast"].GoodputMbit; got < 0.8*20 {
				t.Errorf("the other sink got %.1f of 20 Mbit/s", got)
			}
		})
	}
}

func TestALateSinkGetsEverything(t *testing.T) {
	long(t)
	deliver(t, "testdata/fork.yaml", "events=[{at: 6s, start: slow}]")
}

func TestSourcesShareALinkFairly(t *testing.T) {
	long(t)
	r := deliver(t, "testdata/sources.yaml")
	if times := r.Sinks["t"].DeliverySeconds; slices.Min(times) < 0.9*slices.Max(times) || r.Share() < 0.8 {
		t.Errorf("equal messages took %v s, at %.2f of the min-cut", times, r.Share())
	}
}

func TestTheQUICLaneIsRefused(t *testing.T) {
	s, err := scenario.Load("chain", "lane=quic")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Run(t.Context(), s, nil); err == nil || !strings.Contains(err.Error(), "the local driver") {
		t.Errorf("got %v, want an error that names the driver to use", err)
	}
}
