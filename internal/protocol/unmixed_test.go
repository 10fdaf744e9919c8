package protocol

import (
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/gf256"
	"github.com/rlncd/rlncd/packet"
)

func TestARelayPassesRowsOnAtOnceAndMixesOutsideAChain(t *testing.T) {
	for _, c := range []struct {
		name    string
		defence Defence
		sinks   []string
		unmixed bool
	}{
		{"a chain", DefenceFull, []string{"t"}, true},
		{"a fork", DefenceFull, []string{"t", "u"}, false},
		{"a weaker defence", DefenceExtended, []string{"t"}, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			b, cfg := &bench{t: t, rateCap: 20e6}, Config{Defence: c.defence}
			source, relay := b.add("s", cfg), b.add("a", cfg)
			b.join(source, relay)
			b.rateCap = 0
			for _, name := range c.sinks {
				sink := b.add(name, cfg)
				b.join(relay, sink)
				sink.subscribe("s")
			}
			seen := map[string]bool{}
			source.tap = func(_ LinkID, d []byte) { seen[string(d[min(len(d), packet.RowOverhead):])] = true }
			rows, copies, early := 0, 0, 0
			relay.tap = func(_ LinkID, d []byte) {
				h, body, _ := packet.ParseHeader(d)
				if h.Kind == packet.KindControl {
					return
				}
				row, _ := packet.ParseRow(body)
				if rows++; h.Kind == packet.KindVouchedRow {
					t.Fatal("the relay has decoded")
				}
				if seen[string(row.Vector)] {
					copies++
				}
				if row.Offer < 30 {
					early++
				}
			}
			data := randomBytes(1 << 20)
			source.publish(data, Params{})
			for _, sink := range b.nodes[2:] {
				sink.expect(data, nil)
			}
			if c.unmixed && copies < rows*9/10 || !c.unmixed && copies > rows/100 || early < rows/4 {
				t.Errorf("of %d rows %d were copied, and %d left before the relay had enough", rows, copies, early)
			}
		})
	}
}

func TestARelayMixesWherePathsMerge(t *testing.T) {
	const count = 10
	for inputs, want := range map[int]int{1: count, 2: 0} {
		b, n := line(t, Config{}, "a")
		from, sink := []*stranger{n[0].meet("x"), n[0].meet("y")}, n[0].meet("t")
		sink.interest(interestIn(flowOf("s"), packet.Span{End: packet.MaxGenerations}))
		rec, rows, own := newOwnRecord(t, 1<<30), 0, 0
		from[0].frame(packet.FrameRecord, rec.signed)
		for i := range count {
			rec.send(from[i%inputs], 0, i, i+1)
		}
		n[0].tap = func(_ LinkID, d []byte) {
			if h, _, _ := packet.ParseHeader(d); h.Kind == packet.KindRow {
				if rows++; gf256.Unit(d[packet.RowOverhead:][:rec.code.R()]) >= 0 {
					own++
				}
			}
		}
		b.until("the rows", func() bool { sink.ack(); return rows >= count })
		if own != want {
			t.Errorf("from %d inputs %d rows left unmixed, want %d", inputs, own, want)
		}
	}
}

func TestASourceMixesWhatItReadsAgainForASlowerLane(t *testing.T) {
	b, n := line(t, Config{}, "s")
	all := n[0].publish(randomBytes(2<<20), Params{})
	first, second, past := n[0].spans[0], n[0].spans[1], packet.Span{First: all.End, End: all.End + 1}
	rows, own := 0, 0
	n[0].tap = func(_ LinkID, d []byte) {
		if h, _, _ := packet.ParseHeader(d); h.Kind != packet.KindControl {
			if rows++; gf256.Unit(d[packet.RowOverhead:][:defaultR]) >= 0 {
				own++
			}
		}
	}
	relay := n[0].meet("a")
	each := int(first.End) * (defaultR - defaultD + 1)
	for _, c := range []struct {
		name      string
		lanes     []packet.Span
		rows, own int
	}{
		{"one lane", []packet.Span{first}, each, each},
		{"another ahead of it", []packet.Span{first, second}, each, each},
		{"the faster moves on", []packet.Span{first, past}, 0, 0},
		{"the slower follows", []packet.Span{second, past}, each, 0},
		{"both are through", []packet.Span{past}, 0, 0},
		{"a new sink begins", []packet.Span{first}, each, each},
	} {
		rows, own = 0, 0
		for range 30 {
			relay.interest(interestIn(flowOf("s"), c.lanes...))
			for range 100 * time.Millisecond / step {
				relay.ack()
				b.step()
			}
		}
		if rows != c.rows || own != c.own {
			t.Errorf("%s: %d of %d rows left unmixed, want %d of %d", c.name, own, rows, c.own, c.rows)
		}
	}
}
