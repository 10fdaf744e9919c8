package spool

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/packet"
)

const (
	messageMagic = "rlncM"
	// A message's file is named after its first index, and takes its final
	// suffix once it is whole and on disk.
	partSuffix    = ".part"
	messageSuffix = ".msg"
	damagedSuffix = ".damaged"
	// otherKeySuffix follows messageSuffix while the node runs with another key.
	otherKeySuffix = ".other-key"
	sinksSuffix    = ".sinks"

	fixedHeaderLen = len(messageMagic) + 1 + 4*8 + len(packet.MessageID{}) + 1
	maxHeaderLen   = fixedHeaderLen + packet.MaxNameLen + 4
	frameHeadLen   = 2*8 + 2 + 4 + 4
	// maxFrameData is above the largest record: 16 generations of 255 jumbo rows.
	maxFrameData = 64 << 20
)

var messageFormat = durable.Format{Name: "rlncd message", Version: 1}

var be = binary.BigEndian

func damaged(how string) error { return fmt.Errorf("%w (%s)", durable.ErrDamaged, how) }

// header starts a message's file. One frame per record follows it.
//
//	| "rlncM" | version (1) | first, end (16) | size (8) | time (8) | ID (16) | name (1+) | CRC-32C (4) |
type header struct {
	packet.Message
	span packet.Span
	// stored is when the message became whole. Its age counts from there.
	stored time.Time
}

func (h *header) len() int64 { return int64(fixedHeaderLen + len(h.Name) + 4) }

func (h *header) bytes() []byte {
	b := append([]byte(messageMagic), byte(messageFormat.Version))
	for _, v := range []uint64{uint64(h.span.First), uint64(h.span.End), h.Size, uint64(h.stored.UnixNano())} {
		b = be.AppendUint64(b, v)
	}
	b = append(append(append(b, h.ID[:]...), byte(len(h.Name))), h.Name...)
	return be.AppendUint32(b, durable.Checksum(0, b))
}

// parseHeader reads the start of the file at path.
func parseHeader(path string, b []byte) (header, error) {
	if len(b) < fixedHeaderLen || string(b[:len(messageMagic)]) != messageMagic {
		return header{}, damaged("it has no header")
	}
	if err := messageFormat.Check(path, int(b[len(messageMagic)])); err != nil {
		return header{}, err
	}
	end := fixedHeaderLen + int(b[fixedHeaderLen-1])
	if len(b) < end+4 || durable.Checksum(0, b[:end]) != be.Uint32(b[end:]) {
		return header{}, damaged("its header's checksum does not match")
	}
	fields := b[len(messageMagic)+1:]
	h := header{
		Message: packet.Message{ID: packet.MessageID(fields[32:]), Name: string(b[fixedHeaderLen:end]), Size: be.Uint64(fields[16:])},
		span:    parseSpan(fields),
		stored:  time.Unix(0, int64(be.Uint64(fields[24:]))),
	}
	if h.span.First >= h.span.End || h.span.End > packet.MaxIndex || h.Size > uint64(packet.MaxIndex) {
		return header{}, damaged("its header is out of range")
	}
	return h, nil
}

func parseSpan(b []byte) packet.Span {
	return packet.Span{First: packet.Index(be.Uint64(b)), End: packet.Index(be.Uint64(b[8:]))}
}

// frameHead precedes a signed record and its data. The checksum covers all three.
//
//	| first, end (16) | signed length (2) | data length (4) | CRC-32C (4) | signed | data |
type frameHead [frameHeadLen]byte

func newFrameHead(span packet.Span, signed, data []byte) *frameHead {
	var h frameHead
	be.PutUint64(h[0:], uint64(span.First))
	be.PutUint64(h[8:], uint64(span.End))
	be.PutUint16(h[16:], uint16(len(signed)))
	be.PutUint32(h[18:], uint32(len(data)))
	be.PutUint32(h[22:], h.checksum(signed, data))
	return &h
}

func (h *frameHead) span() packet.Span { return parseSpan(h[:]) }
func (h *frameHead) signedLen() int    { return int(be.Uint16(h[16:])) }
func (h *frameHead) dataLen() int64    { return int64(be.Uint32(h[18:])) }
func (h *frameHead) frameLen() int64   { return frameHeadLen + int64(h.signedLen()) + h.dataLen() }

func (h *frameHead) checksum(signed, data []byte) uint32 {
	return durable.Checksum(durable.Checksum(durable.Checksum(0, h[:22]), signed), data)
}

func (h *frameHead) matches(signed, data []byte) bool {
	return h.checksum(signed, data) == be.Uint32(h[22:])
}
