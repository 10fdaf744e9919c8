package packet

import "encoding/binary"

// FrameType tells what a frame of a control datagram holds. A receiver skips
// the types that it does not know.
type FrameType uint8

// The types of frame.
const (
	FrameAck     FrameType = 1 // an Ack
	FramePing    FrameType = 2 // nothing: it asks for an Ack
	FrameRecord  FrameType = 3 // a signed Record
	FrameDemand  FrameType = 4 // a seat and a signed Demand
	FrameReports FrameType = 5 // Reports
	FrameQuery   FrameType = 6 // a Tag: report on that record
	FrameMissing FrameType = 7 // a Tag: the sender does not hold that record

	// A neighbour that has said hello gets these instead of demands and reports.
	FrameHello    FrameType = 8  // nothing: the sender knows the types up to FrameThanks
	FrameInterest FrameType = 9  // an Interest
	FrameStates   FrameType = 10 // a Tag and States
	FrameReceipt  FrameType = 11 // a Receipt
	FrameThanks   FrameType = 12 // the Tag of a receipt's Demand, and signed Thanks
)

// FrameOverhead is what a frame adds to its body.
const FrameOverhead = 3

// Frame is one item of a control datagram.
//
//	| type (1) | length (2) | body |
type Frame struct {
	Type FrameType
	Body []byte
}

// Append appends the frame's bytes to b.
func (f Frame) Append(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(append(b, byte(f.Type)), uint16(len(f.Body)))
	return append(b, f.Body...)
}

// ParseFrame reads the first frame of b and returns what follows it.
func ParseFrame(b []byte) (Frame, []byte, error) {
	c := cursor{rest: b}
	f := Frame{Type: FrameType(c.uint(1))}
	f.Body = c.bytes(int(c.uint(2)))
	if c.short {
		return Frame{}, nil, ErrTruncated
	}
	return f, c.rest, nil
}

// MaxAckBitmap bounds Ack.Bitmap, in bytes.
const MaxAckBitmap = 128

// Ack tells which datagrams have arrived. Successive acks overlap, so that
// losing one loses nothing.
//
//	| largest (4) | arrival (4) | delay (4) | bitmap |
type Ack struct {
	// Largest is the highest datagram number received.
	Largest uint32
	// Arrival is when Largest came, in microseconds of the receiver's own
	// clock. Only differences mean anything.
	Arrival uint32
	// Delay is the microseconds from Arrival to this ack.
	Delay uint32
	// Bitmap has bit i%8 of byte i/8 set if Largest-1-i has arrived.
	Bitmap []byte
}

// Append appends the ack's bytes to b.
func (a Ack) Append(b []byte) []byte {
	b = binary.BigEndian.AppendUint32(b, a.Largest)
	b = binary.BigEndian.AppendUint32(b, a.Arrival)
	b = binary.BigEndian.AppendUint32(b, a.Delay)
	return append(b, a.Bitmap...)
}

// ParseAck reads the body of a FrameAck.
func ParseAck(b []byte) (Ack, error) {
	c := cursor{rest: b}
	a := Ack{Largest: uint32(c.uint(4)), Arrival: uint32(c.uint(4)), Delay: uint32(c.uint(4))}
	a.Bitmap = c.bytes(min(len(c.rest), MaxAckBitmap))
	if err := c.end(); err != nil {
		return Ack{}, err
	}
	return a, nil
}

// Want is how many rows of a generation a node asks for.
type Want uint8

// The levels of Want, in rising order.
const (
	WantNone   Want = 0
	WantEnough Want = 1 // up to rank r-d+1, which decodes if every row is true
	WantAll    Want = 2 // every dimension on offer
)

// ReportLen is the length of one Report.
const ReportLen = 4

// Report is a node's state of one generation, told to one neighbour. It counts
// exactly the rows that the Ack in the same datagram covers.
//
//	0      4          5         6      8          16       24        32 bits
//	| slot | reserved | vouched | want | rank     | common | useless |
type Report struct {
	Slot uint8
	Want Want
	// Vouched asks for vouched rows alone.
	Vouched bool
	Rank    uint8
	// Common is how much of the neighbour's Row.Offer the node holds.
	Common uint8
	// Useless counts the neighbour's rows that raised no rank.
	Useless uint8
}

// Append appends the report's bytes to b. The body of a FrameReports is a
// record's Tag and then one or more reports.
func (r Report) Append(b []byte) []byte {
	first := r.Slot<<4 | byte(r.Want)
	if r.Vouched {
		first |= 4
	}
	return append(b, first, r.Rank, r.Common, r.Useless)
}

// ParseReport reads the first report of b and returns what follows it.
func ParseReport(b []byte) (Report, []byte, error) {
	if len(b) < ReportLen {
		return Report{}, nil, ErrTruncated
	}
	r := Report{Slot: b[0] >> 4, Vouched: b[0]&4 != 0, Want: Want(b[0] & 3), Rank: b[1], Common: b[2], Useless: b[3]}
	if r.Want > WantAll || b[0]&8 != 0 {
		return Report{}, nil, ErrMalformed
	}
	return r, b[ReportLen:], nil
}
