package packet

import (
	"crypto/ed25519"
	"encoding/binary"
	"fmt"
)

// MaxWindow bounds the generations that one demand can ask for.
const MaxWindow = 1024

// A FrameDemand holds a seat, and then a signed demand. A node numbers the
// demands that it passes on from 0, the most deserving first, and a demand takes
// the seat of whichever had that number before.
const (
	// Seats is how many demands a node can pass on to a neighbour at a time.
	Seats = 1024
	// SeatLen is the length of a seat.
	SeatLen = 2
)

// AppendSeat appends a seat, which is less than Seats, to b.
func AppendSeat(b []byte, seat int) []byte { return binary.BigEndian.AppendUint16(b, uint16(seat)) }

// ParseSeat splits the body of a FrameDemand.
func ParseSeat(body []byte) (seat int, signed []byte, err error) {
	if len(body) < SeatLen {
		return 0, nil, ErrTruncated
	}
	if seat = int(binary.BigEndian.Uint16(body)); seat >= Seats {
		return 0, nil, fmt.Errorf("%w: seat %d", ErrMalformed, seat)
	}
	return seat, body[SeatLen:], nil
}

// Demand is a sink's statement of what it still needs of a flow. It is the
// subscription, the end-to-end feedback and the receipt in one.
//
//	| "rlncD" | version (1) | source (32) | topic (1+) | sink (32) | serial (8) |
//	| window first, end (16) | receipt first, end (16) | rest (1) | wants | signature (64) |
type Demand struct {
	Flow Flow
	Sink Key
	// Serial rises with each demand of a sink. The highest one holds.
	Serial uint64
	// Window is the generations that the sink has room for.
	Window Span
	// Receipt confirms every message that lies wholly inside it.
	Receipt Span
	// Rest is the Want of the generations beyond Wants. It is WantNone once the
	// subscription has ended, and only the receipt is left.
	Rest Want
	// Wants has two bits per generation from Window.First on, lowest first.
	Wants []byte
}

// Want returns what the sink asks of generation i.
func (d *Demand) Want(i Index) Want {
	if !d.Window.Has(i) {
		return WantNone
	}
	at := int(i - d.Window.First)
	if at/4 >= len(d.Wants) {
		return d.Rest
	}
	return min(Want(d.Wants[at/4]>>(at%4*2)&3), WantAll)
}

// SetWant records what the sink asks of generation i, which lies in the
// window. Set Window and Rest first.
func (d *Demand) SetWant(i Index, w Want) {
	if d.Want(i) == w {
		return
	}
	at := int(i - d.Window.First)
	for at/4 >= len(d.Wants) {
		d.Wants = append(d.Wants, byte(d.Rest)*0x55)
	}
	shift := at % 4 * 2
	d.Wants[at/4] = d.Wants[at/4]&^(3<<shift) | byte(w)<<shift
}

// Sign returns the demand's wire form. key must belong to d.Sink.
func (d *Demand) Sign(key ed25519.PrivateKey) []byte { return sign(key, d.Unsigned()) }

// Unsigned returns the bytes that the signature covers.
func (d *Demand) Unsigned() []byte {
	b := beginStatement(demandMagic, d.Flow, 192+len(d.Flow.Topic)+len(d.Wants))
	b = binary.BigEndian.AppendUint64(append(b, d.Sink[:]...), d.Serial)
	b = appendSpan(appendSpan(b, d.Window), d.Receipt)
	return append(append(b, byte(d.Rest)), d.Wants...)
}

// ParseDemand reads a signed demand. It does not check the signature.
func ParseDemand(signed []byte) (Demand, error) {
	flow, c, err := openStatement(demandMagic, signed)
	if err != nil {
		return Demand{}, err
	}
	d := Demand{Flow: flow}
	c.fill(d.Sink[:])
	d.Serial, d.Window, d.Receipt, d.Rest = c.uint(8), c.span(), c.span(), Want(c.uint(1))
	d.Wants = c.bytes(min(len(c.rest), MaxWindow/4))
	if err := c.end(); err != nil {
		return Demand{}, err
	}
	if !d.Window.valid() || !d.Receipt.valid() || d.Window.End-d.Window.First > MaxWindow || d.Rest > WantAll {
		return Demand{}, fmt.Errorf("%w: window or receipt of a demand", ErrMalformed)
	}
	return d, nil
}
