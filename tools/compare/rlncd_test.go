package compare

import (
	"io"
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/transport/quicreuse"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/node"
	"github.com/rlncd/rlncd/tools/quicstream"
)

const topic = "compare"

func startNode(tb testing.TB) *node.Node {
	c := config.Default()
	c.Listen, c.Allow = []string{"/ip4/127.0.0.1/udp/0/quic-v1"}, []string{config.AllowAny}
	n, err := node.Start(node.Options{DataDir: tb.TempDir(), Config: &c})
	check(tb, err)
	tb.Cleanup(func() { n.Close() })
	return n
}

// join makes from dial to over the links of p.
func join(tb testing.TB, from, to *node.Node, p path) {
	socket, _, err := quicreuse.FromQuicMultiaddr(to.AddrInfo().Addrs[0])
	check(tb, err)
	via := quicstream.Multiaddr(p.to(tb, socket.AddrPort()))
	check(tb, from.AddPeer(peer.AddrInfo{ID: to.ID(), Addrs: []ma.Multiaddr{via}}))
}

// rlncdFlow has a node with default settings at both ends of each link.
func rlncdFlow(tb testing.TB, p path) flow {
	source, sink := rlncdChain(tb, p)
	return flowBetween(tb, source, sink, io.Discard)
}

func rlncdChain(tb testing.TB, p path) (source, sink *node.Node) {
	source = startNode(tb)
	sink = source
	for _, hop := range atEachHop(p) {
		next := startNode(tb)
		join(tb, sink, next, hop)
		sink = next
	}
	return source, sink
}

// flowBetween writes to out the verified bytes that reach the sink.
func flowBetween(tb testing.TB, source, sink *node.Node, out io.Writer) flow {
	var received counter
	go sink.Subscribe(tb.Context(), source.ID(), topic, func(_ node.Message, body io.Reader) error { //nolint:errcheck // ends with the benchmark
		_, err := io.Copy(io.MultiWriter(out, &received), body)
		return err
	})
	publish := func(size int64) {
		_, _ = source.Publish(tb.Context(), topic, "random", io.LimitReader(rand.NewChaCha8([32]byte{}), size))
	}
	// One byte shows that the chain is connected, as the others are before their clock starts.
	publish(1)
	for deadline := time.Now().Add(time.Minute); received.Load() == 0; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatal("the chain did not connect")
		}
	}
	received.Store(0)
	return flow{start: func(size int64) { go publish(size) }, received: received.Load}
}

type counter struct{ atomic.Int64 }

func (c *counter) Write(b []byte) (int, error) {
	c.Add(int64(len(b)))
	return len(b), nil
}
