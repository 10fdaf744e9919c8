package lane

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"net/netip"
	"time"

	"github.com/rlncd/rlncd/transport/internal/seal"
	"github.com/rlncd/rlncd/transport/internal/udp"
)

const (
	// A challenge is less than three times the smallest packet that draws one (RFC 9000, 8).
	tokenSize = 8
	// challengeGap bounds the challenges of a lane, whatever arrives.
	challengeGap = 20 * time.Millisecond
)

// path is what a lane knows of its peer's address. The socket's reader owns it.
//
// An authentic packet proves who wrote it, but not where that peer is. Before
// data goes to a new address, the peer must show that it receives there
// (RFC 9000, 9.3), or it could aim the lane at a third party.
type path struct {
	// from is the validated address, as the socket reports it. It is zero until the first packet.
	from netip.AddrPort
	// secret makes the tokens. It changes with from, so a token works once.
	secret [16]byte
	// challenged is the address of the last challenge, which left at challengedAt.
	challenged   netip.AddrPort
	challengedAt time.Time
}

func (p *path) token(addr netip.AddrPort) []byte {
	mac := hmac.New(sha256.New, p.secret[:])
	mac.Write(addr.AppendTo(nil))
	return mac.Sum(nil)[:tokenSize]
}

// sameAddr ignores zones, since one interface has both a name and a number.
func sameAddr(a, b netip.AddrPort) bool {
	return a.Port() == b.Port() && a.Addr().WithZone("") == b.Addr().WithZone("")
}

// track is given every authentic packet. Only the newest can move the lane, so a replay cannot.
func (p *Paced) track(wire udp.Packet, packet seal.Packet) {
	if packet.Kind == seal.Challenge && len(packet.Payload) == tokenSize {
		p.sendTo(p.routeTo(wire), seal.Response, packet.Payload)
	}
	switch {
	case wire.From == p.path.from || !packet.Newest:
	case p.validates(wire.From, packet):
		p.move(wire)
	case time.Since(p.path.challengedAt) >= challengeGap:
		p.challenge(wire)
	}
}

// validates reports whether the peer is now known to receive at from.
func (p *Paced) validates(from netip.AddrPort, packet seal.Packet) bool {
	switch {
	case sameAddr(from, p.Remote()):
		return true
	case p.challenges:
		return packet.Kind == seal.Response && hmac.Equal(packet.Payload, p.path.token(from))
	case p.dialed:
		// QUIC never follows a listener, so a pong is all the proof that an older one can give.
		return packet.Kind == seal.Pong && from == p.path.challenged
	}
	// An older dialer that hears nothing pings through QUIC, which validates the address itself.
	return sameAddr(from, p.connAddr())
}

func (p *Paced) challenge(wire udp.Packet) {
	p.path.challenged, p.path.challengedAt = wire.From, time.Now()
	if p.challenges {
		p.sendTo(p.routeTo(wire), seal.Challenge, p.path.token(wire.From))
	} else if p.dialed {
		p.sendTo(p.routeTo(wire), seal.Ping, nil)
	}
}

func (p *Paced) move(wire udp.Packet) {
	p.path = newPath(wire.From)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.route = p.routeTo(wire)
	p.writer.SetRoute(p.route)
}

func newPath(from netip.AddrPort) path {
	p := path{from: from}
	_, _ = rand.Read(p.secret[:]) // never fails
	return p
}

func (p *Paced) routeTo(wire udp.Packet) udp.Route {
	if p.dialed {
		return udp.Route{To: wire.From}
	}
	return udp.ReplyTo(wire)
}

// sendTo sends one packet off the lane's route.
func (p *Paced) sendTo(route udp.Route, kind seal.Kind, payload []byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.writer.SetRoute(route)
	p.write(kind, [][]byte{payload})
	p.writer.SetRoute(p.route)
}
