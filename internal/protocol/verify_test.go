package protocol

import (
	"bytes"
	"testing"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/protocol/codes"
	"github.com/rlncd/rlncd/packet"
)

// ownRecord is the first record of a message from "s", for a stranger to send.
type ownRecord struct {
	signed, data []byte
	tag          packet.Tag
	code         *codes.Code
}

func newOwnRecord(t *testing.T, messageSize uint64) ownRecord {
	p, err := NewPacker(keyFor("s"), testTopic, packet.Message{Size: messageSize}, Params{}, 0)
	if err != nil {
		t.Fatal(err)
	}
	data := randomBytes(p.ChunkSize())
	signed, _ := p.Pack(data, uint64(len(data)) == messageSize)
	return ownRecord{signed, data, packet.TagOf(signed), p.code}
}

// send has s send some of a generation's own rows.
func (r ownRecord) send(s *stranger, slot, first, end int) {
	word := coding.NewBasis(r.code.R(), r.code.RowLen())
	r.code.Encode(word, 0, r.data[slot*r.code.Full:][:r.code.Full])
	for i := first; i < end; i++ {
		s.send(packet.KindRow, packet.Row{Record: r.tag, Slot: uint8(slot), Offer: uint8(end), Vector: word.Row(i)}.Append(nil))
	}
}

// sinkAt returns a sink that receives at a rate, and the neighbour that has brought it rec.
func sinkAt(t *testing.T, rate float64, rec ownRecord) (*testNode, *stranger) {
	_, n := line(t, Config{}, "t")
	n[0].subscribe("s")
	n[0].flowByID[n[0].flow].sink.settled.rate = rate
	s := n[0].meet("s")
	s.frame(packet.FrameRecord, rec.signed)
	return n[0], s
}

func TestOnlyTheMiddleOfAFastFileWaitsForItsRecord(t *testing.T) {
	for _, c := range []struct {
		name  string
		rate  float64
		size  uint64
		waits bool
	}{
		{"a fast file", gatherRate, 1 << 30, true},
		{"a slow file", gatherRate - 1, 1 << 30, false},
		{"a message's end", gatherRate, 16 * 30 * 1122, false},
		{"a pipe", gatherRate, packet.UnknownSize, false},
	} {
		rec := newOwnRecord(t, c.size)
		sink, s := sinkAt(t, c.rate, rec)
		for slot := range packet.MaxGenerations {
			if want := rec.data[:slot*rec.code.Full]; c.waits && len(sink.got) > 0 || !c.waits && !bytes.Equal(sink.got, want) {
				t.Fatalf("%s: %d bytes are delivered after %d generations", c.name, len(sink.got), slot)
			}
			rec.send(s, slot, 0, rec.code.Enough)
		}
		if sink.audit(); !bytes.Equal(sink.got, rec.data) {
			t.Errorf("%s: %d bytes are delivered of the whole record", c.name, len(sink.got))
		}
	}
}

func TestAGenerationWaitsUntilAFurtherRowOrTheNextTick(t *testing.T) {
	rec := newOwnRecord(t, 1<<30)
	sink, s := sinkAt(t, gatherRate, rec)
	rec.send(s, 0, 0, rec.code.Enough+1)
	if useless := s.stats().RowsUseless; len(sink.got) != rec.code.Full || useless != 1 {
		t.Errorf("%d bytes are delivered after a further row, and %d rows were useless", len(sink.got), useless)
	}
	rec.send(s, 1, 0, rec.code.Enough)
	if sink.bench.wait(busyTick); !bytes.Equal(sink.got, rec.data[:2*rec.code.Full]) {
		t.Errorf("%d bytes are delivered after a tick", len(sink.got))
	}
}

func TestAFalseGenerationAmongTrueOnesIsHeldBack(t *testing.T) {
	for spoilt := range packet.MaxGenerations {
		rec := newOwnRecord(t, 1<<30)
		sink, s := sinkAt(t, gatherRate, rec)
		rec.data[spoilt*rec.code.Full+spoilt] ^= 1
		for slot := range packet.MaxGenerations {
			rec.send(s, slot, 0, rec.code.Enough)
		}
		if sink.audit(); !bytes.Equal(sink.got, rec.data[:spoilt*rec.code.Full]) {
			t.Errorf("with generation %d false, %d bytes are delivered", spoilt, len(sink.got))
		}
		for i := range packet.MaxGenerations {
			if g := &sink.records[rec.tag].gens[i]; g.Failing() != (i == spoilt) || g.settled == g.Failing() {
				t.Errorf("with generation %d false, generation %d is %v", spoilt, i, g.State())
			}
		}
	}
}
