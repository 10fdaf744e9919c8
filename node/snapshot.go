package node

import (
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/status"
)

// Status returns the node's present state, which "rlncd status" shows too.
func (n *Node) Status() Status {
	s := n.daemon.Status()
	out := Status{
		PeerID: n.ID(), Version: s.Version, Uptime: seconds(s.UptimeSeconds), Listen: n.daemon.Addrs(), HTTP: s.HTTP,
		Defence: config.Defence(s.Defence), Warnings: n.daemon.Warnings(),
		Peers: each(s.Peers, peerOf), Verdicts: each(s.Verdicts, verdictOf), Probations: s.Probations, Quarantines: s.Quarantines,
		Subscriptions: each(s.Subscriptions, subscriptionOf), Transfers: each(s.Transfers, transferOf),
		Generations: Generations(s.Generations),
		Store:       Store{s.Store.Messages, s.Store.Bytes, s.Store.LimitBytes, s.Store.ExpiredUndelivered},
		Dropped:     Dropped(s.Dropped),
	}
	if a := s.Attack; a != nil {
		out.Attack = &Attack{config.AttackKind(a.Kind), a.Active, a.InjectedRows}
	}
	if r := s.Reload; r != nil {
		out.Reload = &Reload{r.At, r.Err, slices.Clone(r.NeedsRestart)}
	}
	return out
}

func each[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// idOf returns the empty ID for empty text. The daemon gives no other that is not an ID.
func idOf(text string) peer.ID {
	id, _ := peer.Decode(text)
	return id
}

func peerOf(p status.Peer) Peer {
	addr, _ := ma.NewMultiaddr(p.Address) // nil if there is none
	return Peer{
		ID: idOf(p.ID), Connected: p.Connected, Addr: addr, Lane: config.Lane(p.Lane), Err: p.Err,
		RowsSent: p.RowsSent, RowsUseful: p.RowsUseful, RowsUseless: p.RowsUseless, RowsFalse: p.RowsFalse,
		BytesSent: p.BytesSent, BytesReceived: p.BytesReceived, ControlBytesSent: p.ControlBytesSent, Rejected: p.Rejected,
		Rate: config.Rate(p.RateMbit * 1e6), Loss: p.Loss, RTT: seconds(p.RTTMillis / 1e3),
	}
}

func verdictOf(v status.Verdict) Verdict {
	return Verdict{
		Peer: idOf(v.Peer), Standing: Standing(v.Standing), Source: idOf(v.Source),
		Topic: v.Topic, Generation: v.Generation, FalseRows: v.FalseRows, Since: v.Since, Until: v.Until,
	}
}

func subscriptionOf(s status.Subscription) Subscription {
	if s.Out == "-" {
		s.Out = ""
	}
	return Subscription{
		Topic: s.Topic, From: idOf(s.From), Folder: s.Out, Messages: s.Messages, VerifiedBytes: s.VerifiedBytes,
		Generations: Generations(s.Generations), Idle: seconds(s.IdleSeconds), Unfinished: s.Unfinished, Stuck: s.Stuck, Failure: s.Error,
	}
}

func transferOf(t status.Transfer) Transfer {
	var lag time.Duration
	if t.LagSeconds != nil {
		lag = seconds(*t.LagSeconds)
	}
	return Transfer{
		Message: messageOf(t), Topic: t.Topic, Incoming: t.Direction == status.In, From: idOf(t.From), State: State(t.State),
		Started: t.Started, Bytes: t.Bytes, Sent: t.Sent, Confirmed: t.Confirmed, Path: t.Path, Failure: t.Error,
		Lag: lag, MissedBytes: t.MissedBytes,
	}
}
