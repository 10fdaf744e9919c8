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
}

func (g *greedyPeer) LinkUp(l *transport.Link)          { g.link.Store(l) }
func (g *greedyPeer) LinkDown(*transport.Link)          {}
func (g *greedyPeer) Receive(*transport.Link, [][]byte) {}

func (g *greedyPeer) queue(kind packet.Kind, body []byte) {
	g.number++
	g.queued = append(g.queued, append(packet.Header{Kind: kind, Number: g.number}.Append(nil), body...))
}

func (g *greedyPeer) frame(kind packet.FrameType, body []byte) {
	g.queue(packet.KindControl, packet.Frame{Type: kind, Body: body}.Append(nil))
}

func (g *greedyPeer) random(n int) []byte {
	b := make([]byte, n)
	_, _ = g.noise.Read(b)
	return b
}

// subscribe makes up the n-th key, which subscribes to itself.
func (g *greedyPeer) subscribe(n int) (packet.Flow, ed25519.PrivateKey) {
	key := ed25519.NewKeyFromSeed(fmt.Appendf(nil, "%032d", n))
	flow := packet.Flow{Source: protocol.KeyOf(key), Topic: "t"}
	d := packet.Demand{Flow: flow, Sink: flow.Source, Serial: uint64(g.number), Window: packet.Span{End: packet.MaxWindow}, Rest: packet.WantAll}
	g.frame(packet.FrameDemand, append(packet.AppendSeat(nil, n%packet.Seats), d.Sign(key)...))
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
	for i := range rows {
		row := packet.Row{Record: packet.TagOf(signed), Slot: uint8(i % generations), Vector: g.random(int(code.R) + int(code.Width))}
		g.queue(packet.KindVouchedRow, row.Append(nil))
	}
}

// flood runs a greedy peer as p, a neighbour of target, until the test ends. It returns a count of its rounds.
func flood(t *testing.T, p, target *proc, round func(g *greedyPeer, n int)) *atomic.Int64 {
	key, err := datadir.Key(p.Dir)
	noError(t, err)
	address, err := transport.ParsePeer(target.Listen() + "/p2p/" + target.ID)
	noError(t, err)
	g := &greedyPeer{noise: rand.NewChaCha8([32]byte{})}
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
		}, packet.Seats / 2, func(p *proc) bool { return p.status().Peers[0].BytesSent > packet.Seats*200 }},
		{"the largest codes", func(g *greedyPeer, n int) {
			g.publish(n, packet.Code{R: 128, D: 3, Width: uint16(8000 + n%500)}, 1, 140)
		}, 60, func(p *proc) bool { return p.status().Process.PeakGenerationBytes > memory/8 }},
		{"standings", func(g *greedyPeer, n int) {
			g.publish(n, packet.Code{R: 1, D: 1, Width: 3}, 1, 4)
		}, 300, func(p *proc) bool { return p.status().Quarantines > 250 }},
	}
	for _, f := range floods {
		t.Run(f.name, func(t *testing.T) {
			source, relay, sink, greedy := newProc(t, "source"), newProc(t, "relay", "--set", fmt.Sprint("memory=", memory)), newProc(t, "sink"), newProc(t, "greedy")
			chain(source, relay, sink)
			chain(relay, greedy)
			startAll(source, relay, sink)
			rounds := flood(t, greedy, relay, f.round)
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
