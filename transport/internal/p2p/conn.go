package p2p

import (
	"context"
	"errors"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	tpt "github.com/libp2p/go-libp2p/core/transport"
	p2ptls "github.com/libp2p/go-libp2p/p2p/security/tls"
	ma "github.com/multiformats/go-multiaddr"
	"github.com/quic-go/quic-go"

	"github.com/rlncd/rlncd/transport/internal/lane"
)

type listener struct {
	*quic.Listener
	transport *transport
	endpoint  *endpoint
	addr      ma.Multiaddr
}

func (l *listener) Multiaddr() ma.Multiaddr { return l.addr }

// Accept closes a stranger's connection before libp2p learns of it.
func (l *listener) Accept() (tpt.CapableConn, error) {
	for {
		session, err := l.Listener.Accept(context.Background())
		if errors.Is(err, quic.ErrServerClosed) {
			return nil, tpt.ErrListenerClosed
		} else if err != nil {
			return nil, err
		}
		c, err := l.transport.newConn(session, l.endpoint, endHandshake(session))
		switch {
		case err != nil:
		case !l.transport.config.Admit(c.RemotePeer(), c.RemoteMultiaddr()):
			_ = c.CloseWithError(network.ConnGated)
		case !l.transport.hasRoom(c.RemotePeer()):
			_ = c.CloseWithError(network.ConnResourceLimitExceeded)
		default:
			return c, nil
		}
	}
}

// HandshakeTime is how long a connection took to open: at least one round trip.
type HandshakeTime time.Duration

type conn struct {
	handshake     HandshakeTime
	session       *quic.Conn
	transport     *transport
	mux           *lane.Mux
	peer          peer.ID
	key           crypto.PubKey
	local, remote ma.Multiaddr
}

// newConn closes the session if it fails.
func (t *transport) newConn(session *quic.Conn, e *endpoint, took time.Duration) (tpt.CapableConn, error) {
	c := &conn{session: session, transport: t, mux: e.mux, handshake: HandshakeTime(took)}
	if err := c.identify(); err != nil {
		_ = c.CloseWithError(network.ConnProtocolViolation)
		return nil, err
	}
	return c, nil
}

func (c *conn) identify() (err error) {
	if c.key, err = p2ptls.PubKeyFromCertChain(c.session.ConnectionState().TLS.PeerCertificates); err != nil {
		return err
	}
	if c.peer, err = peer.IDFromPublicKey(c.key); err != nil {
		return err
	}
	if c.local, err = multiaddr(c.mux.Socket.LocalAddr()); err != nil {
		return err
	}
	c.remote, err = multiaddr(c.session.RemoteAddr())
	return err
}

// As yields the *quic.Conn, as go-libp2p's connection does, the *lane.Mux of its socket, or its HandshakeTime.
func (c *conn) As(target any) bool {
	switch target := target.(type) {
	case **quic.Conn:
		*target = c.session
	case **lane.Mux:
		*target = c.mux
	case *HandshakeTime:
		*target = c.handshake
	default:
		return false
	}
	return true
}

func (c *conn) OpenStream(ctx context.Context) (network.MuxedStream, error) {
	s, err := c.session.OpenStreamSync(ctx)
	return stream{s}, err
}

func (c *conn) AcceptStream() (network.MuxedStream, error) {
	s, err := c.session.AcceptStream(context.Background())
	return stream{s}, err
}

func (c *conn) CloseWithError(code network.ConnErrorCode) error {
	return c.session.CloseWithError(quic.ApplicationErrorCode(code), "")
}

func (c *conn) ConnState() network.ConnectionState {
	return network.ConnectionState{Transport: "quic-v1"}
}

func (c *conn) Close() error                   { return c.CloseWithError(network.ConnNoError) }
func (c *conn) IsClosed() bool                 { return c.session.Context().Err() != nil }
func (c *conn) LocalPeer() peer.ID             { return c.transport.id }
func (c *conn) RemotePeer() peer.ID            { return c.peer }
func (c *conn) RemotePublicKey() crypto.PubKey { return c.key }
func (c *conn) LocalMultiaddr() ma.Multiaddr   { return c.local }
func (c *conn) RemoteMultiaddr() ma.Multiaddr  { return c.remote }
func (c *conn) Scope() network.ConnScope       { return &network.NullScope{} }
func (c *conn) Transport() tpt.Transport       { return c.transport }

// stream gives a QUIC stream libp2p's ways of closing.
type stream struct{ *quic.Stream }

func (s stream) CloseWrite() error { return s.Stream.Close() }
func (s stream) Close() error      { return errors.Join(s.CloseRead(), s.CloseWrite()) }
func (s stream) Reset() error      { return s.ResetWithError(network.StreamNoError) }

func (s stream) CloseRead() error {
	s.CancelRead(0)
	return nil
}

func (s stream) ResetWithError(code network.StreamErrorCode) error {
	s.CancelWrite(quic.StreamErrorCode(code))
	s.CancelRead(quic.StreamErrorCode(code))
	return nil
}
