package transport

import (
	"testing"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	libp2pquic "github.com/libp2p/go-libp2p/p2p/transport/quic"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
)

var (
	quicListen = libp2p.ChainOptions(libp2p.Transport(libp2pquic.NewTransport), libp2p.ListenAddrs(loopback()...))
	tcpListen  = libp2p.ChainOptions(libp2p.Transport(tcp.NewTCPTransport), libp2p.ListenAddrStrings("/ip4/127.0.0.1/tcp/0"))
)

// stockHost is a host as a user of go-libp2p would make it.
func stockHost(t *testing.T, listen libp2p.Option) host.Host {
	h, err := libp2p.New(listen, libp2p.DisableRelay(), libp2p.DisableMetrics())
	check(t, err)
	t.Cleanup(func() { h.Close() })
	return h
}

func infoOf(h host.Host) peer.AddrInfo { return *host.InfoFromHost(h) }

func TestCallersHostLinksOnTheQUICLane(t *testing.T) {
	for name, ends := range map[string][2]libp2p.Option{
		"dialing a daemon":   {quicListen, nil},
		"dialed by a daemon": {nil, quicListen},
		"both on TCP":        {tcpListen, tcpListen},
	} {
		t.Run(name, func(t *testing.T) {
			var options [2]Options
			for i, listen := range ends {
				if listen != nil {
					options[i].Host = stockHost(t, listen)
				}
			}
			a, b := pair(t, options[0], options[1])
			if lane := a.link(b.ID()).Lane(); lane != QUIC {
				t.Errorf("the link uses lane %s", lane)
			}
			sendMixedBatch(t, a, b)
			sendMixedBatch(t, b, a)
		})
	}
}

func TestCallersHostKeepsItsConnectionsAndAdmitsNoStranger(t *testing.T) {
	ha, hb := stockHost(t, quicListen), stockHost(t, quicListen)
	b := startNode(t, Options{Host: hb})
	a := startNode(t, Options{Host: ha, Peers: []peer.AddrInfo{infoOf(hb)}})
	wantText(t, a.failure(), "add "+ha.ID().String()+" to its allow list")
	conn := ha.Network().ConnsToPeer(hb.ID())[0]

	check(t, b.Close())
	b = startNode(t, Options{Host: hb, Allow: []peer.ID{ha.ID()}})
	converse(t, a, b)
	check(t, a.Close())
	eventually(t, "the link is down", func() bool { return b.link(ha.ID()) == nil })
	if conn.IsClosed() {
		t.Error("the hosts' connection was closed")
	}
}
