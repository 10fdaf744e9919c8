package testnet

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func passing(t *testing.T, d Driver, ref string, overrides ...string) *Result {
	t.Helper()
	s, err := Load(ref, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	r, err := s.Run(t.Context(), d)
	if err != nil {
		t.Fatal(err)
	}
	if !r.Passed() {
		t.Fatalf("missed %q", r.Missed)
	}
	return r
}

func slowestMbit(r *Result) float64 {
	least := math.Inf(1)
	for _, sink := range r.Sinks {
		least = min(least, sink.GoodputMbit)
	}
	return least
}

// writeTrace writes a trace that lets 1,500 bytes pass at every step from first to last, and lasts a period.
func writeTrace(t *testing.T, first, step, last, period int) string {
	t.Helper()
	var lines strings.Builder
	for ms := first; ms <= last; ms += step {
		fmt.Fprintln(&lines, ms)
	}
	fmt.Fprintln(&lines, period)
	path := filepath.Join(t.TempDir(), "trace")
	if err := os.WriteFile(path, []byte(lines.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Each limit is far below the links' 20 Mbit/s, so a driver that ignored it would exceed the min-cut.
func TestEveryLimitHoldsInBothDrivers(t *testing.T) {
	const star = "links=[{from: s, to: t, rate: 20mbit}, {from: s, to: u, rate: 20mbit}]"
	for name, overrides := range map[string][]string{
		"uplink":   {"nodes.u={role: sink}", star, "nodes.s.uplink=6mbit"},
		"downlink": {"nodes.t.downlink=3mbit", "nodes.t.queue=30 packets"},
		"back":     {"links=[{between: [t, s], rate: 20mbit, back: {rate: 3mbit}}]"},
		"trace":    {"links.0.trace=" + writeTrace(t, 4, 4, 4, 8), "links.0.queue=30 packets"},
		"event":    {"links.0.rate=3mbit", "links.0.back.rate=20mbit", "events=[{at: 0s, change: {from: t, to: s, rate: 20mbit, back: {trace: '" + writeTrace(t, 4, 4, 4, 8) + "'}}}]"},
	} {
		for d, least := range map[Driver]float64{Sim: 0.5, Local: 0} {
			t.Run(name+"/"+string(d), func(t *testing.T) {
				t.Parallel()
				r := passing(t, d, "chain:1", append([]string{"workload.size=200kB", "links.0.loss=0%"}, overrides...)...)
				if got := slowestMbit(r); math.Abs(r.MinCutMbit-3) > 0.05 || got > r.MinCutMbit || got < least*r.MinCutMbit {
					t.Errorf("%v Mbit/s with a min-cut of %v, want that to be 3", got, r.MinCutMbit)
				}
			})
		}
	}
}

func TestTheMinCutBoundsARunThatSeesOnlyATracesBestPart(t *testing.T) {
	trace := writeTrace(t, 1, 1, 2000, 20_000) // 12 Mbit/s at first, and 1.2 on average
	r := passing(t, Sim, "chain:1", "workload.size=500kB", "links.0.loss=0%", "links.0.trace="+trace)
	if got := slowestMbit(r); r.MinCutMbit != 12 || got < 6 || got > 12 {
		t.Errorf("%v Mbit/s with a min-cut of %v", got, r.MinCutMbit)
	}
}

func TestARunWaitsOutATracesOutageAndCanBeRepeatedWithoutItsFile(t *testing.T) {
	trace := writeTrace(t, 40_000, 2, 100_000, 100_000)
	r := passing(t, Sim, "chain:1", "workload.size=50kB", "links.0.trace="+trace)
	if r.Seconds < 40 {
		t.Errorf("delivered after %v s, within the outage", r.Seconds)
	}
	text, err := r.Scenario.YAML()
	if err = errors.Join(err, os.WriteFile(trace, text, 0o600)); err != nil {
		t.Fatal(err)
	}
	if again := passing(t, Sim, trace); !bytes.Equal(again.JSON, r.JSON) {
		t.Errorf("the second run gave %s", again.JSON)
	}
}

func TestABroadcastCountsItsCopies(t *testing.T) {
	r := passing(t, Sim, "broadcast:8", "workload.size=200kB")
	var sent float64
	for _, l := range r.Links {
		sent += float64(l.Bytes)
	}
	if want := sent / (7 * 200e3); math.Abs(r.Copies-want) > 1e-6 || r.Copies < 1 || slowestMbit(r) > r.MinCutMbit {
		t.Errorf("%v copies, want %v; %v Mbit/s with a min-cut of %v", r.Copies, want, slowestMbit(r), r.MinCutMbit)
	}
}

func TestARunOnAVeryLongLinkIsNotTakenForStuck(t *testing.T) {
	if r := passing(t, Sim, "chain:1", "workload.size=50kB", "links.0.loss=0%", "links.0.delay=5s", "timeout=10m"); r.Ended != EndDelivered {
		t.Errorf("%s after %v s", r.Ended, r.Seconds)
	}
}

func TestTheWindowCoversTheRowsThatJitterAndLossScatter(t *testing.T) {
	t.Parallel()
	r := simulate(t, scenarioOf("chain:1", "links.*.rate=1gbit", "links.*.delay=6ms", "links.*.jitter=6ms", "links.*.loss=10%", "workload.size=150MiB"))
	if r.Share() < 0.65 {
		t.Errorf("%.2f of the min-cut, want at least 0.65", r.Share())
	}
}
