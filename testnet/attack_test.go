package testnet_test

import (
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
	"github.com/rlncd/rlncd/testnet"
)

func mustLoad(t *testing.T, ref string, sets ...string) *testnet.Scenario {
	t.Helper()
	s, err := testnet.Load(ref, sets...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// Added datagrams shift the link's numbers, and the honest part must not notice.
func TestAnAttackThatAddsDatagramsStillRelays(t *testing.T) {
	for _, driver := range []testnet.Driver{testnet.Sim, testnet.Local} {
		t.Run(string(driver), func(t *testing.T) {
			t.Parallel()
			var added atomic.Int64
			s, err := mustLoad(t, "injection", "workload.size=500KiB", "links.*.loss=5%").WithAttack("m", func() attack.Hooks {
				return attack.Hooks{OnTick: func(n attack.Node) {
					for _, l := range n.Links() {
						l.SendFrames(packet.Frame{Type: packet.FramePing})
						added.Add(1)
					}
				}}
			})
			if err != nil {
				t.Fatal(err)
			}
			r, err := s.Run(t.Context(), driver)
			if err != nil {
				t.Fatal(err)
			}
			if !r.OK || r.InjectedRows > 0 || added.Load() == 0 {
				t.Errorf("ok is %v with %d false rows and %d added datagrams", r.OK, r.InjectedRows, added.Load())
			}
		})
	}
}

func TestEventsSwitchACustomAttack(t *testing.T) {
	t.Parallel()
	s := mustLoad(t, "injection", "workload.size=2MiB", "nodes.m.attack={kind: custom}", "events=[{at: 200ms, start_attack: m}, {at: 400ms, stop_attack: m}]")
	if _, err := s.Run(t.Context(), testnet.Sim); err == nil || !strings.Contains(err.Error(), "supplies its hooks") {
		t.Errorf("without hooks the run gave %v", err)
	}
	var first, last time.Duration
	s, err := s.WithAttack("m", func() attack.Hooks {
		return attack.Hooks{OnSendRow: func(to attack.Link, _ *attack.Row) bool {
			if last = to.Node().Now(); first == 0 {
				first = last
			}
			return false
		}}
	})
	if err != nil {
		t.Fatal(err)
	}
	r, err := s.Run(t.Context(), testnet.Sim)
	if err != nil {
		t.Fatal(err)
	}
	if span := last - first; !r.OK || span <= 0 || span > 200*time.Millisecond {
		t.Errorf("ok is %v after dropping rows from %v to %v", r.OK, first, last)
	}
}

func TestWithAttackNamesABadNode(t *testing.T) {
	honest := func() attack.Hooks { return attack.Hooks{} }
	for node, want := range map[string]string{"s": "is a source", "x": `no node "x"`} {
		var bad *testnet.ScenarioError
		if _, err := mustLoad(t, "diamond").WithAttack(node, honest); !errors.As(err, &bad) || !strings.Contains(err.Error(), want) {
			t.Errorf("node %s: got %v, want %q", node, err, want)
		}
	}
}
