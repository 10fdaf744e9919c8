package protocol

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/protocol/budget"
	"github.com/rlncd/rlncd/internal/protocol/codes"
	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/internal/protocol/trust"
	"github.com/rlncd/rlncd/packet"
)

// junk sends count false rows of each generation that the node holds open.
func (s *stranger) junk(kind packet.Kind, count int) {
	for _, f := range s.node.flows {
		for g := range f.generations(everything) {
			for i := 0; i < count && g.wanted() && !g.rec.dropped; i++ {
				vector := make([]byte, g.rec.code.RowLen())
				s.node.rng.Fill(vector)
				s.send(kind, packet.Row{Record: g.rec.tag, Slot: g.slot, Offer: 32, Vector: vector}.Append(nil))
			}
		}
	}
}

func standings(n *testNode, peer string) (all []Standing) {
	for _, v := range n.verdicts {
		if v.Peer == peer {
			all = append(all, v.Standing)
		}
	}
	return all
}

// polluted sends a message to a sink after m has sent its record and false rows.
func polluted(b *bench, source, sink *testNode, m *stranger, kind packet.Kind) {
	b.wait(100 * time.Millisecond)
	data := randomBytes(400_000)
	source.publish(data, Params{})
	m.frame(packet.FrameRecord, source.log[len(source.log)-1].Signed)
	m.junk(kind, 80)
	sink.expect(data, m.node.audit)
}

func TestAFalseVouchedRowMeansQuarantineUntilItExpires(t *testing.T) {
	b, n := chain(t, Config{}, "s", "t")
	m := n[1].meet("m")
	polluted(b, n[0], n[1], m, packet.KindVouchedRow)
	v := n[1].Stats(b.now).Verdicts
	if len(v) != 1 || v[0].Peer != "m" || v[0].Standing != Quarantined || v[0].FalseRows == 0 {
		t.Fatalf("verdicts are %+v, want m in quarantine with evidence", v)
	}
	// A new session does not clear it.
	n[1].RemoveLink(b.now, m.id)
	m = n[1].meet("m")
	useful := m.stats().RowsUseful
	polluted(b, n[0], n[1], m, packet.KindRow)
	if m.stats().RowsUseful != useful {
		t.Error("rows of a quarantined neighbour were taken")
	}
	b.now += trust.QuarantineTerm
	b.wait(2 * time.Second)
	if got := standings(n[1], "m"); !slices.Equal(got, []Standing{Quarantined, Trusted}) {
		t.Errorf("standings were %v", got)
	}
}

func TestARelayThatPassedPollutionOnIsOnlyOnProbation(t *testing.T) {
	b, n := chain(t, Config{}, "s", "a", "t")
	polluted(b, n[0], n[2], n[1].meet("m"), packet.KindRow)
	data := randomBytes(1 << 20)
	n[0].publish(data, Params{})
	n[2].expect(data, nil)
	if got := standings(n[2], "a"); !slices.Equal(got, []Standing{Probation, Trusted}) {
		t.Errorf("the honest relay's standings were %v", got)
	}
	if got := standings(n[1], "m"); !slices.Equal(got, []Standing{Probation}) {
		t.Errorf("the polluter's standings were %v", got)
	}
}

func TestEachRelapseDoublesTheTerm(t *testing.T) {
	b, n := chain(t, Config{}, "s", "t")
	m := n[1].meet("m")
	for _, term := range []Time{trust.ProbationTerm, 2 * trust.ProbationTerm, 4 * trust.ProbationTerm} {
		polluted(b, n[0], n[1], m, packet.KindRow)
		v := n[1].verdicts[len(n[1].verdicts)-1]
		if v.Standing != Probation || v.Until-v.Since != term {
			t.Fatalf("got %+v, want probation for %v", v, term)
		}
		b.now += term + time.Second
		b.wait(2 * time.Second)
	}
}

func TestNobodyElseCanSpeakForASource(t *testing.T) {
	b, n := chain(t, Config{}, "s", "t")
	m := n[1].meet("m")
	other, err := NewPacker(keyFor("s"), "u", packet.Message{}, Params{}, 0)
	if err != nil {
		t.Fatal(err)
	}
	replayed, _ := other.Pack([]byte("another topic"), true)
	forged := packet.Record{Flow: flowOf("s"), Span: packet.Span{End: 100}}
	for _, signed := range [][]byte{replayed, bytes.Replace(replayed, []byte("\x01u"), []byte("\x01t"), 1), forged.Sign(keyFor("m"))} {
		m.frame(packet.FrameRecord, signed)
	}
	b.wait(time.Second)
	if len(n[1].records) > 0 || len(n[1].losses) > 0 || m.stats().Rejected != 2 {
		t.Fatalf("%d records were kept, %d spans skipped and %d forgeries counted", len(n[1].records), len(n[1].losses), m.stats().Rejected)
	}
	n[0].publish([]byte("true"), Params{})
	n[1].expect([]byte("true"), nil)
}

func TestNobodyElseCanSpeakForASink(t *testing.T) {
	b, n := chain(t, Config{}, "s", "a", "t")
	b.wait(100 * time.Millisecond)
	done := packet.Demand{Flow: flowOf("s"), Sink: n[2].self, Serial: 1 << 60, Receipt: everything}
	forged := done.Sign(keyFor("m"))
	data := randomBytes(6 << 20)
	m, old := n[0].meet("m"), n[0].meetReleased("old")
	span := n[0].publish(data, Params{})
	n[2].expect(data, func() {
		m.receipt(forged)
		old.demand(0, forged)
		if len(n[0].receipts) > 0 {
			t.Fatal("a forged receipt was believed")
		}
	})
	b.until("the true receipt", func() bool { return n[0].receipts[n[2].self] == span })
}

func TestForgeriesCostLittleWork(t *testing.T) {
	receipt := func(i int) []byte {
		d := packet.Demand{Flow: flowOf("t"), Sink: madeUpKey(i), Receipt: everything}
		return zeroSigned(d.Unsigned())
	}
	gap := SignGap(keyFor("s"), testTopic, packet.Span{End: 1})
	for name, forge := range map[string]func(m *stranger, i int){
		"receipts": func(m *stranger, i int) { m.receipt(receipt(i)) },
		"demands":  func(m *stranger, i int) { m.greeted = true; m.demand(0, receipt(i)) },
		"records":  func(m *stranger, _ int) { m.frame(packet.FrameRecord, gap) },
		"heads": func(m *stranger, _ int) {
			m.interest(&packet.Interest{Flow: flowOf("s"), Head: packet.Head{End: 9}})
		},
		"thanks": func(m *stranger, _ int) {
			thanks := packet.Thanks{Flow: flowOf("s"), Sink: m.node.self, Receipt: m.node.cursor.Receipt}
			m.frame(packet.FrameThanks, append(make([]byte, len(packet.Tag{})), thanks.Sign(flooderKey)...))
		},
	} {
		t.Run(name, func(t *testing.T) {
			checks := 0
			b, n := line(t, Config{Verify: func(packet.Key, []byte) bool { checks++; return false }}, "t")
			n[0].cursor.Receipt.End = 1
			n[0].subscribe("s")
			m := n[0].meet("m")
			for i := range int(time.Second/step) * 5 {
				if forge(m, i); i%5 == 4 {
					b.step()
				}
			}
			if most := (budget.WorkRate+budget.WorkBurst)/forgeryCost + 1; checks == 0 || checks > most {
				t.Errorf("%d signatures were checked in a second, want 1 to %d", checks, most)
			}
		})
	}
}

func TestASourceCannotSignOtherPaddingThanZeros(t *testing.T) {
	b, n := line(t, Config{}, "t")
	m, key := n[0].meet("m"), keyFor("m")
	c, err := codes.New(packet.Code{R: 4, D: 2, Width: 10})
	if err != nil {
		t.Fatal(err)
	}
	padded := randomBytes(c.Full)
	rec := packet.Record{Flow: flowOf("m"), Span: packet.Span{End: 1}, Code: c.Params, Length: 1, Last: true}
	rec.Digests = []packet.Digest{packet.DigestOf(0, 1, padded)}
	signed := rec.Sign(key)
	tag := packet.TagOf(signed)
	m.interest(interestIn(rec.Flow, rec.Span))
	m.frame(packet.FrameRecord, signed)
	m.wantVouched(tag)
	word := coding.NewBasis(c.R(), c.RowLen())
	c.Encode(word, 0, padded)
	for i := range word.Rank() {
		m.send(packet.KindRow, packet.Row{Record: tag, Vector: word.Row(i)}.Append(nil))
	}
	if state := n[0].records[tag].gens[0].State(); state != recovery.Polluted {
		t.Errorf("the generation is %v; the relay must not vouch for another codeword than the source's", state)
	}
	n[0].subscribe("m")
	b.wait(time.Second)
	if n[0].messages > 0 {
		t.Error("the message was delivered")
	}
}

func TestImpossibleRecordsAreRefused(t *testing.T) {
	_, n := line(t, Config{}, "t")
	n[0].subscribe("m")
	m, good := n[0].meet("m"), packet.Code{R: 32, D: 3, Width: 1122}
	bad := []packet.Record{
		{Code: packet.Code{}}, {Code: packet.Code{R: 255, D: 1, Width: 2000}}, {Code: packet.Code{R: 4, D: 5, Width: 100}},
		{Code: packet.Code{R: 32, D: 3, Width: 65535}}, {Code: good, Layer: 11}, {Code: good, Length: 1 << 31},
	}
	for _, rec := range bad {
		rec.Flow, rec.Span, rec.Digests = flowOf("m"), packet.Span{End: 1}, make([]packet.Digest, 1)
		m.frame(packet.FrameRecord, rec.Sign(keyFor("m")))
	}
	if got := m.stats().Rejected; got != uint64(len(bad)) || len(n[0].records) > 0 {
		t.Errorf("%d of %d were refused", got, len(bad))
	}
}

// FuzzANeighbourCannotStopATransfer gives a relay's third neighbour a script:
// each step alters a datagram that really passed through the relay.
func FuzzANeighbourCannotStopATransfer(f *testing.F) {
	for seed := range 24 {
		f.Add(randomBytes(600 + seed))
	}
	data := randomBytes(40_000)
	f.Fuzz(func(t *testing.T, script []byte) {
		b, n := chain(t, Config{Start: 5}, "s", "a", "t")
		var seen [][]byte
		for _, node := range n {
			node.tap = func(_ LinkID, d []byte) { seen = append(seen, bytes.Clone(d)) }
		}
		m := n[1].meet("m")
		n[0].publish(data, Params{R: 6, D: 2, MTU: 400})
		n[2].expect(data, func() {
			for i := 0; i < 4 && len(script) >= 4 && len(seen) > 0; i, script = i+1, script[4:] {
				d := bytes.Clone(seen[len(seen)-1-int(script[0])%len(seen)])
				d[int(script[1])%min(len(d), 64)] ^= script[2]
				switch script[3] % 16 {
				case 0:
					n[1].Receive(b.now, m.id, d[:int(script[1])%len(d)])
				case 1:
					n[1].RemoveLink(b.now, m.id)
					m = n[1].meet("m")
				default:
					m.send(packet.Kind(d[0]&0xf), d[packet.HeaderLen:])
				}
			}
			n[1].audit()
		})
		if slices.Contains(standings(n[2], "a"), Quarantined) || slices.Contains(standings(n[1], "s"), Quarantined) {
			t.Fatal("an honest node was quarantined")
		}
	})
}

func TestASinkWhoseOnlyNeighbourIsQuarantinedStillHoldsTheSourceBack(t *testing.T) {
	b := &bench{t: t}
	n := []*testNode{b.add("t", Config{}), b.add("s", Config{})}
	n[1].publish(randomBytes(1000), Params{})
	n[0].subscribe("s")
	m := n[0].meet("m")
	m.frame(packet.FrameRecord, n[1].log[0].Signed)
	b.until("the quarantine", func() bool {
		m.interest(&packet.Interest{Flow: flowOf("s"), Distance: 1})
		m.junk(packet.KindVouchedRow, 1)
		m.ack()
		return slices.Contains(standings(n[0], "m"), Quarantined)
	})
	b.wait(2 * lazy)
	if told := n[0].flowByID[flowOf("s")].on(m.link()).ours; told.Sinks != 1 {
		t.Errorf("the neighbour was told %+v", told)
	}
}
