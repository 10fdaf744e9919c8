package compare

import (
	"cmp"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	pubsub "github.com/libp2p/go-libp2p-pubsub"
	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/sync/errgroup"

	"github.com/rlncd/rlncd/tools/quicstream"
)

const (
	// A piece begins with its offset in the source's bytes.
	offsetBytes = 8
	// envelopeBytes is room for that, the author, the topic and the signature.
	envelopeBytes = 512
	// ample is a length of queue that no broadcast fills.
	ample = 4096
)

// gossipSettings are those that matter to a broadcast. Messages are signed, as rlncd's are.
type gossipSettings struct {
	pieceKiB  int  // 0 sends a message whole
	degree    int  // D, and the least size of a mesh; 2 or more
	spare     int  // Dhi - D
	flood     bool // a source sends to all its neighbours
	batch     bool // a source sends each piece once before it sends any twice
	dontWant  bool // IDONTWANT for every piece, or for none
	queue     int  // messages that wait for one neighbour; more are dropped
	heartbeat time.Duration
	lazy      int // neighbours outside the mesh that get gossip at each heartbeat
}

// params keeps the default spans of time, which the library counts in heartbeats.
func (s gossipSettings) params() pubsub.GossipSubParams {
	p := pubsub.DefaultGossipSubParams()
	p.D, p.Dlo, p.Dhi, p.Dout, p.Dscore = s.degree, s.degree, s.degree+s.spare, 0, 0
	p.Dlazy, p.GossipFactor = s.lazy, 0
	beats := max(1, int(p.HeartbeatInterval/s.heartbeat))
	p.HistoryLength, p.HistoryGossip, p.IDontWantMessageTTL = beats*p.HistoryLength, beats*p.HistoryGossip, beats*p.IDontWantMessageTTL
	p.HeartbeatInterval, p.SlowHeartbeatWarning = s.heartbeat, 0
	p.MaxIDontWantLength = ample
	if !s.dontWant {
		p.IDontWantMessageThreshold = 1 << 30
	}
	return p
}

// overlay runs go-libp2p-pubsub over QUIC, with all hosts in this process.
func (s gossipSettings) overlay(tb testing.TB, n network, subscriptions []*subscription) programs {
	ctx, hosts := tb.Context(), startHosts(tb, n)
	piece := cmp.Or(s.pieceKiB<<10, len(subscriptions[0].inbox))
	var meshChanged atomic.Pointer[time.Time]
	watchMesh := func(_ peer.ID, rpc *pubsub.RPC) error {
		if c := rpc.GetControl(); len(c.GetGraft())+len(c.GetPrune()) > 0 {
			meshChanged.Store(new(time.Now()))
		}
		return nil
	}
	routers, topics := make([]*pubsub.PubSub, n.nodes), make([]*pubsub.Topic, n.nodes)
	for i, phase := range rand.New(rand.NewPCG(1, 0)).Perm(n.nodes) {
		params := s.params()
		// Nodes that started apart do not beat together.
		params.HeartbeatInitialDelay += s.heartbeat * time.Duration(phase) / time.Duration(n.nodes)
		var err error
		routers[i], err = pubsub.NewGossipSub(ctx, hosts[i].Host,
			pubsub.WithGossipSubParams(params), pubsub.WithFloodPublish(s.flood), pubsub.WithPeerOutboundQueueSize(s.queue),
			pubsub.WithValidateQueueSize(ample), pubsub.WithAppSpecificRpcInspector(watchMesh),
			// Pieces that were asked for together then arrive, and go on, one by one.
			pubsub.WithMaxMessageSize(max(piece, 16<<10)+envelopeBytes))
		check(tb, err)
		topics[i], err = routers[i].Join(topic)
		check(tb, err)
		inboxes := map[peer.ID]*subscription{}
		for _, sub := range subscriptions {
			if sub.sink == i {
				inboxes[hosts[sub.source].ID()] = sub
			}
		}
		receivePieces(tb, topics[i], inboxes)
	}
	for _, e := range n.edges {
		knows := func(a, b int) bool { return slices.Contains(topics[a].ListPeers(), hosts[b].ID()) }
		await(tb, "the hosts to subscribe", func() bool { return knows(e.dialer, e.listener) && knows(e.listener, e.dialer) })
	}
	meshChanged.Store(new(time.Now()))
	await(tb, "a steady mesh", func() bool { return time.Since(*meshChanged.Load()) > s.heartbeat+8*hopDelay.Std() })

	publish := func(source, offset int, content []byte) (err error) {
		var batch pubsub.MessageBatch
		for part := range slices.Chunk(content, piece) {
			data := append(binary.BigEndian.AppendUint64(nil, uint64(offset)), part...)
			if offset += len(part); s.batch {
				err = topics[source].AddToBatch(ctx, &batch, data)
			} else {
				err = topics[source].Publish(ctx, data)
			}
			if err != nil {
				return err
			}
		}
		return routers[source].PublishBatch(&batch)
	}
	return programs{"gossipsub", publish, n.bytes}
}

func startHosts(tb testing.TB, n network) []*quicstream.Host {
	hosts := make([]*quicstream.Host, n.nodes)
	for i := range hosts {
		var err error
		hosts[i], err = quicstream.New()
		check(tb, err)
		tb.Cleanup(func() { hosts[i].Close() })
	}
	// Identify tells a neighbour the address behind the link, but nothing dials while these connections last.
	var dials errgroup.Group
	for i, e := range n.edges {
		to := hosts[e.listener]
		via := n.route(tb, i, to.Socket())
		dials.Go(func() error { return hosts[e.dialer].Dial(tb.Context(), to.ID(), via) })
	}
	check(tb, dials.Wait())
	return hosts
}

// receivePieces puts each piece into the inbox for its author. A node has none for its own.
func receivePieces(tb testing.TB, t *pubsub.Topic, inboxes map[peer.ID]*subscription) {
	pieces, err := t.Subscribe(pubsub.WithBufferSize(ample))
	check(tb, err)
	inBackground(tb, func() error {
		for {
			m, err := pieces.Next(tb.Context())
			if err == nil && inboxes[m.GetFrom()] != nil {
				_, err = inboxes[m.GetFrom()].WriteAt(m.Data[offsetBytes:], int64(binary.BigEndian.Uint64(m.Data)))
			}
			if err != nil {
				return err
			}
		}
	})
}
