package intercept

import (
	"maps"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/internal/protocol/pace"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

func acked(a packet.Ack) map[uint32]bool {
	numbers := map[uint32]bool{a.Largest: true}
	for i := range uint32(len(a.Bitmap) * 8) {
		if a.Bitmap[i/8]>>(i%8)&1 == 1 {
			numbers[a.Largest-1-i] = true
		}
	}
	return numbers
}

func TestTheHonestMachineHearsOfExactlyItsOwnDatagramsThatArrived(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := numbering{next: rapid.Uint32().Draw(t, "first number")}
		var receiver pace.Receiver
		arrived, missing := map[uint32]bool{}, map[*attack.Row]bool{}
		i := uint32(0)
		for range rapid.IntRange(1, 200).Draw(t, "datagrams") {
			from, arrives := origin{honest: i}, rapid.Bool().Draw(t, "arrives")
			if rapid.Bool().Draw(t, "added") {
				from = origin{added: true, row: new(attack.Row)}
				missing[from.row] = !arrives
			} else if arrives {
				arrived[i] = true
			}
			if arrives {
				receiver.Note(0, n.next)
			}
			if n.use(from); !from.added {
				i += rapid.Uint32Range(1, 4).Draw(t, "step")
			}
		}
		wire, ok := receiver.Ack(0)
		if !ok {
			return
		}
		honest, ok, lost := n.translate(wire)
		if ok != (len(arrived) > 0) || ok && len(acked(honest)) != len(arrived) {
			t.Fatalf("%v arrived, but the ack is %+v (%v)", arrived, honest, ok)
		}
		for number := range arrived {
			if !acked(honest)[number] {
				t.Fatalf("datagram %d arrived, but is not in %+v", number, honest)
			}
		}
		for _, row := range lost {
			if !missing[row] {
				t.Fatal("a row that arrived was called lost")
			}
		}
		if _, _, again := n.translate(wire); len(again) > 0 {
			t.Fatal("a loss was told twice")
		}
	})
}

func TestNumbersSkippedBeyondAnAcksReachAreLeftOut(t *testing.T) {
	var n numbering
	for _, number := range []uint32{0, 1, ackDepth + 1} {
		n.use(origin{honest: number})
	}
	honest, ok, _ := n.translate(packet.Ack{Largest: 2, Bitmap: []byte{0b11}})
	if want := map[uint32]bool{1: true, ackDepth + 1: true}; !ok || !maps.Equal(acked(honest), want) || len(honest.Bitmap) > packet.MaxAckBitmap {
		t.Errorf("the ack names %v in %d bytes, want %v", acked(honest), len(honest.Bitmap), want)
	}
}

func TestANeighbourThatNeverAcknowledgesCostsBoundedMemory(t *testing.T) {
	var n numbering
	for range 3 * maxUnacked {
		n.use(origin{added: true})
	}
	if _, ok, _ := n.translate(packet.Ack{Largest: n.next}); ok || len(n.sent) != maxUnacked {
		t.Errorf("%d datagrams are kept; an ack of one never sent is taken: %v", len(n.sent), ok)
	}
}
