// Package quicstream moves bytes over one stream between two stock go-libp2p
// hosts. It is the yardstick of benchmarks, and no part of the daemon.
package quicstream

import (
	"context"
	"fmt"
	"io"
	"net/netip"
	"sync/atomic"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	libp2pquic "github.com/libp2p/go-libp2p/p2p/transport/quic"
	"github.com/libp2p/go-libp2p/p2p/transport/quicreuse"
	ma "github.com/multiformats/go-multiaddr"
)

const (
	protocol  = "/rlncd-benchmark/stream"
	chunkSize = 256 << 10
)

// Host sends streams, and discards those that it receives.
type Host struct {
	host.Host
	received atomic.Int64
}

// New starts a host on loopback.
func New() (*Host, error) {
	inner, err := libp2p.New(
		libp2p.Transport(libp2pquic.NewTransport), libp2p.ListenAddrStrings("/ip4/127.0.0.1/udp/0/quic-v1"),
		libp2p.DisableRelay(), libp2p.DisableMetrics())
	if err != nil {
		return nil, err
	}
	h := &Host{Host: inner}
	h.SetStreamHandler(protocol, func(s network.Stream) {
		defer s.Close()
		chunk := make([]byte, chunkSize)
		for {
			n, err := s.Read(chunk)
			h.received.Add(int64(n))
			if err != nil {
				return
			}
		}
	})
	return h, nil
}

// Forward makes the host a relay, which copies each stream to a host that it has dialed.
func (h *Host) Forward(ctx context.Context, to peer.ID) {
	h.SetStreamHandler(protocol, func(in network.Stream) {
		defer in.Close()
		if h.stream(ctx, to, func(out io.Writer) error {
			_, err := io.Copy(out, in)
			return err
		}) != nil {
			_ = in.Reset()
		}
	})
}

// Received returns how many bytes the host has read so far.
func (h *Host) Received() int64 { return h.received.Load() }

// Socket returns the address on which the host listens.
func (h *Host) Socket() netip.AddrPort {
	addr, _, _ := quicreuse.FromQuicMultiaddr(h.Addrs()[0])
	return netip.AddrPortFrom(addr.AddrPort().Addr().Unmap(), addr.AddrPort().Port())
}

// Dial connects to the host with this ID, at an IPv4 address that may be a proxy's.
func (h *Host) Dial(ctx context.Context, id peer.ID, at netip.AddrPort) error {
	return h.Connect(ctx, peer.AddrInfo{ID: id, Addrs: []ma.Multiaddr{Multiaddr(at)}})
}

// Multiaddr returns the QUIC address of an IPv4 socket.
func Multiaddr(socket netip.AddrPort) ma.Multiaddr {
	return ma.StringCast(fmt.Sprintf("/ip4/%s/udp/%d/quic-v1", socket.Addr(), socket.Port()))
}

// Send writes size bytes to a host that it has dialed, and returns once that has read them all.
func (h *Host) Send(ctx context.Context, to peer.ID, size int64) error {
	return h.stream(ctx, to, func(out io.Writer) error {
		chunk := make([]byte, chunkSize)
		for ; size > 0; size -= chunkSize {
			if _, err := out.Write(chunk[:min(size, chunkSize)]); err != nil {
				return err
			}
		}
		return nil
	})
}

// stream has write fill a new stream, and waits for the other end to close it.
func (h *Host) stream(ctx context.Context, to peer.ID, write func(io.Writer) error) error {
	// A second dial could go around the proxy.
	s, err := h.NewStream(network.WithNoDial(ctx, "dialed before"), to, protocol)
	if err != nil {
		return err
	}
	defer s.Close()
	defer context.AfterFunc(ctx, func() { _ = s.Reset() })()
	if err := write(s); err != nil {
		return err
	}
	if err := s.CloseWrite(); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, s)
	return err
}
