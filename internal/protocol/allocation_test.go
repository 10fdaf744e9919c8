package protocol

import (
	"runtime"
	"testing"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/packet"
)

// nextRecord returns a full record, and the datagrams of enough own rows, yet to be numbered.
func nextRecord(p *Packer) (signed []byte, span packet.Span, rows [][]byte) {
	c, data := p.code, randomBytes(p.ChunkSize())
	signed, span = p.Pack(data, false)
	word := coding.NewBasis(c.R(), c.RowLen())
	for slot := range packet.MaxGenerations {
		c.Encode(word, 0, data[slot*c.Full:][:c.Full])
		for i := range c.Enough {
			row := packet.Row{Record: packet.TagOf(signed), Slot: uint8(slot), Offer: uint8(c.Enough), Vector: word.Row(i)}
			rows = append(rows, row.Append(make([]byte, packet.HeaderLen)))
		}
	}
	return signed, span, rows
}

func allocations(work func()) int {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return int(after.Mallocs - before.Mallocs)
}

// What a relay allocates follows records and time, so six times the rows in each record add nothing.
func TestARelayAllocatesNothingPerRow(t *testing.T) {
	for _, sinks := range [][]string{{"t"}, {"t", "u"}} {
		few, fewRows := relayAllocations(t, Params{R: 7}, sinks)
		many, manyRows := relayAllocations(t, Params{R: 32}, sinks)
		if manyRows != 6*fewRows || many-few > (manyRows-fewRows)/100 {
			t.Errorf("to %d sinks: %d allocations for %d rows, and %d for %d", len(sinks), few, fewRows, many, manyRows)
		}
	}
}

// relayAllocations passes records through a relay, and counts once it reuses its memory.
func relayAllocations(t *testing.T, code Params, names []string) (count, sent int) {
	const warm, counted = 20, 20
	b, n := line(t, Config{}, "a")
	relay, source := n[0], n[0].meet("s")
	var sinks []*stranger
	for _, name := range names {
		sinks = append(sinks, relay.meet(name))
	}
	relay.tap = func(_ LinkID, d []byte) {
		if h, _, _ := packet.ParseHeader(d); h.Kind == packet.KindRow {
			sent++
		}
	}
	p, err := NewPacker(keyFor("s"), testTopic, packet.Message{Size: 1 << 30}, code, 0)
	if err != nil {
		t.Fatal(err)
	}
	for i := range warm + counted {
		if i == warm {
			count, sent = 0, 0
		}
		signed, span, rows := nextRecord(p)
		for _, sink := range sinks {
			sink.interest(interestIn(flowOf("s"), span))
		}
		source.frame(packet.FrameRecord, signed)
		count += allocations(func() {
			for _, row := range rows {
				source.number++
				packet.Header{Kind: packet.KindRow, Number: source.number}.Append(row[:0])
				source.deliver(row)
			}
			for range 200 {
				b.step()
				for _, sink := range sinks {
					sink.ack()
				}
			}
		})
	}
	return count, sent
}
