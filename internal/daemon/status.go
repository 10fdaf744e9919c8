package daemon

import (
	"cmp"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/transport"
)

var standings = [...]string{
	protocol.Trusted: status.Trusted, protocol.Probation: status.Probation, protocol.Quarantined: status.Quarantined,
}

// Status returns a snapshot of the daemon.
func (d *Daemon) Status() status.Status {
	stats, net := d.engine.stats(), d.transport.Status()
	s := status.Status{
		PeerID: d.ID().String(), Version: status.Version(), UptimeSeconds: d.engine.now().Seconds(),
		Defence: string(d.config.Defence), Attack: d.attackStatus(), Peers: peers(net.Peers, stats.Links),
		Probations: stats.Probations, Quarantines: stats.Quarantines, Generations: status.Generations(stats.Generations),
		Listen: []string{}, Warnings: []string{}, Verdicts: []status.Verdict{}, Subscriptions: []status.Subscription{}, Transfers: []status.Transfer{},
		Dropped: status.Dropped{
			Forged: net.Forged, Replayed: net.Replayed, Truncated: net.Truncated, Stray: net.Stray, Unsent: net.Unsent, Refused: net.Refused,
		},
		Process: status.ReadProcess(),
	}
	s.Process.GenerationBytes, s.Process.PeakGenerationBytes = stats.Memory, stats.PeakMemory
	for _, addr := range d.Addrs() {
		s.Listen = append(s.Listen, addr.String())
	}
	for _, err := range d.Warnings() {
		s.Warnings = append(s.Warnings, err.Error())
	}
	for _, v := range stats.Verdicts {
		s.Verdicts = append(s.Verdicts, d.verdict(v))
	}
	store, sent := d.spool.List(d.engine.readersIn(stats))
	d.mu.Lock()
	if s.Reload = d.reloaded; d.http != nil {
		s.HTTP = d.http.Addr()
	}
	s.Store, s.Transfers = store, append(append(s.Transfers, sent...), d.received...)
	d.mu.Unlock()
	for _, sub := range d.subscriptions() {
		s.Subscriptions = append(s.Subscriptions, sub.status(stats))
		if t := sub.transfer(); t != nil {
			s.Transfers = append(s.Transfers, *t)
		}
	}
	slices.SortStableFunc(s.Transfers, func(a, b status.Transfer) int { return a.Started.Compare(b.Started) })
	return s
}

// Warnings returns the present faults of the deployment.
func (d *Daemon) Warnings() []error { return d.transport.Warnings() }

// peers joins what the transport and the protocol know of each neighbour.
func peers(dialed []transport.PeerStatus, links []protocol.LinkStats) []status.Peer {
	byID := map[string]status.Peer{}
	for _, l := range links {
		byID[l.Peer] = status.Peer{
			RowsSent: l.RowsSent, RowsUseful: l.RowsUseful, RowsUseless: l.RowsUseless, RowsFalse: l.RowsFalse,
			BytesSent: l.BytesSent, BytesReceived: l.BytesReceived, ControlBytesSent: l.ControlBytesSent, Rejected: l.Rejected,
			RateMbit: l.Rate / 1e6, Loss: l.Loss, RTTMillis: float64(l.RTT) / float64(time.Millisecond),
		}
	}
	for _, t := range dialed {
		p := byID[t.ID.String()]
		if p.Connected, p.Lane, p.Address = t.Connected, string(t.Lane), t.Addr.String(); t.Err != nil {
			p.Err, p.Error = t.Err, t.Err.Error()
		}
		byID[t.ID.String()] = p
	}
	all := make([]status.Peer, 0, len(byID))
	for id, p := range byID {
		p.ID = id
		all = append(all, p)
	}
	slices.SortFunc(all, func(a, b status.Peer) int { return cmp.Compare(a.ID, b.ID) })
	return all
}

func (d *Daemon) verdict(v protocol.Verdict) status.Verdict {
	out := status.Verdict{
		Peer: v.Peer, Standing: standings[v.Standing], Source: peerOf(v.Flow.Source), Topic: v.Flow.Topic,
		Generation: uint64(v.Index), FalseRows: v.FalseRows, Since: d.engine.born.Add(v.Since),
	}
	if v.Until > v.Since {
		out.Until = d.engine.born.Add(v.Until)
	}
	return out
}
