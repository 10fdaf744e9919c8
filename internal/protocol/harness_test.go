package protocol

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/fair"
	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/internal/protocol/pace"
	"github.com/rlncd/rlncd/packet"
)

const testTopic = "t"

func keyFor(name string) ed25519.PrivateKey {
	seed := sha256.Sum256([]byte(name))
	return ed25519.NewKeyFromSeed(seed[:])
}

func flowOf(source string) packet.Flow {
	return packet.Flow{Source: KeyOf(keyFor(source)), Topic: testTopic}
}

func randomBytes(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(n)}).Read(b) // it never fails
	return b
}

// bench joins machines by links that lose nothing and take one step.
type bench struct {
	t     testing.TB
	now   Time
	nodes []*testNode
	// rateCap is for the links made from now on.
	rateCap float64
	// inFlight arrives at the next step.
	inFlight []parcel
}

const step = time.Millisecond

type parcel struct {
	to       port
	datagram []byte
}

// port is one end of a link. Without a node a stranger plays that end.
type port struct {
	node     *testNode
	id       LinkID
	stranger *stranger
}

// testNode is a Machine and its Host.
type testNode struct {
	*Machine
	bench *bench
	name  string
	ports map[LinkID]port

	log     []Stored
	spans   []packet.Span
	end     packet.Index
	fetches []packet.Span

	flow     packet.Flow
	cursor   Cursor
	paused   bool
	got      []byte
	messages int
	losses   []Loss
	receipts map[packet.Key]packet.Span
	verdicts []Verdict
	// tap sees what the node sends.
	tap func(link LinkID, datagram []byte)
}

func (b *bench) add(name string, cfg Config) *testNode {
	n := &testNode{bench: b, name: name, ports: map[LinkID]port{}, end: cfg.Start, receipts: map[packet.Key]packet.Span{}}
	cfg.Key, cfg.Seed, cfg.Boot = keyFor(name), uint64(len(b.nodes)), 1
	n.Machine = New(cfg, n)
	b.nodes = append(b.nodes, n)
	return n
}

// line returns nodes that are each linked to the next.
func line(t testing.TB, cfg Config, names ...string) (*bench, []*testNode) {
	b := &bench{t: t}
	for i, name := range names {
		if n := b.add(name, cfg); i > 0 {
			b.join(b.nodes[i-1], n)
		}
	}
	return b, b.nodes
}

// chain returns a line whose last node subscribes to the first.
func chain(t testing.TB, cfg Config, names ...string) (*bench, []*testNode) {
	b, nodes := line(t, cfg, names...)
	nodes[len(nodes)-1].subscribe(names[0])
	return b, nodes
}

func (n *testNode) attach(peer string) LinkID {
	id, err := n.AddLink(n.bench.now, LinkConfig{Peer: peer, RateCap: n.bench.rateCap})
	if err != nil {
		n.bench.t.Fatal(err)
	}
	return id
}

func (b *bench) join(x, y *testNode) {
	i, j := x.attach(y.name), y.attach(x.name)
	x.ports[i], y.ports[j] = port{node: y, id: j}, port{node: x, id: i}
}

func (n *testNode) subscribe(source string) {
	n.flow = flowOf(source)
	if err := n.Subscribe(n.bench.now, n.flow, n.cursor); err != nil {
		n.bench.t.Fatal(err)
	}
}

func (n *testNode) publish(data []byte, p Params) packet.Span {
	first := n.end
	packer, err := NewPacker(keyFor(n.name), testTopic, packet.Message{Name: "m", Size: uint64(len(data))}, p, first)
	if err != nil {
		n.bench.t.Fatal(err)
	}
	for last := false; !last; {
		chunk := data[:min(len(data), packer.ChunkSize())]
		data, last = data[len(chunk):], len(chunk) == len(data)
		signed, span := packer.Pack(chunk, last)
		n.log, n.spans, n.end = append(n.log, Stored{Signed: signed, Data: chunk}), append(n.spans, span), span.End
	}
	n.Published(n.bench.now, testTopic, n.end)
	return packet.Span{First: first, End: n.end}
}

func (n *testNode) Send(link LinkID, datagrams [][]byte) {
	for _, d := range datagrams {
		if n.tap != nil {
			n.tap(link, d)
		}
		if to := n.ports[link]; to.node != nil {
			n.bench.inFlight = append(n.bench.inFlight, parcel{to, bytes.Clone(d)})
		} else {
			to.stranger.hear(d)
		}
	}
}

func (n *testNode) Fetch(_ string, span packet.Span) { n.fetches = append(n.fetches, span) }

func (n *testNode) Deliver(d Delivery) {
	n.got, n.cursor.Next = append(n.got, d.Data...), d.Span.End
	if d.Loss != NotLost {
		n.losses = append(n.losses, d.Loss)
	} else if d.Last {
		n.messages++
		n.cursor.Receipt.End = d.Span.End
	}
	d.Release()
}

func (n *testNode) Confirmed(_ string, sink packet.Key, span packet.Span) { n.receipts[sink] = span }

func (n *testNode) Judged(v Verdict) { n.verdicts = append(n.verdicts, v) }

func (n *testNode) serve() {
	fetches := n.fetches
	n.fetches = nil
	for _, span := range fetches {
		var answer []Stored
		for i, s := range n.spans {
			if s.Overlaps(span) && len(answer) < 4 {
				answer = append(answer, n.log[i])
			}
		}
		if err := n.Supply(n.bench.now, testTopic, answer); err != nil {
			n.bench.t.Fatal(err)
		}
	}
	if !n.paused {
		n.Advance(n.bench.now, n.flow, n.cursor)
	}
	n.Flush(n.bench.now)
}

func (b *bench) step() {
	b.now += step
	arriving := b.inFlight
	b.inFlight = nil
	for _, p := range arriving {
		p.to.node.Receive(b.now, p.to.id, p.datagram)
	}
	for _, n := range b.nodes {
		n.serve()
	}
}

func (b *bench) wait(d Time) {
	for range d / step {
		b.step()
	}
}

// until steps until done, which is also where a test does its own sending.
func (b *bench) until(what string, done func() bool) {
	b.t.Helper()
	for limit := b.now + 20*time.Second; !done(); b.step() {
		if b.now > limit {
			b.t.Fatalf("still waiting for %s", what)
		}
	}
}

// expect waits for the sink's next message, and checks its bytes.
func (n *testNode) expect(data []byte, meanwhile func()) {
	n.bench.t.Helper()
	n.bench.until("the message", func() bool {
		if meanwhile != nil {
			meanwhile()
		}
		return n.messages > 0
	})
	if !bytes.Equal(n.got, data) {
		n.bench.t.Fatalf("%s got %d bytes that are not the %d sent", n.name, len(n.got), len(data))
	}
	n.got, n.messages = nil, n.messages-1
}

// stranger is a neighbour that the test plays.
type stranger struct {
	node   *testNode
	peer   string
	id     LinkID
	number uint32
	// greeted tells that it has said hello, or never will.
	greeted bool
	// deliver hands the node a datagram.
	deliver  func([]byte)
	receiver pace.Receiver
}

func (n *testNode) meet(name string) *stranger {
	id := n.attach(name)
	s := &stranger{node: n, peer: name, id: id, deliver: func(datagram []byte) { n.Receive(n.bench.now, id, datagram) }}
	n.ports[id] = port{stranger: s}
	return s
}

// meetReleased returns a neighbour that knows only demands.
func (n *testNode) meetReleased(name string) *stranger {
	s := n.meet(name)
	s.greeted = true
	return s
}

func (s *stranger) send(kind packet.Kind, body []byte) {
	s.number++
	s.deliver(append(packet.Header{Kind: kind, Number: s.number}.Append(nil), body...))
}

func (s *stranger) frame(kind packet.FrameType, body []byte) {
	if !s.greeted {
		s.greeted = true
		s.frame(packet.FrameHello, nil)
	}
	s.send(packet.KindControl, packet.Frame{Type: kind, Body: body}.Append(nil))
}

// interestIn is that of a sink that takes all rows of some spans from one neighbour.
func interestIn(flow packet.Flow, spans ...packet.Span) *packet.Interest {
	in := &packet.Interest{
		Flow: flow, Distance: packet.Far, Reach: packet.Far, Weight: 1000,
		Sink: true, Share: packet.Whole, Standing: true, Sinks: 1,
	}
	for _, s := range spans {
		in.Lanes = append(in.Lanes, packet.Lane{Span: s, Weight: 1000, Hops: packet.Far})
	}
	return in
}

func (s *stranger) interest(in *packet.Interest) { s.frame(packet.FrameInterest, in.Append(nil)) }

func (s *stranger) receipt(signed []byte) {
	s.frame(packet.FrameReceipt, packet.Receipt{Hops: packet.Far, Flood: true, Signed: signed}.Append(nil))
}

// wantVouched asks for every dimension of a record's first generation, in vouched rows.
func (s *stranger) wantVouched(tag packet.Tag) {
	r := packet.Report{Want: packet.WantAll, Vouched: true}
	if s.link().dialect == dialectDemands {
		s.frame(packet.FrameReports, r.Append(tag[:]))
	} else {
		s.frame(packet.FrameStates, packet.State{Report: r, Grant: unlimited}.Append(tag[:]))
	}
}

// ack tells the node of all that it has sent.
func (s *stranger) ack() {
	if ack, ok := s.receiver.Ack(s.node.bench.now); ok {
		s.send(packet.KindControl, packet.Frame{Type: packet.FrameAck, Body: ack.Append(nil)}.Append(nil))
	}
}

// hear takes a datagram from the node. One that holds only an ack has no number.
func (s *stranger) hear(datagram []byte) {
	h, body, _ := packet.ParseHeader(datagram)
	if first, rest, _ := packet.ParseFrame(body); h.Kind != packet.KindControl || first.Type != packet.FrameAck || len(rest) > 0 {
		s.receiver.Note(s.node.bench.now, h.Number)
	}
}

func (s *stranger) link() *link { return s.node.links[s.id] }

// framesOf returns the frames of a datagram, which has none if it is a row.
func framesOf(datagram []byte) (all []packet.Frame) {
	h, body, err := packet.ParseHeader(bytes.Clone(datagram))
	for err == nil && h.Kind == packet.KindControl && len(body) > 0 {
		var f packet.Frame
		f, body, err = packet.ParseFrame(body)
		all = append(all, f)
	}
	return all
}

func (s *stranger) demand(seat int, signed []byte) {
	s.frame(packet.FrameDemand, append(packet.AppendSeat(nil, seat), signed...))
}

func (s *stranger) stats() LinkStats { return s.link().peer.LinkStats }

// audit checks the invariants of a machine's books.
func (n *testNode) audit() {
	t := n.bench.t
	t.Helper()
	held := 0
	for _, f := range n.flows {
		for _, rec := range f.records {
			held += rec.size()
			for _, lr := range rec.links {
				if lr != nil {
					held += rec.linkSize()
				}
			}
			n.auditLanes(rec)
		}
		for g := range f.generations(everything) {
			held += g.Size() + g.data.Size()
		}
	}
	for _, l := range n.links {
		if l != nil {
			n.auditLink(l)
		}
	}
	unread := 0
	for _, f := range n.busy {
		if f.sink != nil {
			unread += f.sink.unread.Bytes()
		}
	}
	if unread != n.memory.Unread() {
		t.Fatalf("%s: %d bytes are unread, but %d counted", n.name, unread, n.memory.Unread())
	}
	if held != n.memory.Held() || held > n.cfg.Memory {
		t.Fatalf("%s: %d bytes are held, %d counted and %d allowed", n.name, held, n.memory.Held(), n.cfg.Memory)
	}
}

// auditLanes compares the marks on a record with the neighbours' lanes.
func (n *testNode) auditLanes(rec *record) {
	for _, fl := range rec.flow.links {
		if fl == nil {
			continue
		}
		lr, count := rec.links.get(fl.link.id), 0
		for i := range rec.gens {
			g := &rec.gens[i]
			covered := lanes.Cover(fl.theirs.Lanes, packet.Span{First: g.index, End: g.index + 1})
			if covered != (lr != nil && lr.gens[i].laned) {
				n.bench.t.Fatalf("%s: generation %d is marked wrongly for the lanes %v", n.name, g.index, fl.theirs.Lanes)
			}
			if covered {
				count++
			}
		}
		if lr != nil && lr.laned != count {
			n.bench.t.Fatalf("%s: %d generations lie in lanes, but %d are counted", n.name, count, lr.laned)
		}
	}
}

// auditLink checks a link's sums, and the limits on all that it holds.
func (n *testNode) auditLink(l *link) {
	var flows, spans fair.Unit
	interested, demands, due, posted := 0, 0, 0, 0
	for _, f := range n.flows {
		fl := f.links.get(l.id)
		if fl == nil {
			continue
		}
		flows.Add(int(fl.theirs.Weight))
		spans.Add(laneWeights(fl.theirs.Lanes))
		if demands += fl.demands.Len(); fl.interested() {
			interested++
		}
		if fl.due != never {
			due++
		}
	}
	if flows != l.flowWeights || spans != l.laneWeights || interested != len(l.interested) || demands != l.demands || due != len(l.interests) {
		n.bench.t.Fatalf("%s: the weights, flows, demands and due interests of %s are %v, but counted as %v", n.name, l.Peer,
			[]any{flows, spans, interested, demands, due}, []any{l.flowWeights, l.laneWeights, len(l.interested), l.demands, len(l.interests)})
	}
	for _, t := range l.trays {
		posted = max(posted, len(t.frames))
	}
	if interested > maxFlows || demands > packet.Seats || posted > maxPosted || len(l.earlyRows) > maxEarlyRows || len(l.feedback) > maxPendingFrames {
		n.bench.t.Fatalf("%s holds %d flows, %d demands, %d posted frames, %d early rows and %d frames of feedback for %s",
			n.name, interested, demands, posted, len(l.earlyRows), len(l.feedback), l.Peer)
	}
}
