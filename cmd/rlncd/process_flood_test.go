package main

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/internal/datadir"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
	"github.com/rlncd/rlncd/transport"
)

// greedyPeer is an allowed neighbour that asks for more of everything: topics,
// subscriptions, open generations and rank, with noise in between.
type greedyPeer struct {
	link   atomic.Pointer[transport.Link]
	key    ed25519.PrivateKey
	noise  *rand.ChaCha8
	number uint32
}

func (g *greedyPeer) LinkUp(l *transport.Link)          { g.link.Store(l) }
func (g *greedyPeer) LinkDown(*transport.Link)          {}
func (g *greedyPeer) Receive(*transport.Link, [][]byte) {}

func (g *greedyPeer) header(kind packet.Kind) []byte {
	g.number++
	return packet.Header{Kind: kind, Number: g.number}.Append(nil)
}

func (g *greedyPeer) random(n int) []byte {
	b := make([]byte, n)
	_, _ = g.noise.Read(b)
	return b
}

// burst opens a new topic, subscribes to it and fills its generations with false rows.
func (g *greedyPeer) burst(round int) (datagrams [][]byte) {
	self, span := protocol.KeyOf(g.key), packet.Span{End: packet.MaxGenerations}
	flow, code := packet.Flow{Source: self, Topic: fmt.Sprint(round)}, packet.Code{R: 32, D: 3, Width: 1122}
	demand := packet.Demand{Flow: flow, Sink: self, Serial: 1, Window: packet.Span{End: packet.MaxWindow}, Rest: packet.WantAll}
	record := packet.Record{Flow: flow, Span: span, Code: code, Length: 16 * 30 * 1122, Digests: make([]packet.Digest, span.End)}
	record.Message.Size = packet.UnknownSize
	signed := record.Sign(g.key)
	for _, f := range []packet.Frame{{Type: packet.FrameDemand, Body: demand.Sign(g.key)}, {Type: packet.FrameRecord, Body: signed}} {
		datagrams = append(datagrams, f.Append(g.header(packet.KindControl)))
	}
	for i := range 96 {
		slot := i % packet.MaxGenerations
		if round%16 == 0 {
			slot = 0 // past the highest rank
		}
		row := packet.Row{Record: packet.TagOf(signed), Slot: uint8(slot), Vector: g.random(32 + 1122)}
		datagrams = append(datagrams, row.Append(g.header(packet.KindRow)))
	}
	return append(datagrams, g.random(100), append(g.header(packet.KindControl), g.random(2000)...))
}

// flood runs a greedy peer as p, a neighbour of target, until the test ends.
func flood(t *testing.T, p, target *proc) {
	key, err := datadir.Key(p.Dir)
	noError(t, err)
	g := &greedyPeer{noise: rand.NewChaCha8([32]byte{})}
	g.key, err = datadir.Signer(key)
	noError(t, err)
	address, err := transport.ParsePeer(target.Listen() + "/p2p/" + target.ID)
	noError(t, err)
	links, err := transport.New(transport.Options{Key: key, Peers: []peer.AddrInfo{address}}, g)
	noError(t, err)
	ctx, stop := context.WithTimeout(t.Context(), patience)
	var running sync.WaitGroup
	running.Go(func() {
		for round := 0; ctx.Err() == nil; round++ {
			if link := g.link.Load(); link != nil {
				link.Send(g.burst(round))
			}
			time.Sleep(2 * time.Millisecond)
		}
	})
	t.Cleanup(func() { stop(); running.Wait(); links.Close() })
}

func raceDetector() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func TestAFloodLeavesARelayUnderItsMemoryCapWhileAFileCrosses(t *testing.T) {
	long(t)
	const memory = 96 << 20
	source, relay, sink, greedy := newProc(t, "source"), newProc(t, "relay", "--set", fmt.Sprint("memory=", memory)), newProc(t, "sink"), newProc(t, "greedy")
	chain(source, relay, sink)
	chain(relay, greedy)
	startAll(source, relay, sink)
	flood(t, greedy, relay)
	until(t, "the flood has opened generations that would fill the cap many times", func() bool { return rowsReceived(relay.status()) > 30_000 })
	file, out := noiseFile(t, "file", 4<<20), t.TempDir()
	source.send(file).succeeds()
	sink.recv(source, out, "--count", "1").succeeds()
	holdsExactly(t, out, file)

	used := relay.status().Process
	t.Logf("%+v", used)
	if used.PeakGenerationBytes < memory/8 || used.PeakResidentBytes > memory && !raceDetector() {
		t.Errorf("the relay used %+v", used)
	}
	if log := relay.Log(); len(log) > 8000 {
		t.Errorf("the flood filled the log with %d bytes", len(log))
	}
}
