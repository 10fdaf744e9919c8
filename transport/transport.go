// Package transport keeps an authenticated, unreliable datagram link to each
// admitted neighbour. libp2p over QUIC gives identity and dialing; the
// datagrams travel in one of two lanes. Acknowledgements, rate control and
// pacing are left to the user of the links.
package transport

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
	madns "github.com/multiformats/go-multiaddr-dns"

	"github.com/rlncd/rlncd/transport/internal/lane"
	"github.com/rlncd/rlncd/transport/internal/p2p"
)

// Handler is told of links and their datagrams, possibly before New returns.
//
// For one peer the calls never overlap, and come in the order LinkUp, Receive
// any number of times, LinkDown. Calls for different peers may overlap. They
// should be brief, since they hold up the socket's reader. They may use the
// Link and the Transport, except for Close.
type Handler interface {
	LinkUp(*Link)
	// Receive borrows the datagrams, and may overwrite them.
	Receive(link *Link, datagrams [][]byte)
	LinkDown(*Link)
}

// Transport is a node's set of links.
type Transport struct {
	options  Options
	handler  Handler
	run      uint64 // tells this start from others with the same key
	host     host.Host
	own      *p2p.Host // nil if the host is the caller's
	log      *limitedLog
	resolver *madns.Resolver
	// pacedFeatures are those offered with the paced lane. Tests take some away to act as an older node.
	pacedFeatures lane.Features
	counters      lane.Counters
	refused       atomic.Uint64

	ctx           context.Context
	cancel        context.CancelFunc
	stopDiscovery []func() error
	closeOnce     sync.Once
	tasks         sync.WaitGroup // dialers and links
	lanes         sync.WaitGroup // may outlast their links, until the connection closes

	mu         sync.Mutex
	serial     uint64 // of the last hello
	allowed    map[peer.ID]bool
	allowAny   bool
	warnings   map[peer.ID]warning // by the ID that two nodes share
	neighbours map[peer.ID]*neighbour
}

// New starts listening, and dials in the background.
func New(options Options, handler Handler) (*Transport, error) {
	return start(options, handler, madns.DefaultResolver)
}

func start(options Options, handler Handler, resolver *madns.Resolver) (*Transport, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	t := &Transport{
		options: options, handler: handler, host: options.Host, resolver: resolver,
		log:           newLimitedLog(options.Logger),
		pacedFeatures: lane.SealedUDP | lane.PathChallenges,
		run:           rand.Uint64(),
		warnings:      map[peer.ID]warning{},
		neighbours:    map[peer.ID]*neighbour{},
	}
	peers := slices.Concat(options.Peers, options.Bootstrap)
	t.setAllowed(peers, options.Allow, options.AllowAny)
	if t.host == nil {
		own, err := p2p.New(p2p.Config{
			Key: options.Key, Identify: options.usesDHT(),
			Admit: t.admit, Socket: t.openSocket,
		})
		if err != nil {
			return nil, err
		}
		t.host, t.own = own, own
	}
	t.ctx, t.cancel = context.WithCancel(context.Background())
	if err := t.join(peers); err != nil {
		_ = t.Close()
		return nil, err
	}
	return t, nil
}

func (t *Transport) join(peers []peer.AddrInfo) error {
	if err := t.checkPeers(peers); err != nil {
		return err
	}
	t.host.SetStreamHandler(sharedKeyProtocol, t.answerSharedKey)
	t.host.SetStreamHandler(linkProtocol, t.answer)
	for _, addr := range t.options.Listen {
		if err := t.own.Listen(addr); err != nil {
			return &ListenError{Addr: addr, Err: err}
		}
	}
	for _, p := range peers {
		if err := t.AddPeer(p); err != nil {
			return err
		}
	}
	return t.startDiscovery()
}

// ID returns the node's peer ID.
func (t *Transport) ID() peer.ID { return t.host.ID() }

// Addrs returns the addresses listened on, with the ports that the system
// chose and without the peer ID.
func (t *Transport) Addrs() []ma.Multiaddr {
	addrs := t.host.Network().ListenAddresses()
	slices.SortFunc(addrs, ma.Multiaddr.Compare)
	return addrs
}

func (t *Transport) ownsHost() bool { return t.own != nil }

// Close takes every link down and frees the ports. The Handler is not called once it has returned.
func (t *Transport) Close() (err error) {
	t.closeOnce.Do(func() {
		t.mu.Lock()
		t.cancel()
		t.mu.Unlock()
		t.host.RemoveStreamHandler(linkProtocol)
		t.host.RemoveStreamHandler(sharedKeyProtocol)
		t.tasks.Wait()
		for _, stop := range t.stopDiscovery {
			err = errors.Join(err, stop())
		}
		if t.ownsHost() {
			err = errors.Join(err, t.host.Close())
			t.lanes.Wait()
		}
	})
	return err
}

// sleep reports whether the Transport is still open after d.
func (t *Transport) sleep(d time.Duration) bool {
	select {
	case <-t.ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
