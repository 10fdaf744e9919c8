package protocol

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/protocol/budget"
	"github.com/rlncd/rlncd/internal/protocol/disjoint"
	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/internal/protocol/pace"
	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/internal/protocol/trust"
	"github.com/rlncd/rlncd/packet"
)

// Machine is one node's protocol state. One goroutine at a time may use it.
// It never ranges over a map, so equal inputs give equal outputs.
type Machine struct {
	cfg  Config
	self packet.Key
	host Host
	rng  *coding.Rand
	now  Time

	links      []*link // by LinkID; nil where free
	neighbours []*neighbour
	flows      []*flow
	flowByID   map[packet.Flow]*flow
	records    map[packet.Tag]*record
	// busy lists the flows that this node publishes or subscribes to.
	busy []*flow
	// subscriptions counts the open ones, and sinksBehind those that lack something published.
	subscriptions, sinksBehind int
	choresDue                  Time
	serial                     uint64
	lastTick                   Time
	// holdKey signs the holds of this node's own sinks.
	holdKey ed25519.PrivateKey

	memory *budget.Memory
	// own pays for this node's own topics.
	own      budget.Account
	recovery *recovery.Node
	trust    *trust.Table
	outcomes Outcomes
	out      batch
	// run has taken rows that have yet to be propagated. Every Flush ends it.
	run *linkGeneration
	// scratch and single hold the control datagram being sent, and body its latest frame.
	scratch, body []byte
	merged        []lanes.Lane
	vacancies     []vacancy
	paths         []*disjoint.Link
	single        [1][]byte
}

// New returns a Machine without links.
func New(cfg Config, host Host) *Machine {
	if cfg.Verify == nil {
		cfg.Verify = packet.Verify
	}
	if cfg.Memory == 0 {
		cfg.Memory = DefaultMemory
	}
	rng, memory := coding.NewRand(cfg.Seed), budget.NewMemory(cfg.Memory)
	return &Machine{
		cfg: cfg, host: host, self: KeyOf(cfg.Key), rng: rng,
		flowByID: map[packet.Flow]*flow{},
		records:  map[packet.Tag]*record{},
		memory:   memory,
		recovery: recovery.NewNode(cfg.Defence, memory, rng),
		trust:    trust.NewTable(),
		serial:   cfg.Boot << 32,
	}
}

// KeyOf returns the public half of key.
func KeyOf(key ed25519.PrivateKey) packet.Key { return packet.Key(key[ed25519.SeedSize:]) }

// AddLink starts a session with a neighbour. The other end starts its own
// afresh too.
func (m *Machine) AddLink(now Time, cfg LinkConfig) (LinkID, error) {
	m.now = now
	id := slices.Index(m.links, nil)
	if id < 0 {
		if id = len(m.links); id == maxLinks {
			return 0, fmt.Errorf("a node has at most %d neighbours", maxLinks)
		}
		m.links = append(m.links, nil)
	}
	l := &link{LinkConfig: cfg, id: LinkID(id), peer: m.neighbour(cfg.Peer), heard: now, newsDue: never, newsClock: longAgo, postClock: longAgo}
	l.sender = pace.NewSender(now, cfg.RateCap, func(n payload, arrived bool) { m.datagramOutcome(l, n, arrived) })
	m.serial++
	l.sender.Audit(binary.BigEndian.AppendUint64(m.secret("audit", l), m.serial))
	m.links[id], l.peer.link = l, l
	return l.id, nil
}

// secret returns 32 bytes that only this node knows, for one purpose and neighbour.
func (m *Machine) secret(purpose string, l *link) []byte {
	sum := sha256.Sum256(slices.Concat([]byte("rlncd "+purpose+"\x00"), m.cfg.Key.Seed(), []byte(l.Peer)))
	return sum[:]
}

// RemoveLink ends a session.
func (m *Machine) RemoveLink(now Time, id LinkID) {
	m.now = now
	l := m.link(id)
	if l == nil {
		return
	}
	for _, f := range m.flows {
		if fl := f.links.get(id); fl != nil {
			m.setInterest(fl, packet.Interest{})
			f.dropLink(fl)
		}
		for _, rec := range f.records {
			rec.disconnect(id)
		}
		for _, g := range f.gaps {
			g.sentAt.drop(id)
		}
	}
	m.links[id] = nil
	if l.peer.link == l {
		l.peer.link = nil
	}
}

func (m *Machine) link(id LinkID) *link {
	if id < 0 || int(id) >= len(m.links) {
		return nil
	}
	return m.links[id]
}

// Receive takes one datagram from a neighbour. It copies what it keeps.
func (m *Machine) Receive(now Time, id LinkID, datagram []byte) {
	m.now = now
	l := m.link(id)
	if l == nil {
		return
	}
	l.heard = now
	l.peer.BytesReceived += uint64(len(datagram))
	h, body, err := packet.ParseHeader(datagram)
	switch {
	case err != nil:
		l.peer.Rejected++
	case h.Kind == packet.KindControl:
		m.receiveControl(l, h.Number, body)
	case l.receiver.Fresh(h.Number):
		l.receiver.Note(now, h.Number)
		m.receiveRow(l, body, h.Kind == packet.KindVouchedRow)
	}
	if l.receiver.Overdue() {
		m.sendControl(l)
	}
	if m.memory.Exceeded() {
		m.evict()
	}
}

// Flush sends what is due, and returns when to call it again at the latest.
// Call it after every batch of other calls.
func (m *Machine) Flush(now Time) Time {
	m.now = now
	m.endRun()
	if now >= m.nextTick() {
		m.tick()
	}
	wake := min(m.nextTick(), m.doChores())
	for _, f := range m.busy {
		if f.sink != nil {
			wake = min(wake, m.showReceipt(f))
		}
		if f.source != nil {
			wake = min(wake, m.fetch(f))
		}
	}
	for _, l := range m.links {
		if l != nil {
			wake = min(wake, m.flushLink(l))
		}
	}
	if m.memory.Exceeded() {
		m.evict()
	}
	return min(wake, m.choresDue)
}

func (m *Machine) nextTick() Time {
	if len(m.records) > 0 {
		return m.lastTick + busyTick
	}
	return m.lastTick + idleTick
}

// tick does everything that runs on a timer and need not be punctual.
func (m *Machine) tick() {
	elapsed := m.now - m.lastTick
	m.lastTick = m.now
	m.enforce(m.trust.Expire(m.now))
	for _, f := range m.flows {
		m.sweep(f)
		for _, fl := range f.links {
			if fl.interested() && len(f.records) > 0 {
				m.queryStalled(fl)
				m.updateScheduler(&fl.scheduler, elapsed)
			}
		}
		if f.sink != nil {
			m.tickSink(f, elapsed)
		}
	}
	m.shareStart()
	m.dropIdleFlows()
	if len(m.records) == 0 {
		m.recovery.FreeUnused()
	}
}
