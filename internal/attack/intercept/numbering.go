package intercept

import (
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

const (
	// maxUnacked bounds what is kept for a neighbour that does not acknowledge.
	maxUnacked = 1 << 15
	// ackDepth is how many numbers below its largest an ack can speak of.
	ackDepth = packet.MaxAckBitmap * 8
	// An added row is lost once reordering later datagrams have arrived without it.
	reordering = 3
)

// numbering numbers a link's datagrams anew. The honest machine counts only its
// own, so those that hooks add would otherwise take their numbers.
type numbering struct {
	next uint32
	// sent describes the len(sent) numbers below next.
	sent []origin
}

// origin is where a datagram came from.
type origin struct {
	// added is true for a hook's datagram. Otherwise honest is the machine's number.
	added  bool
	honest uint32
	// row is an added row whose fate a hook wants to know.
	row *attack.Row
}

func (n *numbering) use(from origin) {
	n.keep(maxUnacked - 1)
	n.next, n.sent = n.next+1, append(n.sent, from)
}

func (n *numbering) keep(count int) {
	drop := max(len(n.sent)-count, 0)
	clear(n.sent[:drop])
	n.sent = n.sent[drop:]
}

// translate returns what wire says of the honest machine's datagrams, if it says
// anything, and the added rows that it newly shows to be lost.
func (n *numbering) translate(wire packet.Ack) (honest packet.Ack, ok bool, lost []*attack.Row) {
	later := n.next - 1 - wire.Largest
	if later >= uint32(len(n.sent)) {
		return honest, false, nil
	}
	top := len(n.sent) - 1 - int(later)
	honest = packet.Ack{Arrival: wire.Arrival, Delay: wire.Delay, Bitmap: make([]byte, len(wire.Bitmap))}
	for age := range min(len(wire.Bitmap)*8, top) + 1 {
		d := &n.sent[top-age]
		arrived := age == 0 || wire.Bitmap[(age-1)/8]>>((age-1)%8)&1 == 1
		switch {
		case d.added && arrived:
			d.row = nil
		case d.row != nil && age >= reordering:
			lost, d.row = append(lost, d.row), nil
		case arrived && !ok:
			honest.Largest, ok = d.honest, true
		case arrived:
			mark(&honest, d.honest)
		}
	}
	// Twice the depth leaves room for acks that arrive out of order.
	n.keep(int(later) + 2*ackDepth)
	return honest, ok, lost
}

// mark adds a number below its largest to a, if an ack can reach that far. The honest
// machine skips numbers, so its bitmap may have to be longer than the wire's.
func mark(a *packet.Ack, number uint32) {
	bit := a.Largest - 1 - number
	if bit >= ackDepth {
		return
	}
	a.Bitmap = append(a.Bitmap, make([]byte, max(int(bit/8)+1-len(a.Bitmap), 0))...)
	a.Bitmap[bit/8] |= 1 << (bit % 8)
}
