package packet

import (
	"crypto/ed25519"
	"encoding/binary"
	"fmt"
)

const (
	// MaxLanes bounds the lanes of an Interest.
	MaxLanes = 16
	// MaxLaneLen bounds the generations in a lane.
	MaxLaneLen = 2 * MaxWindow
	// Far is the Distance of a node that knows no way to the source, and the most hops of anything.
	Far = 255
	// Whole is the Share of all the rows that a generation takes.
	Whole = 255
)

// Lane is a span of generations that a node wants, for itself or for its neighbours.
type Lane struct {
	Span Span
	// Weight is its claim on turns, beside the sender's other lanes of any flow.
	Weight uint16
	// Hops falls by one at each node, so that a lane cannot circle for ever.
	Hops uint8
}

// Interest is all that a node tells one neighbour about one flow. The latest holds.
//
//	| source (32) | topic (1+) | distance (1) | trip (2) | reach (1) | weight (2) | flags (1) | share (1) | spare (0 or 1) | for (0 or 4) |
//	| probe (2) | sinks (2) | oldest (8) | lane count (1) | lanes: first (8), length (2), weight (2), hops (1) | head (0 or 72) |
type Interest struct {
	Flow Flow
	// Distance is the hops from the source to the sender, on a way without the receiver.
	Distance uint8
	// Trip is the round trip of that way, in milliseconds.
	Trip uint16
	// Reach is how many hops further the news of a subscription goes. At 0 there is none.
	Reach uint8
	// Weight is the flow's claim on a place, beside the sender's other flows.
	Weight uint16
	// Sink tells that the sender collects whole generations for itself.
	Sink bool
	// Standing lets the receiver send the rows in Lanes without a grant.
	Standing bool
	// Share is the part of the sender's rows that the receiver brings. Above 0, it fetches Lanes for the sender.
	Share uint8
	// For marks the one node that Lanes are for, by four bytes of its key. It is 0 if there are several.
	For uint32
	// Spare counts the nodes on the shortest way from the source to the sender over links that
	// nobody has claimed, or is 0. Claim takes this link for a way of the sender's.
	Spare uint8
	Claim bool
	// Probe asks for that many milliseconds to fetch everything, from every neighbour.
	Probe uint16
	// Sinks counts the subscriptions at and behind the sender, and Oldest is the first
	// generation that one of them has not delivered. Only the nearest upstream is told.
	Sinks  uint16
	Oldest Index
	// Lanes are in the order of their first generations.
	Lanes []Lane
	// Head is left out if its End is 0.
	Head Head
}

// Head is the source's word that its flow reaches End.
type Head struct {
	End       Index
	Signature [ed25519.SignatureSize]byte
}

func headStatement(f Flow, end Index) []byte {
	return binary.BigEndian.AppendUint64(beginStatement(headMagic, f, 128+len(f.Topic)), uint64(end))
}

// SignHead returns the head of a flow. key must belong to its source.
func SignHead(key ed25519.PrivateKey, f Flow, end Index) Head {
	return Head{end, [ed25519.SignatureSize]byte(ed25519.Sign(key, headStatement(f, end)))}
}

// Signed returns the statement that h stands for, as Verify takes it.
func (h Head) Signed(f Flow) []byte { return append(headStatement(f, h.End), h.Signature[:]...) }

func flag(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}

// Append appends the body of a FrameInterest to b.
func (in *Interest) Append(b []byte) []byte {
	be := binary.BigEndian
	b = appendText(append(b, in.Flow.Source[:]...), in.Flow.Topic)
	b = be.AppendUint16(append(b, in.Distance), in.Trip)
	b = be.AppendUint16(append(b, in.Reach), in.Weight)
	b = append(b, flag(in.Sink, 1)|flag(in.Standing, 2)|flag(in.Claim, 4)|flag(in.Spare != 0, 8)|flag(in.For != 0, 16), in.Share)
	if in.Spare != 0 {
		b = append(b, in.Spare)
	}
	if in.For != 0 {
		b = be.AppendUint32(b, in.For)
	}
	b = be.AppendUint64(be.AppendUint16(be.AppendUint16(b, in.Probe), in.Sinks), uint64(in.Oldest))
	b = append(b, byte(len(in.Lanes)))
	for _, l := range in.Lanes {
		b = be.AppendUint16(be.AppendUint64(b, uint64(l.Span.First)), uint16(l.Span.End-l.Span.First))
		b = append(be.AppendUint16(b, l.Weight), l.Hops)
	}
	if in.Head.End > 0 {
		b = append(be.AppendUint64(b, uint64(in.Head.End)), in.Head.Signature[:]...)
	}
	return b
}

// ParseInterest reads the body of a FrameInterest. It does not check the head's signature.
func ParseInterest(body []byte) (Interest, error) {
	var in Interest
	c := cursor{rest: body}
	c.fill(in.Flow.Source[:])
	in.Flow.Topic = c.text()
	in.Distance, in.Trip = uint8(c.uint(1)), uint16(c.uint(2))
	in.Reach, in.Weight = uint8(c.uint(1)), uint16(c.uint(2))
	flags := c.uint(1)
	in.Sink, in.Standing, in.Claim = flags&1 != 0, flags&2 != 0, flags&4 != 0
	if in.Share = uint8(c.uint(1)); flags&8 != 0 {
		in.Spare = uint8(c.uint(1))
	}
	if flags&16 != 0 {
		in.For = uint32(c.uint(4))
	}
	in.Probe = uint16(c.uint(2))
	in.Sinks, in.Oldest = uint16(c.uint(2)), Index(c.uint(8))
	count := int(c.uint(1))
	valid := count <= MaxLanes && in.Oldest <= MaxIndex
	for i := range min(count, MaxLanes) {
		first, length := Index(c.uint(8)), Index(c.uint(2))
		l := Lane{Span{first, first + length}, uint16(c.uint(2)), uint8(c.uint(1))}
		valid = valid && l.Span.valid() && length > 0 && length <= MaxLaneLen && l.Weight > 0 && (i == 0 || first >= in.Lanes[i-1].Span.First)
		in.Lanes = append(in.Lanes, l)
	}
	if len(c.rest) > 0 {
		in.Head.End = Index(c.uint(8))
		c.fill(in.Head.Signature[:])
	}
	if err := c.end(); err != nil {
		return Interest{}, err
	}
	if err := CheckTopic(in.Flow.Topic); err != nil {
		return Interest{}, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	if !valid || in.Head.End > MaxIndex {
		return Interest{}, fmt.Errorf("%w: lanes or indices of an interest", ErrMalformed)
	}
	return in, nil
}
