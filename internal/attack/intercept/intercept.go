// Package intercept runs attack.Hooks between an honest protocol.Machine and its
// links. The machine does not know of it.
package intercept

import (
	"bytes"
	"sync/atomic"
	"time"

	"github.com/rlncd/rlncd/internal/attack/recent"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

const (
	// keptRecords covers eight windows of the smallest records.
	keptRecords = 8 * packet.MaxWindow
	// keptPeers is as many as the honest machine keeps counters for.
	keptPeers = 1024
)

// Attacker is an attack and its switch, which starts off. Any goroutine may
// call its methods.
type Attacker struct {
	hooks    attack.Hooks
	active   atomic.Bool
	injected atomic.Uint64
}

// NewAttacker returns an Attacker that runs hooks.
func NewAttacker(hooks attack.Hooks) *Attacker { return &Attacker{hooks: hooks} }

// SetActive starts or stops the attack.
func (a *Attacker) SetActive(on bool) { a.active.Store(on) }

// Active reports whether the attack is on.
func (a *Attacker) Active() bool { return a.active.Load() }

// Injected returns the false rows that the hooks have counted.
func (a *Attacker) Injected() uint64 { return a.injected.Load() }

// Machine is a protocol.Machine whose datagrams pass an Attacker.
type Machine struct {
	*protocol.Machine
	node *node
}

// New returns a Machine without links.
func New(cfg protocol.Config, host protocol.Host, a *Attacker) *Machine {
	n := &node{
		attacker: a, host: host, born: -1,
		records: recent.New[packet.Tag, *attack.Record](keptRecords), sent: recent.New[string, *traffic](keptPeers),
	}
	return &Machine{Machine: protocol.New(cfg, outgoing{host, n}), node: n}
}

// AddLink is protocol.Machine.AddLink.
func (m *Machine) AddLink(now protocol.Time, cfg protocol.LinkConfig) (protocol.LinkID, error) {
	id, err := m.Machine.AddLink(now, cfg)
	if err != nil {
		return 0, err
	}
	n := m.node
	if int(id) == len(n.links) {
		n.links = append(n.links, nil)
	}
	if n.sent.Get(cfg.Peer) == nil {
		n.sent.Put(cfg.Peer, new(traffic))
	}
	n.links[id] = &link{node: n, id: id, config: cfg, sent: n.sent.Get(cfg.Peer)}
	return id, nil
}

// RemoveLink is protocol.Machine.RemoveLink.
func (m *Machine) RemoveLink(now protocol.Time, id protocol.LinkID) {
	m.Machine.RemoveLink(now, id)
	if m.node.link(id) != nil {
		m.node.links[id] = nil
	}
}

// Receive is protocol.Machine.Receive, after the hooks have had the datagram.
func (m *Machine) Receive(now protocol.Time, id protocol.LinkID, datagram []byte) {
	if l := m.node.link(id); l != nil {
		m.node.setClock(now)
		m.Machine.Receive(now, id, l.incoming(datagram))
	}
}

// Flush is protocol.Machine.Flush, and runs Hooks.OnTick when that is due.
func (m *Machine) Flush(now protocol.Time) protocol.Time {
	n := m.node
	n.setClock(now)
	wake, onTick := m.Machine.Flush(now), n.hooks().OnTick
	if onTick == nil {
		return wake
	}
	if now >= n.nextTick {
		n.nextTick = now + attack.TickInterval
		onTick(n)
	}
	return min(wake, n.nextTick)
}

// Stats is protocol.Machine.Stats, with what really left in place of what the
// honest machine meant to send.
func (m *Machine) Stats(now protocol.Time) protocol.Stats {
	stats := m.Machine.Stats(now)
	for i := range stats.Links {
		l := &stats.Links[i]
		if sent := m.node.sent.Get(l.Peer); sent != nil {
			l.RowsSent, l.BytesSent, l.ControlBytesSent = sent.rows, sent.bytes, sent.controlBytes
		}
	}
	return stats
}

// outgoing is the Host of the honest machine.
type outgoing struct {
	protocol.Host
	node *node
}

func (o outgoing) Send(id protocol.LinkID, datagrams [][]byte) {
	for _, d := range datagrams {
		o.node.links[id].outgoing(d)
	}
}

// node implements attack.Node.
type node struct {
	attack.Node // nil: it lends its private method

	attacker            *Attacker
	host                protocol.Host
	links               []*link // by LinkID; nil where free
	records             *recent.Map[packet.Tag, *attack.Record]
	sent                *recent.Map[string, *traffic] // by peer
	born, now, nextTick protocol.Time
}

var honest attack.Hooks

func (n *node) hooks() *attack.Hooks {
	if n.attacker.Active() {
		return &n.attacker.hooks
	}
	return &honest
}

func (n *node) setClock(now protocol.Time) {
	if n.now = now; n.born < 0 {
		n.born = now
	}
}

func (n *node) link(id protocol.LinkID) *link {
	if id < 0 || int(id) >= len(n.links) {
		return nil
	}
	return n.links[id]
}

// remember keeps the record in f, if it holds one.
func (n *node) remember(f packet.Frame) {
	if f.Type != packet.FrameRecord {
		return
	}
	if tag := packet.TagOf(f.Body); n.records.Get(tag) == nil {
		signed := bytes.Clone(f.Body)
		if r, err := packet.ParseRecord(signed); err == nil && !r.Gap() {
			n.records.Put(tag, &attack.Record{Record: r, Signed: signed})
		}
	}
}

func (n *node) Now() time.Duration { return n.now - n.born }

func (n *node) Links() (up []attack.Link) {
	for _, l := range n.links {
		if l != nil {
			up = append(up, l)
		}
	}
	return up
}

func (n *node) Record(tag packet.Tag) *attack.Record { return n.records.Get(tag) }

func (n *node) CountFalseRows(count int) { n.attacker.injected.Add(uint64(max(count, 0))) }
