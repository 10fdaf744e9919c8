package monitor

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/rlncd/rlncd/internal/status"
)

// collector turns one status into the metrics of one scrape. The daemon keeps
// the counts, so the path of a row pays nothing for them.
type collector func() status.Status

// Describe names nothing, since the series come and go with the peers.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (read collector) Collect(out chan<- prometheus.Metric) {
	s, m := read(), scrape(out)
	m.daemon(s)
	m.decoding(s)
	m.streams(s.Transfers)
	m.defence(s)
	m.dropped(s.Dropped)
	for _, p := range s.Peers {
		m.peer(p)
	}
}

type scrape chan<- prometheus.Metric

// add sends one sample. A name that ends in _total is a counter's.
func (m scrape) add(name, help string, value float64, labels prometheus.Labels) {
	kind := prometheus.GaugeValue
	if strings.HasSuffix(name, "_total") {
		kind = prometheus.CounterValue
	}
	desc := prometheus.NewDesc("rlncd_"+name, help, nil, labels)
	metric, err := prometheus.NewConstMetric(desc, kind, value)
	if err != nil {
		metric = prometheus.NewInvalidMetric(desc, err)
	}
	m <- metric
}

// split sends one sample for each value of a label.
func (m scrape) split(name, help, label string, values map[string]uint64) {
	for value, n := range values {
		m.add(name, help, float64(n), prometheus.Labels{label: value})
	}
}

func (m scrape) daemon(s status.Status) {
	var connected, rows float64
	for _, p := range s.Peers {
		connected += oneIf(p.Connected)
	}
	if s.Attack != nil {
		rows = float64(s.Attack.InjectedRows)
	}
	m.add("info", "Always 1. The labels describe the daemon.", 1, prometheus.Labels{"version": s.Version, "peer_id": s.PeerID, "defence": s.Defence})
	m.add("uptime_seconds", "Time since the daemon started.", s.UptimeSeconds, nil)
	m.add("peers_connected", "Neighbours with a working link.", connected, nil)
	m.add("warnings", "Present faults of the deployment, such as two nodes with one key.", float64(len(s.Warnings)), nil)
	m.add("reload_failed", "1 if the last reload of the settings failed.", oneIf(s.Reload != nil && s.Reload.Error != ""), nil)
	m.add("attack_active", "1 while this daemon attacks its peers.", oneIf(s.Attack != nil && s.Attack.Active), nil)
	m.add("rows_injected_total", "False rows that this daemon's attack has sent.", rows, nil)
	m.add("generation_memory_bytes", "Memory held for open generations.", float64(s.Process.GenerationBytes), nil)
	m.add("store_messages", "Messages that this source retains.", float64(s.Store.Messages), nil)
	m.add("store_bytes", "Size of the retained messages.", float64(s.Store.Bytes), nil)
	m.add("store_limit_bytes", "The most that the store may hold.", float64(s.Store.LimitBytes), nil)
	m.add("messages_expired_total", "Messages that expired before their sinks had them.", float64(s.Store.ExpiredUndelivered), nil)
}

func (m scrape) decoding(s status.Status) {
	g := s.Generations
	m.split("generations_total", "Generations at this sink, by what it took to decode them.", "outcome", map[string]uint64{
		"clean": g.Clean, "corrected": g.Corrected, "extended": g.Extended, "vouched": g.Vouched,
		"failed": g.Failed - g.Miscorrected, "miscorrected": g.Miscorrected,
	})
	seen := map[[2]string]bool{} // a repeated series would fail the whole scrape
	for _, sub := range s.Subscriptions {
		key := [2]string{sub.From, strings.ToValidUTF8(sub.Topic, "\uFFFD")}
		if seen[key] {
			continue
		}
		seen[key] = true
		flow := prometheus.Labels{"source": key[0], "topic": key[1]}
		m.add("verified_bytes_total", "Bytes that passed their digest.", float64(sub.VerifiedBytes), flow)
		m.add("messages_received_total", "Messages that arrived whole.", float64(sub.Messages), flow)
		m.add("subscription_stuck", "1 while an unfinished message makes no progress.", oneIf(sub.Stuck != "" && sub.Unfinished), flow)
	}
}

// streams shows the live streams that now run, of which a flow has at most one at each end.
func (m scrape) streams(transfers []status.Transfer) {
	for _, t := range transfers {
		if t.LagSeconds == nil {
			continue
		}
		flow := prometheus.Labels{"direction": string(t.Direction), "source": t.From, "topic": t.Topic}
		m.add("stream_lag_seconds", "Age of the oldest bytes of a live stream that a sink has yet to get (out), or this sink's reader to take (in).", *t.LagSeconds, flow)
		if t.Direction == status.In {
			m.add("stream_missed_bytes_total", "Bytes of the present live stream that this sink did not get.", float64(t.MissedBytes), prometheus.Labels{"source": t.From, "topic": t.Topic})
		}
	}
}

func (m scrape) defence(s status.Status) {
	standings := map[string]uint64{status.Probation: 0, status.Quarantined: 0}
	for _, v := range s.Verdicts {
		standings[v.Standing]++
	}
	m.split("verdicts", "Verdicts on neighbours that are now in force.", "standing", standings)
	m.add("probations_total", "Times that a neighbour was put on probation.", float64(s.Probations), nil)
	m.add("quarantines_total", "Times that a neighbour was quarantined.", float64(s.Quarantines), nil)
}

func (m scrape) dropped(d status.Dropped) {
	m.split("datagrams_dropped_total", "Datagrams that the transport did not pass on.", "reason", map[string]uint64{
		"forged": d.Forged, "replayed": d.Replayed, "truncated": d.Truncated, "stray": d.Stray, "unsent": d.Unsent,
	})
	m.add("connections_refused_total", "Connections from peers that are not allowed.", float64(d.Refused), nil)
}

func (m scrape) peer(p status.Peer) {
	peer := prometheus.Labels{"peer": p.ID}
	for kind, n := range map[string]uint64{"useful": p.RowsUseful, "useless": p.RowsUseless} {
		m.add("rows_received_total", "Rows received. A useful one raised a rank.", float64(n), prometheus.Labels{"peer": p.ID, "kind": kind})
	}
	m.add("rows_sent_total", "Rows sent.", float64(p.RowsSent), peer)
	m.add("rows_false_total", "Received rows that proved to lie outside their codeword.", float64(p.RowsFalse), peer)
	m.add("sent_bytes_total", "Bytes sent, without the headers of the lane, UDP and IP.", float64(p.BytesSent), peer)
	m.add("received_bytes_total", "Bytes received, without those headers.", float64(p.BytesReceived), peer)
	m.add("control_sent_bytes_total", "The bytes sent that were not rows.", float64(p.ControlBytesSent), peer)
	m.add("rejected_total", "Input that was malformed, badly signed or past a limit.", float64(p.Rejected), peer)
	m.add("link_up", "1 while the peer is connected.", oneIf(p.Connected), peer)
	m.add("link_rate_bytes_per_second", "What the rate control now lets the link send.", p.RateMbit*1e6/8, peer)
	m.add("link_loss_ratio", "Recent share of datagrams sent that did not arrive.", p.Loss, peer)
	m.add("link_rtt_seconds", "Smoothed round-trip time.", p.RTTMillis/1e3, peer)
}

func oneIf(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
