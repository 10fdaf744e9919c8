package transport

import (
	"sync"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/transport/internal/lane"
)

func TestSmallBuffersWorkAndTheRemedyIsNamedOnce(t *testing.T) {
	t.Setenv("QUIC_GO_DISABLE_RECEIVE_BUFFER_WARNING", "")
	a, b := pair(t, Options{}, Options{})
	a.logs.TakeAll()
	smallBuffers = sync.Once{}
	for _, n := range []*node{a, b} {
		var mux *lane.Mux
		n.host.Network().Conns()[0].As(&mux)
		check(t, mux.Socket.SetReadBuffer(8<<10))
		a.log.smallBuffer(8 << 10)
	}
	a.link(b.ID()).Send(rows(500))
	converse(t, a, b)
	wantLog(t, a, "sysctl -w", 1)
}

func TestAllowAnyLeavesRoomForPeersAdmittedByName(t *testing.T) {
	key, named := newKey(t)
	b := startNode(t, Options{AllowAny: true, Allow: []peer.ID{named}})
	b.Transport.mu.Lock()
	for range maxNeighbours {
		_, id := newKey(t)
		b.neighbour(id)
	}
	b.Transport.mu.Unlock()
	wantText(t, startNode(t, Options{Peers: []peer.AddrInfo{b.info()}}).failure(), "too many")
	converse(t, startNode(t, Options{Key: key, Peers: []peer.AddrInfo{b.info()}}), b)
}
