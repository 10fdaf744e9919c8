package protocol

import (
	"testing"

	"github.com/rlncd/rlncd/packet"
)

// BenchmarkChain moves a message through a relay in virtual time, so it shows
// what the protocol costs three nodes, without sockets or sealing.
func BenchmarkChain(b *testing.B) {
	data := randomBytes(64 << 20)
	_, n := chain(b, Config{}, "s", "a", "t")
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		n[0].log, n[0].spans = nil, nil
		n[0].publish(data, Params{})
		n[2].expect(data, nil)
	}
}

// BenchmarkSmallMessages sends messages that each need another code.
func BenchmarkSmallMessages(b *testing.B) {
	_, n := chain(b, Config{}, "s", "a", "t")
	data := randomBytes(30_000)
	for size := 0; b.Loop(); size = (size + 997) % len(data) {
		n[0].log, n[0].spans = nil, []packet.Span{}
		n[0].publish(data[:size], Params{})
		n[2].expect(data[:size], nil)
	}
}
