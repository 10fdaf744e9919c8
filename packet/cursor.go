package packet

import "encoding/binary"

// cursor reads fields in order. Past the end it yields zeros and stays short,
// so that a parser checks once.
type cursor struct {
	rest  []byte
	short bool
}

func (c *cursor) bytes(n int) []byte {
	if n > len(c.rest) {
		c.rest, c.short = nil, true
		return nil
	}
	b := c.rest[:n:n]
	c.rest = c.rest[n:]
	return b
}

func (c *cursor) fill(dst []byte) { copy(dst, c.bytes(len(dst))) }

func (c *cursor) uint(width int) uint64 {
	var v uint64
	for _, b := range c.bytes(width) {
		v = v<<8 | uint64(b)
	}
	return v
}

func (c *cursor) text() string { return string(c.bytes(int(c.uint(1)))) }

func (c *cursor) span() Span { return Span{Index(c.uint(8)), Index(c.uint(8))} }

// end reports an input that was shorter or longer than its fields.
func (c *cursor) end() error {
	switch {
	case c.short:
		return ErrTruncated
	case len(c.rest) > 0:
		return ErrMalformed
	}
	return nil
}

func appendText(b []byte, s string) []byte { return append(append(b, byte(len(s))), s...) }

func appendSpan(b []byte, s Span) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, uint64(s.First)), uint64(s.End))
}
