package protocol

import (
	"cmp"
	"slices"
	"testing"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/protocol/codes"
	"github.com/rlncd/rlncd/packet"
)

// signer is two neighbours that hold the keys of a source and of its sinks, and
// follow a script. Unlike a corrupter of datagrams, they get past every signature.
type signer struct {
	script []byte
	node   *testNode
	links  [2]*flooder
	// words holds each generation announced, as rows of its codeword.
	words []signedWord
}

type signedWord struct {
	tag  packet.Tag
	slot uint8
	rows *coding.Basis
}

// draw takes a number below n from the script, or 0 past its end.
func (s *signer) draw(n int) int {
	if len(s.script) == 0 {
		return 0
	}
	v := int(s.script[0])
	s.script = s.script[1:]
	return v % n
}

func (s *signer) span(longest int) packet.Span {
	first := packet.Index(s.draw(24))
	if s.draw(32) == 1 {
		first = packet.MaxIndex - packet.Index(s.draw(24)+1)
	}
	return packet.Span{First: first, End: min(first+packet.Index(s.draw(longest)+1), packet.MaxIndex)}
}

func (s *signer) announce(m *flooder) {
	r := s.draw(6) + 1
	c, err := codes.New(packet.Code{R: uint8(r), D: uint8(s.draw(r) + 1), Width: uint16(r + s.draw(16)*s.draw(100))})
	if err != nil {
		s.node.bench.t.Fatal(err)
	}
	rec := packet.Record{Flow: flowOf("m"), Span: s.span(3), Code: c.Params, Layer: uint8(s.draw(c.Layers())), Last: s.draw(2) == 0, Offset: uint64(s.draw(2))}
	var words []*coding.Basis
	for i := rec.Span.First; i < rec.Span.End; i++ {
		layer, length := 0, c.Full
		if i == rec.Span.End-1 {
			layer = int(rec.Layer)
			length = s.draw(c.Capacity(layer) + 1)
		}
		data := randomBytes(c.Capacity(layer))
		if s.draw(8) > 0 {
			clear(data[length:])
		}
		rec.Length, rec.Digests = rec.Length+uint32(length), append(rec.Digests, packet.DigestOf(layer, length, data))
		words = append(words, coding.NewBasis(c.R(), c.RowLen()))
		c.Encode(words[len(words)-1], layer, data)
	}
	signed := rec.Sign(flooderKey)
	for slot, rows := range words {
		s.words = append(s.words, signedWord{packet.TagOf(signed), uint8(slot), rows})
	}
	m.frame(packet.FrameRecord, signed)
}

// about sends rows or feedback of a recent generation.
func (s *signer) about(m *flooder) {
	w := s.words[len(s.words)-1-s.draw(min(len(s.words), 8))]
	switch what := s.draw(8); what {
	case 0:
		r := packet.Report{Slot: w.slot, Want: packet.Want(s.draw(3)), Vouched: s.draw(2) == 0, Rank: uint8(s.draw(9)), Common: uint8(s.draw(9))}
		if m.released {
			m.frame(packet.FrameReports, r.Append(w.tag[:]))
			break
		}
		state := packet.State{Report: r, Grant: uint8(s.draw(9) - 1), Offer: uint8(s.draw(9)), Vouches: s.draw(2) == 0}
		m.frame(packet.FrameStates, state.Append(w.tag[:]))
	case 1:
		m.frame(packet.FrameQuery+packet.FrameType(s.draw(2)), w.tag[:])
	default:
		kind, vector := packet.KindRow+packet.Kind(s.draw(2)), make([]byte, w.rows.RowLen())
		for range s.draw(8) + 1 {
			if w.rows.Combine([][]byte{vector}, s.node.rng); what == 2 {
				s.node.rng.Fill(vector)
			}
			m.send(kind, packet.Row{Record: w.tag, Slot: w.slot, Offer: uint8(w.rows.Rank()), Vector: vector}.Append(nil))
		}
	}
}

// ask sends a demand, a receipt or an interest.
func (s *signer) ask(m *flooder, flow packet.Flow) {
	d := packet.Demand{Flow: flow, Sink: madeUpKey(s.draw(3)), Serial: uint64(s.node.bench.now/step) + uint64(s.draw(4)), Window: s.span(40), Rest: packet.Want(s.draw(3))}
	d.Wants, d.Receipt = []byte{byte(s.draw(256))}[:s.draw(2)], s.span(8)
	if m.released {
		m.demand(s.draw(4)*341, d.Sign(flooderKey))
		return
	}
	if s.draw(8) == 1 {
		m.receipt(d.Sign(flooderKey))
		return
	}
	edge := func() uint8 { return [...]uint8{packet.Whole, packet.Whole, 0, 1, 100}[s.draw(5)] }
	in := packet.Interest{
		Flow: flow, Distance: edge(), Reach: edge(), Weight: uint16(edge()), Sink: s.draw(2) == 0,
		Share: edge(), Standing: s.draw(4) > 0, Probe: uint16(s.draw(3) * 200), Sinks: uint16(s.draw(3)), Oldest: d.Window.First,
	}
	for range s.draw(4) {
		in.Lanes = append(in.Lanes, packet.Lane{Span: s.span(40), Weight: uint16(edge()) + 1, Hops: edge()})
	}
	slices.SortFunc(in.Lanes, func(a, b packet.Lane) int { return cmp.Compare(a.Span.First, b.Span.First) })
	if flow == flowOf("m") {
		in.Head.End = s.span(40).First
	}
	m.interest(&in)
}

func (s *signer) act() {
	n, side := s.node, s.draw(2)
	b, m := n.bench, s.links[side]
	switch s.draw(20) {
	case 0, 1, 2:
		s.announce(m)
	case 3, 4, 5:
		s.ask(m, [...]packet.Flow{flowOf("m"), flowOf("m"), flowOf("s"), flowOf("a")}[s.draw(4)])
	case 6:
		if s.draw(4) == 0 {
			m.frame(packet.FrameRecord, SignGap(flooderKey, testTopic, s.span(8)))
		}
	case 7:
		if n.Subscribe(b.now, n.flow, Cursor{Next: packet.Index(s.draw(8))}) != nil {
			n.Unsubscribe(b.now, n.flow)
		}
		n.Flush(b.now)
	case 8:
		n.paused = !n.paused
	case 9:
		n.RemoveLink(b.now, m.id)
		*m = *n.flooder(m.peer, s.draw(3) == 1)
	case 10:
		b.now += Time(s.draw(8)*s.draw(8)) * 100 * step
		b.step()
	case 11:
		// Everything has arrived, so the node goes on sending.
		ack := packet.Ack{Largest: n.links[m.id].sender.Next() - 1, Bitmap: []byte{byte(s.draw(256)), 0xff, 0xff, 0xff}}
		m.send(packet.KindControl, packet.Frame{Type: packet.FrameAck, Body: ack.Append(nil)}.Append(nil))
	default:
		if len(s.words) > 0 {
			s.about(m)
		}
	}
}

// FuzzADishonestSignerCannotBreakARelay checks the relay's books after each
// step of a script, and then sends a message through it.
func FuzzADishonestSignerCannotBreakARelay(f *testing.F) {
	for seed := range 48 {
		f.Add(randomBytes(2000 + seed))
	}
	f.Fuzz(func(t *testing.T, script []byte) {
		s := &signer{script: script}
		cfg := Config{Verify: anySignature, Defence: Defence(max(s.draw(8)-4, 0)), Route: s.draw(8) == 1, Memory: 64 << 10 << (3 * s.draw(3))}
		b, n := line(t, cfg, "s", "a", "t")
		s.node, n[1].flow = n[1], flowOf("m")
		s.links = [2]*flooder{n[1].flooder("m", false), n[1].flooder("m2", s.draw(2) == 0)}
		for i := 0; len(s.script) > 0; i++ {
			if s.act(); i%4 == 0 {
				b.step()
			}
			n[1].audit()
		}
		data := randomBytes(5000)
		n[0].publish(data, Params{R: 6, D: 2, MTU: 400})
		n[2].subscribe("s")
		n[2].expect(data, n[1].audit)
	})
}
