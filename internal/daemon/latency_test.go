package daemon

import (
	"bytes"
	"crypto/ed25519"
	"fmt"
	"io"
	"slices"
	"sort"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
	"github.com/rlncd/rlncd/packet"
)

const (
	// writeLen is seven MPEG-TS packets.
	writeLen = 1316
	hopDelay = 10 * time.Millisecond
	hopRate  = 20 * units.Mbit
	// clockStep rounds up each link's delay and each timer.
	clockStep = 250 * time.Microsecond
)

// pipeline is a real cutter and a chain of real machines, on emulated links in virtual time.
type pipeline struct {
	// mu orders the steps and the cutter, which a timer may wake between them.
	mu    sync.Mutex
	t     *testing.T
	began time.Time
	nodes []*hop
	flow  packet.Flow

	log     []protocol.Stored
	spans   []packet.Span
	fetches []packet.Span
	lead    lead
	cursor  protocol.Cursor
	// written has the time of each write, and delays how long each took that has arrived.
	written, delays []time.Duration
	arrived         int
	done            bool
}

// hop is a node, and the Host of its machine.
type hop struct {
	*protocol.Machine
	*pipeline
	wires []*wire
}

type wire struct {
	*emulate.Model
	to       *hop
	link     protocol.LinkID
	inFlight []parcel
}

type parcel struct {
	at       time.Duration
	datagram []byte
}

func (p *pipeline) now() time.Duration { return time.Since(p.began) }

func (p *pipeline) check(err error) {
	if err != nil {
		p.t.Fatal(err)
	}
}

func (h *hop) Send(link protocol.LinkID, datagrams [][]byte) {
	w := h.wires[link]
	for _, d := range datagrams {
		for _, at := range w.Send(h.now(), len(d)+packet.SealOverhead) {
			w.inFlight = append(w.inFlight, parcel{at, bytes.Clone(d)})
		}
	}
}

func (h *hop) Fetch(_ string, span packet.Span)        { h.fetches = append(h.fetches, span) }
func (*hop) Confirmed(string, packet.Key, packet.Span) {}
func (*hop) Judged(protocol.Verdict)                   {}

func (h *hop) Deliver(d protocol.Delivery) {
	h.cursor.Next, h.done = d.Span.End, d.Last
	for h.arrived += len(d.Data); len(h.delays) < h.arrived/writeLen; {
		h.delays = append(h.delays, h.now()-h.written[len(h.delays)])
	}
	d.Release()
}

func hopKey(i int) ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(bytes.Repeat([]byte{byte(i)}, ed25519.SeedSize))
}

func newPipeline(t *testing.T, seed, hops int, loss units.Percent) *pipeline {
	p := &pipeline{t: t, began: time.Now(), flow: packet.Flow{Source: protocol.KeyOf(hopKey(0)), Topic: "t"}}
	c := emulate.Conditions{Rate: hopRate, Delay: units.Duration(hopDelay), Loss: loss}.WithDefaults()
	for i := range hops + 1 {
		h, draw := &hop{pipeline: p}, uint64(100*seed+2*i)
		h.Machine = protocol.New(protocol.Config{Key: hopKey(i), Seed: draw, Boot: 1, Verify: func(packet.Key, []byte) bool { return true }}, h)
		if p.nodes = append(p.nodes, h); i == 0 {
			continue
		}
		before := p.nodes[i-1]
		out, err := before.AddLink(0, protocol.LinkConfig{Peer: fmt.Sprint(i)})
		p.check(err)
		back, err := h.AddLink(0, protocol.LinkConfig{Peer: fmt.Sprint(i - 1)})
		p.check(err)
		before.wires = append(before.wires, &wire{Model: emulate.NewModel(c, draw), to: h, link: back})
		h.wires = append(h.wires, &wire{Model: emulate.NewModel(c, draw+1), to: before, link: out})
	}
	p.check(p.nodes[hops].Subscribe(0, p.flow, p.cursor))
	return p
}

func (p *pipeline) step() {
	time.Sleep(clockStep)
	synctest.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	now, source := p.now(), p.nodes[0]
	source.Published(now, p.flow.Topic, p.end())
	for _, h := range p.nodes {
		for _, w := range h.wires {
			for ; len(w.inFlight) > 0 && w.inFlight[0].at <= now; w.inFlight = w.inFlight[1:] {
				w.to.Receive(now, w.link, w.inFlight[0].datagram)
			}
		}
	}
	for source.Flush(now); len(p.fetches) > 0; source.Flush(now) {
		holding := sort.Search(len(p.spans), func(k int) bool { return p.spans[k].End > p.fetches[0].First })
		p.fetches = p.fetches[1:]
		p.check(source.Supply(now, p.flow.Topic, p.log[holding:][:1]))
	}
	p.nodes[len(p.nodes)-1].Advance(now, p.flow, p.cursor)
	for _, h := range p.nodes[1:] {
		h.Flush(now)
	}
}

func (p *pipeline) end() packet.Index {
	if len(p.spans) == 0 {
		return 0
	}
	return p.spans[len(p.spans)-1].End
}

// keepsUp goes by the demands that have reached the source, as in a daemon.
func (p *pipeline) keepsUp() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.lead.keptUpBy(new(engine).readersIn(p.nodes[0].Stats(p.now()))[p.flow.Topic])
}

// carry writes at a steady rate for a while, and returns how long it was until all had arrived.
func (p *pipeline) carry(rate units.Rate, length time.Duration, keepsUp func() bool) time.Duration {
	for p.now() < time.Second {
		p.step()
	}
	packer, err := protocol.NewPacker(hopKey(0), p.flow.Topic, packet.Message{Size: packet.UnknownSize}, protocol.Params{}, 0)
	p.check(err)
	r, w := io.Pipe()
	c := newCutter(packer.ChunkSize(), keepsUp, func(chunk []byte, last bool) error {
		p.mu.Lock()
		defer p.mu.Unlock()
		signed, span := packer.Pack(chunk, last)
		p.log, p.spans = append(p.log, protocol.Stored{Signed: signed, Data: bytes.Clone(chunk)}), append(p.spans, span)
		p.lead.add(span, len(chunk))
		return nil
	})
	go c.run(p.t.Context(), r, status.UnknownSize) //nolint:errcheck // what arrives is the result
	start, zeros := p.now(), make([]byte, writeLen)
	for ; !p.done && p.now() < time.Minute; p.step() {
		for float64(len(p.written)*writeLen*8) < float64(rate)*min(p.now()-start, length).Seconds() {
			p.written = append(p.written, p.now())
			_, _ = w.Write(zeros)
			synctest.Wait()
		}
		if p.now()-start >= length {
			w.Close()
		}
		synctest.Wait()
	}
	if !p.done || len(p.delays) != len(p.written) {
		p.t.Fatalf("%d of %d writes arrived", len(p.delays), len(p.written))
	}
	return p.now() - start
}

func quantile(times []time.Duration, share float64) time.Duration {
	return slices.Sorted(slices.Values(times))[int(share*float64(len(times)))]
}

func TestASteadyPipeArrivesSoonAfterItsPathsDelay(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		hops        int
		loss        units.Percent
		rate        units.Rate
		median, p99 time.Duration
	}{
		{1, 0, 1 * units.Mbit, 30 * ms, 50 * ms},
		{1, 0, 12 * units.Mbit, 30 * ms, 50 * ms},
		{4, 0, 12 * units.Mbit, 60 * ms, 150 * ms},
		{4, 0.1, 5 * units.Mbit, 75 * ms, 150 * ms},
	} {
		var medians, tails []time.Duration
		for seed := 1; seed == 1 || c.loss > 0 && seed <= 5; seed++ {
			synctest.Test(t, func(t *testing.T) {
				p := newPipeline(t, seed, c.hops, c.loss)
				p.carry(c.rate, 5*time.Second, p.keepsUp)
				medians, tails = append(medians, quantile(p.delays, 0.5)), append(tails, quantile(p.delays, 0.99))
			})
		}
		t.Logf("%v over %d hops at %v loss, by seed: median %v, 99th percentile %v", c.rate, c.hops, c.loss, medians, tails)
		if quantile(medians, 0.5) > c.median || quantile(tails, 0.5) > c.p99 {
			t.Errorf("want at most %v and %v with most seeds", c.median, c.p99)
		}
	}
}

func TestAPipeThatOutrunsItsLinkLosesNothingToPromptRecords(t *testing.T) {
	var took [2]time.Duration
	for i, prompt := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			p := newPipeline(t, 1, 1, 0.1)
			took[i] = p.carry(2*hopRate, 2*time.Second, func() bool { return prompt && p.keepsUp() })
		})
	}
	if t.Log(took); took[1] > took[0]+took[0]/50 {
		t.Errorf("it takes %v, and %v if no record is prompt", took[1], took[0])
	}
}
