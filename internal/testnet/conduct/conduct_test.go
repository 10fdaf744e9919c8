package conduct_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/agent"
	"github.com/rlncd/rlncd/internal/testnet/conduct"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// nextPort lies below those that the system hands out, so none is taken while its node is down.
var nextPort = 20000 + 100*(os.Getpid()%100)

func freePort() int {
	for {
		nextPort++
		if conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: nextPort}); err == nil {
			conn.Close()
			return nextPort
		}
	}
}

// loopback returns a scenario and a backend for it, whose agents run in this process.
func loopback(t *testing.T, text string) (*scenario.Scenario, conduct.Backend) {
	s, err := scenario.Parse("test", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	agents, ports := map[string]*agent.Agent{}, map[string]int{}
	for name := range s.Nodes {
		agents[name] = agent.New(t.TempDir(), zap.NewNop())
		t.Cleanup(agents[name].Close)
		ports[name] = freePort()
	}
	var linkPorts []int
	for range s.Links {
		linkPorts = append(linkPorts, freePort())
	}
	return s, conduct.Backend{
		Driver:   "test",
		Listen:   func(node string) []string { return []string{fmt.Sprintf("/ip4/127.0.0.1/udp/%d/quic-v1", ports[node])} },
		LinkPort: func(link int) int { return linkPorts[link] },
		Address:  func(_ int, node string) string { return fmt.Sprint("127.0.0.1:", ports[node]) },
		Attach: func(_ context.Context, node string) (io.ReadWriteCloser, error) {
			near, far := net.Pipe()
			go func() { _ = agents[node].Serve(t.Context(), far) }() // a failure shows at the near end
			return near, nil
		},
	}
}

func TestEveryMessageArrivesOnceThroughKillsOfBothEnds(t *testing.T) {
	s, backend := loopback(t, `
nodes: {s: {role: source}, m: {attack: {kind: random, rows: 2}}, t: {role: sink}}
links: [{from: s, to: m, loss: 10%}, {from: m, to: t}]
workload: {size: 200KiB, messages: 3, interval: 400ms}
events:
  - {at: 300ms, kill: t}
  - {at: 350ms, start_attack: m}
  - {at: 400ms, start: t}
  - {at: 401ms, kill: s}
  - {at: 500ms, start: s}`)
	r, err := backend.Run(t.Context(), s, nil)
	if err != nil {
		t.Fatal(err)
	}
	if sink := r.Sinks["t"]; !r.OK || sink.SHA256 != r.SHA256 || sink.Messages != 3 || r.InjectedRows == 0 || r.Links[0].Wire.Lost == 0 {
		t.Fatalf("%+v", r)
	}
}

func TestASecondRunStartsFromEmptyNodes(t *testing.T) {
	s, backend := loopback(t, "{nodes: {s: {role: source}, t: {role: sink}}, links: [{from: s, to: t}], workload: {size: 10KiB}}")
	for s.Seed = 1; s.Seed <= 2; s.Seed++ { // the same name, other bytes
		if r, err := backend.Run(t.Context(), s, nil); err != nil || !r.OK {
			t.Fatalf("seed %d: %+v, %v", s.Seed, r, err)
		}
	}
}

func TestAnAgentThatGoesAwayIsNamed(t *testing.T) {
	s, backend := loopback(t, "{nodes: {s: {role: source}, t: {role: sink}}, links: [{from: s, to: t, rate: 50kbit}], workload: {size: 10MiB}}")
	var sink io.Closer
	attach := backend.Attach
	backend.Attach = func(ctx context.Context, node string) (io.ReadWriteCloser, error) {
		conn, err := attach(ctx, node)
		if node == "t" {
			sink = conn
		}
		return conn, err
	}
	_, err := backend.Run(t.Context(), s, func(u testnet.Update) {
		if u.Type == testnet.UpdateProgress {
			sink.Close()
		}
	})
	if err == nil || errors.Is(err, context.Canceled) || !strings.HasPrefix(err.Error(), "node t: its agent has stopped") {
		t.Fatal(err)
	}
}

func mustRun(t *testing.T, backend conduct.Backend, s *scenario.Scenario) *testnet.Result {
	t.Helper()
	r, err := backend.Run(t.Context(), s, nil)
	if err != nil || !r.OK {
		t.Fatalf("%+v, %v", r, err)
	}
	return r
}

func secondDials(l scenario.Link) (dialer, listener string) {
	listener, dialer = l.Pair()
	return dialer, listener
}

// A busy machine only slows a run, so each case shows a bound that holds only if the limit is emulated.
func TestLimitsHoldWhicheverEndDials(t *testing.T) {
	trace := filepath.Join(t.TempDir(), "trace")
	if err := os.WriteFile(trace, []byte("4\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"an uplink is shared":  "nodes: {s: {role: source, uplink: 3mbit}, a: {}, t: {role: sink}}\nlinks: [{from: s, to: t}, {from: s, to: a}, {from: a, to: t}]",
		"a downlink is shared": "nodes: {s: {role: source}, a: {}, t: {role: sink, downlink: 3mbit}}\nlinks: [{from: s, to: t}, {from: s, to: a}, {from: a, to: t}]",
		"the way back":         "nodes: {s: {role: source}, t: {role: sink}}\nlinks: [{between: [t, s], back: {rate: 3mbit}}]",
		"a trace":              fmt.Sprintf("nodes: {s: {role: source}, t: {role: sink, uplink: 1gbit}}\nlinks: [{from: s, to: t, trace: %q, queue: 50 packets}]", trace),
	} {
		for dialer, ends := range map[string]func(scenario.Link) (string, string){"first": nil, "second": secondDials} {
			s, backend := loopback(t, text+"\nworkload: {size: 200KiB}")
			t.Run(name+"/"+dialer, func(t *testing.T) {
				t.Parallel()
				backend.Ends = ends
				r := mustRun(t, backend, s)
				if r.GoodputMbit() > 3 || r.MinCutMbit > 3.1 {
					t.Errorf("%.2f Mbit/s with a min-cut of %.2f", r.GoodputMbit(), r.MinCutMbit)
				}
				for _, l := range r.Links {
					// The two are not read at the same instant.
					if l.Wire.Offered < l.RowsSent/2 || l.RowsSent == 0 && l.Wire.Bytes > 100<<10 {
						t.Errorf("%s to %s: %d rows, but on the wire %+v", l.From, l.To, l.RowsSent, l.Wire)
					}
				}
			})
		}
	}
}

func TestRealLinksIgnoreConditionsButCanBeCut(t *testing.T) {
	file := filepath.Join(t.TempDir(), "payload")
	if err := os.WriteFile(file, []byte(strings.Repeat("rows ", 250_000)), 0o600); err != nil { // more than one call carries
		t.Fatal(err)
	}
	s, backend := loopback(t, fmt.Sprintf(`
nodes: {s: {role: source, uplink: 10kbit}, a: {}, t: {role: sink}}
links: [{from: s, to: a, rate: 10kbit, loss: 50%%}, {from: a, to: t, rate: 10kbit}]
workload: {file: %q}
events: [{at: 0s, cut: [a, t]}, {at: 700ms, restore: [a, t]}]
timeout: 60s`, file))
	backend.Network, backend.CopyWorkload = testnet.Real, true
	r := mustRun(t, backend, s)
	if r.Network != testnet.Real || r.MinCutMbit != 0 || r.Links[0].Wire.Offered != 0 || r.Links[2].Wire.Lost == 0 || r.Sinks["t"].Seconds < 0.7 {
		t.Errorf("%+v", r)
	}
}
