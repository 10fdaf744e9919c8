package transport

import (
	"context"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/transport/quicreuse"
	ma "github.com/multiformats/go-multiaddr"
	"github.com/quic-go/quic-go"

	"github.com/rlncd/rlncd/transport/internal/lane"
	"github.com/rlncd/rlncd/transport/internal/udp"
)

// Link is one session with a neighbour. Both ends begin it together, and no
// datagram of one link is delivered on another. A peer has at most one.
type Link struct {
	transport    *Transport
	stream       network.Stream
	peer         peer.ID
	ours, theirs lane.Hello
	offered      bool // by us
	born         time.Time
	asked        time.Time // when the peer was last told of a shared key; Transport.mu guards it

	// paced is nil on the QUIC lane. Beside it, inBand only watches the connection.
	paced       *lane.Paced
	inBand      *lane.InBand
	inBandHeard atomic.Int64 // how often the peer was heard there, beside a paced lane

	ctx      context.Context
	end      context.CancelCauseFunc
	previous <-chan struct{} // the done of the link that this one replaces
	done     chan struct{}   // closed after LinkDown

	calls sync.Mutex   // held while the Handler runs
	up    atomic.Bool  // between LinkUp and LinkDown
	heard atomic.Int64 // the link's age when the peer was last heard, or 0
}

// Peer returns the neighbour's authenticated identity.
func (l *Link) Peer() peer.ID { return l.peer }

// Lane returns the lane that both ends agreed on.
func (l *Link) Lane() Lane {
	if l.paced != nil {
		return Paced
	}
	return QUIC
}

// Send borrows the datagrams and sends them at once; each arrives whole and at
// most once, or not at all. It never waits for the peer: what cannot be sent is
// dropped, as is everything after LinkDown. It is safe for concurrent use, and
// does not allocate. Runs of equally long datagrams are the cheapest to send.
func (l *Link) Send(datagrams [][]byte) {
	switch {
	case !l.up.Load():
	case l.paced != nil:
		l.paced.Send(datagrams)
	default:
		l.inBand.Send(datagrams)
	}
}

func (t *Transport) newLink(s network.Stream, ours, theirs lane.Hello, offered bool) (*Link, error) {
	l := &Link{
		transport: t, stream: s, peer: s.Conn().RemotePeer(), ours: ours, theirs: theirs,
		offered: offered, born: time.Now(), done: make(chan struct{}),
	}
	var session *quic.Conn
	s.Conn().As(&session)
	inBand := lane.InBandConfig{Ours: ours, Theirs: theirs, Stream: s, Deliver: l.deliver, Counters: &t.counters}
	switch agreed := ours.Features & theirs.Features; {
	case agreed&lane.SealedUDP != 0:
		inBand.Deliver = func([][]byte) { l.inBandHeard.Add(1) }
		if err := l.usePaced(session); err != nil {
			return nil, err
		}
	case agreed&lane.QUICDatagrams != 0:
		inBand.Datagrams = session
	}
	l.inBand = lane.NewInBand(inBand)
	l.ctx, l.end = context.WithCancelCause(t.ctx)
	return l, nil
}

func (l *Link) usePaced(session *quic.Conn) (err error) {
	var mux *lane.Mux
	l.stream.Conn().As(&mux)
	tls := session.ConnectionState().TLS
	l.paced, err = mux.NewPaced(lane.PacedConfig{
		Ours: l.ours, Theirs: l.theirs, Export: tls.ExportKeyingMaterial,
		ConnAddr: func() netip.AddrPort { return udp.Unmap(session.RemoteAddr().(*net.UDPAddr).AddrPort()) },
		Dialed:   l.stream.Conn().Stat().Direction == network.DirOutbound,
		Deliver:  l.deliver,
		Failed:   func(err error) { l.transport.log.unsent(l.peer, err) },
	})
	return err
}

// deliver brings the link up when the peer is first heard. The peer is then
// ready too, and the lane is known to pass.
func (l *Link) deliver(datagrams [][]byte) {
	l.calls.Lock()
	defer l.calls.Unlock()
	if l.ctx.Err() != nil {
		return
	}
	l.heard.Store(max(1, int64(time.Since(l.born))))
	if !l.up.Load() {
		l.up.Store(true)
		l.transport.log.up(l)
		l.transport.handler.LinkUp(l)
	}
	if len(datagrams) > 0 {
		l.transport.handler.Receive(l, datagrams)
	}
}

func (l *Link) addr() ma.Multiaddr {
	if l.paced != nil {
		if addr, err := quicreuse.ToQuicMultiaddr(net.UDPAddrFromAddrPort(l.paced.Remote()), quic.Version1); err == nil {
			return addr
		}
	}
	return l.stream.Conn().RemoteMultiaddr()
}
