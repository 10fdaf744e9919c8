package testnet

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"
	"golang.org/x/sync/errgroup"

	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/local"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// play runs a built-in scenario, and checks what holds in every run: no wrong
// byte is delivered, and no honest node is quarantined.
func play(tb testing.TB, ref string, sets ...string) *runs.Result {
	tb.Helper()
	s, err := scenario.Load(ref, sets...)
	if err != nil {
		tb.Fatal(err)
	}
	r, err := local.Run(tb.Context(), s, nil)
	if err != nil {
		tb.Fatal(err)
	}
	for name, sink := range r.Sinks {
		if sink.Wrong > 0 || sink.Delivered != (sink.SHA256 == r.SHA256) {
			tb.Errorf("%s got wrong bytes: %+v", name, sink.SinkState)
		}
	}
	for _, v := range r.Quarantined {
		if s.Nodes[v.Peer].Attack == nil {
			tb.Errorf("%s quarantined the honest %s", v.By, v.Peer)
		}
	}
	return r
}

func deliver(tb testing.TB, ref string, sets ...string) *runs.Result {
	tb.Helper()
	r := play(tb, ref, sets...)
	if !r.OK {
		tb.Fatalf("%s after %.1f s: %q", r.Ended, r.Seconds, r.Missed)
	}
	return r
}

// stories runs the cases side by side, however few CPUs there are: they mostly wait.
func stories(t *testing.T, cases map[string]func(*testing.T)) {
	const atOnce = 6
	var group errgroup.Group
	group.SetLimit(atOnce)
	for name, story := range cases {
		group.Go(func() error {
			t.Run(name, story)
			return nil
		})
	}
	_ = group.Wait()
}

const small = "workload.size=200kB"

func TestFilesCrossHonestNetworks(t *testing.T) {
	cases := map[string]func(*testing.T){}
	for name, args := range map[string][]string{
		"empty message":    {"chain:3", "workload.size=0"},
		"mesh with cycles": {"mesh:8", small},
		"quic lane":        {"chain:2", small, "lane=quic", "links.*.loss=1%"},
		"routing":          {"butterfly", small, "forwarding=route"},
		"other code":       {"diamond", small, "code={r: 16, d: 5, mtu: 1400}"},
		"two sources":      {"butterfly", small, "nodes.c.role=source"},
		"many messages":    {"chain:2", "workload={size: 1KiB, messages: 10, interval: 20ms}"},
		"every fault": {"chain:2", small, "links.*.jitter=4ms", "links.*.reorder=5%", "links.*.duplicate=5%",
			"links.*.burst={enter: 1%, exit: 25%}", "links.*.mtu=1280"},
	} {
		cases[name] = func(t *testing.T) {
			r := deliver(t, args[0], args[1:]...)
			if g := r.Generations(); g.Clean == 0 || g.Correct() != g.Clean || r.InjectedRows != 0 || len(r.Probation) > 0 {
				t.Errorf("generations %+v, probation %v", g, r.Probation)
			}
			for _, l := range r.Links {
				if !l.Rows && l.RowsSent > 0 {
					t.Errorf("rows went from %s to %s, against the link's direction", l.From, l.To)
				}
			}
		}
	}
	stories(t, cases)
}

func TestEventsActOnTheNetwork(t *testing.T) {
	cases := map[string]func(*testing.T){}
	for name, events := range map[string]string{
		"relay restarts":  "{at: 0.2s, kill: r1}, {at: 0.9s, start: r1}",
		"source restarts": "{at: 0.2s, kill: s}, {at: 0.9s, start: s}",
		"sink restarts":   "{at: 0.2s, kill: t}, {at: 0.9s, start: t}",
		"sink joins late": "{at: 0.9s, start: t}",
		"link is cut":     "{at: 0.2s, cut: [s, r1]}, {at: 0.9s, restore: [s, r1]}",
		"link speeds up":  "{at: 0s, change: {between: [r1, t], rate: 1mbit}}, {at: 0.9s, change: {between: [r1, t], rate: 20mbit}}",
	} {
		cases[name] = func(t *testing.T) {
			// The first message is under way at the event, and the second comes after it.
			r := deliver(t, "chain:2", "workload={size: 400kB, messages: 2, interval: 0.2s}", "events=["+events+"]")
			if r.Sinks["t"].Seconds < 0.9 {
				t.Errorf("delivered after %.2f s, as if nothing had happened", r.Sinks["t"].Seconds)
			}
		}
	}
	stories(t, cases)
}

func TestEachDefenceHoldsUpToItsReach(t *testing.T) {
	cases := map[string]func(*testing.T){}
	for _, c := range []struct {
		defence, kind string
		rows          int
		ok            bool
	}{
		{"none", "random", 1, false},
		{"code", "random", 2, true}, {"code", "codeword", 2, true}, {"code", "random", 5, false},
		{"extended", "random", 16, true},
	} {
		cases[fmt.Sprint(c)] = func(t *testing.T) {
			r := play(t, "injection", small, "defence="+c.defence, fmt.Sprintf("nodes.m.attack={kind: %s, rows: %d}", c.kind, c.rows))
			g := r.Generations()
			if r.OK != c.ok || r.InjectedRows == 0 || c.ok && g.Corrected+g.Extended == 0 || !c.ok && (g.Failed == 0 || r.Ended != runs.EndFailed) {
				t.Errorf("%s, with %d rows injected: %+v", r.Ended, r.InjectedRows, g)
			}
		}
	}
	stories(t, cases)
}

func TestOneHonestPathIsEnough(t *testing.T) {
	cases := map[string]func(*testing.T){}
	for _, attack := range []string{"random, rows: all", "codeword, rows: 3", "flip, share: 50%", "forge", "replay", "withhold", "lie"} {
		cases[attack] = func(t *testing.T) { deliver(t, "diamond", small, "nodes.a.attack={kind: "+attack+"}") }
	}
	cases["pollution"] = func(t *testing.T) {
		r := deliver(t, "pollution", small)
		if !slices.ContainsFunc(r.Quarantined, func(v runs.Verdict) bool { return v.Peer == "b" }) {
			t.Errorf("quarantined %v", r.Quarantined)
		}
	}
	cases["attack starts late"] = func(t *testing.T) {
		r := deliver(t, "injection", "workload={size: 100kB, messages: 2, interval: 0.5s}", "events=[{at: 0.5s, start_attack: m}]")
		if r.InjectedRows == 0 || !r.Nodes["m"].Attacking {
			t.Errorf("%d rows injected", r.InjectedRows)
		}
	}
	cases["no honest path"] = func(t *testing.T) {
		r := play(t, "injection", small, "nodes.m.attack={kind: forge}", "timeout=10m")
		if r.Ended != runs.EndStuck || !strings.Contains(r.Sinks["t"].Stuck, "passes an attacker") {
			t.Errorf("%s: %q", r.Ended, r.Sinks["t"].Stuck)
		}
	}
	stories(t, cases)
}

func TestAnInterruptedRunLeavesNothingBehind(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	t.Setenv("TMP", temp)
	s, err := scenario.Load("butterfly", "links.*.rate=1mbit")
	if err != nil {
		t.Fatal(err)
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var during []os.DirEntry
	_, err = local.Run(ctx, s, func(u runs.Update) {
		if u.Type == runs.UpdateProgress {
			during, _ = os.ReadDir(temp)
			interrupt()
		}
	})
	if after, _ := os.ReadDir(temp); !errors.Is(err, context.Canceled) || len(during) == 0 || len(after) > 0 {
		t.Errorf("got %v, with %v during the run and %v after it", err, during, after)
	}
}
