package conduct_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/agent"
	"github.com/rlncd/rlncd/internal/testnet/conduct"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// loopback returns a scenario and a stage for it, whose agents run in this process.
func loopback(t *testing.T, text string) (*scenario.Scenario, conduct.Stage) {
	s, err := scenario.Parse("test", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	agents, ports := map[string]*agent.Agent{}, map[string]int{}
	for name := range s.Nodes {
		agents[name] = agent.New(t.TempDir(), zap.NewNop())
		t.Cleanup(agents[name].Close)
		// The ports lie below those that the system hands out, so none is taken while its node is down.
		for port := 20000 + 100*len(ports); ports[name] == 0; port++ {
			if conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port}); err == nil {
				ports[name] = port
				conn.Close()
			}
		}
	}
	return s, conduct.Stage{
		Driver:  "test",
		Listen:  func(node string) string { return fmt.Sprintf("/ip4/127.0.0.1/udp/%d/quic-v1", ports[node]) },
		Address: func(_ int, node string) string { return fmt.Sprint("127.0.0.1:", ports[node]) },
		Attach: func(_ context.Context, node string) (io.ReadWriteCloser, error) {
			near, far := net.Pipe()
			go func() { _ = agents[node].Serve(t.Context(), far) }() // a failure shows at the near end
			return near, nil
		},
	}
}

func TestEveryMessageArrivesOnceThroughKillsOfBothEnds(t *testing.T) {
	s, stage := loopback(t, `
nodes: {s: {role: source}, m: {attack: {kind: random, rows: 2}}, t: {role: sink}}
links: [{from: s, to: m, loss: 10%}, {from: m, to: t}]
workload: {size: 200KiB, messages: 3, interval: 400ms}
events:
  - {at: 300ms, kill: t}
  - {at: 350ms, start_attack: m}
  - {at: 400ms, start: t}
  - {at: 401ms, kill: s}
  - {at: 500ms, start: s}`)
	r, err := stage.Run(t.Context(), s, nil)
	if err != nil {
		t.Fatal(err)
	}
	if sink := r.Sinks["t"]; !r.OK || sink.SHA256 != r.SHA256 || sink.Messages != 3 || r.InjectedRows == 0 || r.Links[0].Wire.Lost == 0 {
		t.Fatalf("%+v", r)
	}
}

func TestASecondRunStartsFromEmptyNodes(t *testing.T) {
	s, stage := loopback(t, "{nodes: {s: {role: source}, t: {role: sink}}, links: [{from: s, to: t}], workload: {size: 10KiB}}")
	for s.Seed = 1; s.Seed <= 2; s.Seed++ { // the same name, other bytes
		if r, err := stage.Run(t.Context(), s, nil); err != nil || !r.OK {
			t.Fatalf("seed %d: %+v, %v", s.Seed, r, err)
		}
	}
}

func TestAnAgentThatGoesAwayIsNamed(t *testing.T) {
	s, stage := loopback(t, "{nodes: {s: {role: source}, t: {role: sink}}, links: [{from: s, to: t, rate: 50kbit}], workload: {size: 10MiB}}")
	var sink io.Closer
	attach := stage.Attach
	stage.Attach = func(ctx context.Context, node string) (io.ReadWriteCloser, error) {
		conn, err := attach(ctx, node)
		if node == "t" {
			sink = conn
		}
		return conn, err
	}
	_, err := stage.Run(t.Context(), s, func(u testnet.Update) {
		if u.Type == testnet.UpdateProgress {
			sink.Close()
		}
	})
	if err == nil || errors.Is(err, context.Canceled) || !strings.HasPrefix(err.Error(), "node t: its container has stopped") {
		t.Fatal(err)
	}
}
