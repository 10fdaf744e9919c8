package legacy

import (
	"encoding/binary"

	"github.com/rlncd/rlncd/packet"
)

// kind is what a demand stands for.
type kind uint8

const (
	ofSink kind = iota
	ofLane
	ofHold
)

// A mark tells the demands made here from those of sinks. It is the position of an empty
// receipt, which confirms nothing and which every daemon passes on.
//
//	| marked | kind (2 bits) | maker (32 bits) | count (16 bits) |
type mark struct {
	kind kind
	// maker is the start of the key of the node that made it.
	maker uint32
	// count is the hops that a lane has left, or the sinks of a hold.
	count uint16
}

const marked = packet.MaxIndex - 1<<50

func makerOf(node packet.Key) uint32 { return binary.BigEndian.Uint32(node[:]) }

func (k mark) receipt() packet.Span {
	at := marked | packet.Index(k.kind)<<48 | packet.Index(k.maker)<<16 | packet.Index(k.count)
	return packet.Span{First: at, End: at}
}

func markOf(d *packet.Demand) mark {
	at := d.Receipt.First
	k := mark{kind(at >> 48 & 3), uint32(at >> 16), uint16(at)}
	if k.receipt() != d.Receipt || k.kind != ofLane && (k.kind != ofHold || d.Window.First != d.Window.End) {
		return mark{}
	}
	return k
}

func (k mark) hops() uint8 {
	if k.kind == ofLane {
		return uint8(min(k.count, packet.Far))
	}
	return packet.Far
}

func (k mark) sinks() uint16 { return [...]uint16{ofSink: 1, ofLane: 0, ofHold: k.count}[k.kind] }

// IsHold tells whether d came from a Hold.
func IsHold(d *packet.Demand) bool { return markOf(d).kind == ofHold }

// MadeBy tells whether d came from that node's Asker or Hold.
func MadeBy(d *packet.Demand, node packet.Key) bool {
	k := markOf(d)
	return k.kind != ofSink && k.maker == makerOf(node)
}
