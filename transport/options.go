package transport

import (
	"errors"
	"fmt"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
	"go.uber.org/zap"

	"github.com/rlncd/rlncd/transport/internal/lane"
	"github.com/rlncd/rlncd/transport/internal/seal"
)

const (
	// Overhead is how many bytes the paced lane adds to a datagram, besides the IP and UDP headers.
	Overhead = seal.Overhead
	// MaxDatagram is the longest datagram that a link takes. The path's MTU usually allows less.
	MaxDatagram = lane.MaxDatagram
)

// Lane is a way to carry a link's datagrams.
type Lane string

const (
	// Paced is sealed UDP beside the QUIC connection. It has no congestion
	// control of its own: whoever calls Send must pace.
	Paced Lane = "paced"
	// QUIC is RFC 9221 datagrams under QUIC's congestion control, or a stream
	// where the connection is not QUIC.
	QUIC Lane = "quic"
)

// Options describe a Transport. Only Key or Host is required.
type Options struct {
	// Key is the node's identity.
	Key crypto.PrivKey
	// Listen holds QUIC addresses. With none, the node only dials.
	Listen []ma.Multiaddr
	// Host, if set, is used in place of Key and Listen, and is not closed.
	// Its links use the QUIC lane, as its sockets are not ours to share.
	Host host.Host

	// Peers are dialed, redialed and admitted.
	Peers []peer.AddrInfo
	// Allow lists the other peers that are admitted.
	Allow []peer.ID
	// AllowAny admits everybody.
	AllowAny bool

	// MDNS announces the node on the local network, and dials the admitted peers found there.
	MDNS bool
	// Bootstrap holds further Peers, through which the node joins a private
	// DHT and dials the admitted peers found there.
	Bootstrap []peer.AddrInfo
	// DHT serves that DHT even without Bootstrap, as its first node has to.
	DHT bool

	// Lane is Paced if empty. A link uses QUIC if either end asks for it, or if Paced cannot run.
	Lane Lane
	// NoOffload turns off GSO, GRO and batched system calls in the paced lane.
	NoOffload bool
	// Logger may be nil.
	Logger *zap.Logger
}

func (o *Options) check() error {
	switch {
	case o.Lane != "" && o.Lane != Paced && o.Lane != QUIC:
		return fmt.Errorf("unknown lane %q: use %q or %q", o.Lane, Paced, QUIC)
	case o.Host == nil && o.Key == nil:
		return errors.New("a transport needs a Key or a Host")
	case o.Host != nil && len(o.Listen) > 0:
		return errors.New("a Host brings its own addresses: leave Listen empty")
	case o.Host != nil && o.Key != nil && !o.Host.ID().MatchesPrivateKey(o.Key):
		return fmt.Errorf("the Key is not that of the Host, %s: leave it nil", o.Host.ID())
	}
	for _, addr := range o.Listen {
		if err := checkListen(addr); err != nil {
			return err
		}
	}
	return nil
}

func (o *Options) usesDHT() bool { return o.DHT || len(o.Bootstrap) > 0 }
