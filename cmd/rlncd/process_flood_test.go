package main

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/internal/daemon/datadir"
	"github.com/rlncd/rlncd/internal/daemon/setup"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
	"github.com/rlncd/rlncd/transport"
)

// greedyPeer is an allowed neighbour that asks for more of something without end.
type greedyPeer struct {
	link   atomic.Pointer[transport.Link]
	noise  *rand.ChaCha8
	number uint32
	queued [][]byte
	// released tells that it knows only demands.
	released bool
}

func (g *greedyPeer) LinkUp(l *transport.Link)          { g.link.Store(l) }
func (g *greedyPeer) LinkDown(*transport.Link)          {}
func (g *greedyPeer) Receive(*transport.Link, [][]byte) {}

func (g *greedyPeer) queue(kind packet.Kind, body []byte) {
	g.number++
	g.queued = append(g.queued, append(packet.Header{Kind: kind, Number: g.number}.Append(nil), body...))
}

func (g *greedyPeer) frame(kind packet.FrameType, body []byte) {
	var hello []byte
	if !g.released {
		hello = packet.Frame{Type: packet.FrameHello}.Append(nil)
	}
	g.queue(packet.KindControl, packet.Frame{Type: kind, Body: body}.Append(hello))
}

func (g *greedyPeer) random(n int) []byte {
	b := make([]byte, n)
	_, _ = g.noise.Read(b)
	return b
}

func madeUpKey(n int) ed25519.PrivateKey { return ed25519.NewKeyFromSeed(fmt.Appendf(nil, "%032d", n)) }

// demand sends d in the name of the n-th made-up key.
func (g *greedyPeer) demand(n int, d packet.Demand) {
	key := madeUpKey(n)
	if d.Sink, d.Serial = protocol.KeyOf(key), uint64(g.number); g.released {
		g.frame(packet.FrameDemand, append(packet.AppendSeat(nil, n%packet.Seats), d.Sign(key)...))
	} else {
		g.frame(packet.FrameReceipt, packet.Receipt{Hops: packet.Far, Flood: true, Signed: d.Sign(key)}.Append(nil))
	}
}

// confirm has the n-th made-up key confirm all of a flow.
func (g *greedyPeer) confirm(n int, flow packet.Flow) {
	g.demand(n, packet.Demand{Flow: flow, Receipt: packet.Span{End: packet.MaxIndex}})
}

// subscribe makes up the n-th key, which subscribes to itself.
func (g *greedyPeer) subscribe(n int) (packet.Flow, ed25519.PrivateKey) {
	key, window := madeUpKey(n), packet.Span{End: packet.MaxWindow}
	flow := packet.Flow{Source: protocol.KeyOf(key), Topic: "t"}
	if g.released {
		g.demand(n, packet.Demand{Flow: flow, Window: window, Rest: packet.WantAll})
		return flow, key
	}
	in := packet.Interest{
		Flow: flow, Reach: packet.Far, Weight: uint16(n + 1), Share: packet.Whole, Standing: true, Probe: 1000, Sinks: 1,
		Lanes: []packet.Lane{{Span: window, Weight: 1, Hops: packet.Far}},
	}
	g.frame(packet.FrameInterest, in.Append(nil))
	return flow, key
}

// publish announces generations of the n-th made-up source, and spreads vouched noise over them.
func (g *greedyPeer) publish(n int, code packet.Code, generations, rows int) {
	flow, key := g.subscribe(n)
	record := packet.Record{
		Flow: flow, Span: packet.Span{End: packet.Index(generations)}, Code: code, Digests: make([]packet.Digest, generations),
		Length: uint32((generations - 1) * int(code.R-code.D+1) * int(code.Width)),
	}
	signed := record.Sign(key)
	g.frame(packet.FrameRecord, signed)
	tag := packet.TagOf(signed)
	if report := (packet.Report{Want: packet.WantAll}); !g.released {
		g.frame(packet.FrameStates, packet.State{Report: report, Grant: packet.Ungranted}.Append(tag[:]))
	}
	for i := range rows {
		row := packet.Row{Record: tag, Slot: uint8(i % generations), Vector: g.random(int(code.R) + int(code.Width))}
		g.queue(packet.KindVouchedRow, row.Append(nil))
	}
}

// flood runs a greedy peer as p, a neighbour of target, until the test ends. It returns a count of its rounds.
func flood(t *testing.T, p, target *proc, released bool, round func(g *greedyPeer, n int)) *atomic.Int64 {
	key, err := datadir.Key(p.Dir)
	noError(t, err)
	address, err := transport.ParsePeer(target.Listen() + "/p2p/" + target.ID)
	noError(t, err)
	g := &greedyPeer{noise: rand.NewChaCha8([32]byte{}), released: released}
	links, err := transport.New(transport.Options{Key: key, Peers: []peer.AddrInfo{address}}, g)
	noError(t, err)
	ctx, stop := context.WithTimeout(t.Context(), patience)
	var running sync.WaitGroup
	var rounds atomic.Int64
	running.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(2 * time.Millisecond) {
			if link := g.link.Load(); link != nil {
				round(g, int(rounds.Add(1)))
				link.Send(g.queued)
				g.queued = g.queued[:0]
			}
		}
	})
	t.Cleanup(func() { stop(); running.Wait(); links.Close() })
	return &rounds
}

// mostSent returns the bytes sent to the neighbour that got most.
func (p *proc) mostSent() (most uint64) {
	for _, n := range p.status().Peers {
		most = max(most, n.BytesSent)
	}
	return most
}

func raceDetector() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func TestAFloodLeavesARelayUnderItsMemoryCapWhileAFileCrosses(t *testing.T) {
	long(t)
	const memory = 96 << 20
	floods := []struct {
		name  string
		round func(g *greedyPeer, n int)
		// headStart is the rounds before the honest sink subscribes.
		headStart int64
		// felt tells that the flood has done what it is meant to.
		felt func(relay *proc) bool
	}{
		{"open generations", func(g *greedyPeer, n int) {
			g.publish(n, packet.Code{R: 32, D: 3, Width: 1122}, 1+n%packet.MaxGenerations, 96)
			g.queued = append(g.queued, g.random(100))
			g.queue(packet.KindControl, g.random(2000))
		}, 300, func(p *proc) bool { return p.status().Process.PeakGenerationBytes > memory/8 }},
		{"subscriptions", func(g *greedyPeer, n int) {
			for i := range 4 {
				g.subscribe((4*n + i) % packet.Seats)
			}
		}, packet.Seats / 2, func(p *proc) bool { return p.mostSent() > packet.Seats*200 }},
		{"the largest codes", func(g *greedyPeer, n int) {
			g.publish(n, packet.Code{R: 128, D: 3, Width: uint16(8000 + n%500)}, 1, 140)
		}, 60, func(p *proc) bool { return p.status().Process.PeakGenerationBytes > memory/8 }},
		{"standings", func(g *greedyPeer, n int) {
			// The second time, the relay has asked for vouched rows and tries them alone.
			for _, source := range []int{n, max(n-5, 0)} {
				g.publish(source, packet.Code{R: 1, D: 1, Width: 3}, 1, 4)
			}
		}, 300, func(p *proc) bool { return p.status().Quarantines > 250 }},
		{"receipts and noise in every frame", func(g *greedyPeer, n int) {
			flow, key := g.subscribe(0)
			for i := range 8 {
				g.confirm(8*n+i, flow)
			}
			g.frame(packet.FrameThanks, append(g.random(len(packet.Tag{})), packet.Thanks{Flow: flow}.Sign(key)...))
			for kind := packet.FramePing; kind <= packet.FrameThanks+1; kind++ {
				g.frame(kind, g.random(n%200))
			}
		}, 300, func(p *proc) bool { return p.mostSent() > 100_000 }},
	}
	for _, f := range floods {
		inBothDialects(t, f.name, func(t *testing.T, released bool) {
			source, relay, sink, greedy := newProc(t, "source"), newProc(t, "relay", "--set", fmt.Sprint("memory=", memory)), newProc(t, "sink"), newProc(t, "greedy")
			chain(source, relay, sink)
			chain(relay, greedy)
			startAll(source, relay, sink)
			rounds := flood(t, greedy, relay, released, f.round)
			until(t, "the flood is felt", func() bool { return rounds.Load() > f.headStart && f.felt(relay) })
			file, out := noiseFile(t, "file", 4<<20), t.TempDir()
			source.send(file).succeeds()
			sink.recv(source, out, "--count", "1").succeeds()
			holdsExactly(t, out, file)

			used := relay.status().Process
			t.Logf("%+v", used)
			if used.PeakResidentBytes > memory && !raceDetector() {
				t.Errorf("the relay used %+v", used)
			}
			if lines := strings.Count(relay.Log(), "\n"); lines > 220 {
				t.Errorf("the flood filled the log with %d lines", lines)
			}
		})
	}
}

func inBothDialects(t *testing.T, name string, test func(t *testing.T, released bool)) {
	t.Run(name+" by interests", func(t *testing.T) { test(t, false) })
	t.Run(name+" by demands", func(t *testing.T) { test(t, true) })
}

func TestAMadeUpKeyDoesNotCountWhereSinksAreNamed(t *testing.T) {
	t.Parallel()
	for _, namer := range []string{"send", "topic"} {
		inBothDialects(t, namer, func(t *testing.T, released bool) {
			t.Parallel()
			source, relay, sink, greedy := newProc(t, "source", "--set", "retention.size=1MiB"), newProc(t, "relay"), newProc(t, "sink"), newProc(t, "greedy")
			wait := []string{"--wait-for", sink.ID}
			if namer == "topic" {
				wait = []string{"--wait", "1"}
				source.Flags = append(source.Flags, "--set", fmt.Sprintf("topics=[{topic: t, sinks: [%s]}]", sink.ID))
			}
			chain(source, relay, sink)
			chain(relay, greedy)
			startAll(source, relay, sink)
			first, second := noiseFile(t, "first", 600_000), noiseFile(t, "second", 600_001)
			kept := source.send(append(wait, first)...)
			until(t, "it is stored", func() bool { return kept.stdout.String() != "" })

			id, err := peer.Decode(source.ID)
			noError(t, err)
			key, _ := setup.KeyOf(id)
			flood(t, greedy, relay, released, func(g *greedyPeer, n int) {
				for _, name := range []string{"t", "open"} {
					g.confirm(n, packet.Flow{Source: key, Topic: name})
				}
			})
			// On a topic that names nobody they do count, which shows that they arrive.
			source.begin(nil, "send", "--topic", "open", "--wait", "20", noiseFile(t, "open", 10)).succeeds()
			blocked := source.send(second)
			until(t, "the store is full", func() bool { return strings.Contains(blocked.stderr.String(), "the store is full") })
			if got := source.transfer("first"); !kept.running() || got.Confirmed > 0 {
				t.Fatalf("a made-up key has counted: %+v", got)
			}

			out := t.TempDir()
			sink.recv(source, out, "--count", "2").succeeds()
			kept.succeeds()
			holdsExactly(t, out, first, second)
		})
	}
}
