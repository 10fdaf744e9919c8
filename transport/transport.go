// Package transport keeps an authenticated, unreliable datagram link to each
// admitted neighbour. libp2p over QUIC gives identity and dialing; the
// datagrams travel in one of two lanes. Acknowledgements, rate control and
// pacing are left to the user of the links.
package transport

import (
	"context"
	"errors"
	"fmt"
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
	host     host.Host
	own      *p2p.Host // nil if the host is the caller's
	log      *journal
	resolver *madns.Resolver
	counters lane.Counters
	refused  atomic.Uint64

	ctx           context.Context
	cancel        context.CancelFunc
	stopDiscovery []func() error
	closeOnce     sync.Once
	tasks         sync.WaitGroup // dialers and links
	lanes         sync.WaitGroup // may outlast their links, until the connection closes

	mu         sync.Mutex
	stamp      lane.Stamp
	allowed    map[peer.ID]bool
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
		log:        newJournal(options.Logger),
		stamp:      lane.Stamp{Run: rand.Uint64()},
		allowed:    map[peer.ID]bool{},
		neighbours: map[peer.ID]*neighbour{},
	}
	peers := slices.Concat(options.Peers, options.Bootstrap)
	for _, id := range slices.Concat(options.Allow, peer.AddrInfosToIDs(peers)) {
		t.allowed[id] = true
	}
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
	for _, p := range peers {
		if err := t.checkPeer(p); err != nil {
			return err
		}
	}
	t.host.SetStreamHandler(linkProtocol, t.answer)
	for _, addr := range t.options.Listen {
		if err := t.own.Listen(addr); err != nil {
			return explainListen(addr, err)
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

// AddPeer treats p as if it had been among Options.Peers.
func (t *Transport) AddPeer(p peer.AddrInfo) error {
	if err := t.checkPeer(p); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ctx.Err() != nil {
		return errClosed
	}
	t.allowed[p.ID] = true
	n := t.neighbour(p.ID)
	if !n.given {
		n.given, n.addrs = true, nil
	}
	n.addrs = ma.Unique(slices.Concat(n.addrs, p.Addrs))
	t.startDialer(n)
	return nil
}

func (t *Transport) checkPeer(p peer.AddrInfo) error {
	switch {
	case p.ID == "":
		return fmt.Errorf("the peer at %v has no peer ID; %s", p.Addrs, peerForm)
	case p.ID == t.ID():
		return fmt.Errorf("peer %s is this node itself; take it off the list of peers, or give each node its own data directory", p.ID)
	case !t.ownsHost():
		return nil // that host may have other transports, and other ways to find a peer
	case len(p.Addrs) == 0:
		return fmt.Errorf("peer %s has no address; %s", p.ID, peerForm)
	}
	for _, addr := range p.Addrs {
		if err := checkDial(addr); err != nil {
			return err
		}
	}
	return nil
}

func (t *Transport) ownsHost() bool { return t.own != nil }

// Close takes every link down and frees the ports. The Handler is not called once it has returned.
func (t *Transport) Close() (err error) {
	t.closeOnce.Do(func() {
		t.mu.Lock()
		t.cancel()
		t.mu.Unlock()
		t.host.RemoveStreamHandler(linkProtocol)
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
