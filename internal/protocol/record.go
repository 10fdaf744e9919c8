package protocol

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/budget"
	"github.com/rlncd/rlncd/internal/protocol/codes"
	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/packet"
)

// record is a verified record and the state of its generations.
type record struct {
	packet.Record
	tag   packet.Tag
	flow  *flow
	code  *codes.Code
	gens  []generation
	links byLink[*linkRecord]
	// stored holds the signed record and, at the source, the message's bytes.
	stored Stored
	// tail marks the end of a message or a pause in it: no later record
	// keeps the links busy while this one's losses are repaired.
	tail bool

	recovery recovery.Record
	charge   budget.Charge
	// needed is the last time that some sink needed the record.
	needed  Time
	dropped bool
}

// The bytes charged for bookkeeping. They are fixed, so that a seeded run does not
// depend on how a compiler lays out the structs. A record's include a kilobyte for
// its code, which may have left the cache.
const (
	recordOverhead         = 1368
	generationOverhead     = 184
	linkRecordOverhead     = 64
	linkGenerationOverhead = 224
)

// size is what rec is charged for itself, and linkSize what for each link.
func (rec *record) size() int {
	return recordOverhead + 2*len(rec.stored.Signed) + len(rec.stored.Data) + len(rec.gens)*generationOverhead
}

func (rec *record) linkSize() int { return linkRecordOverhead + len(rec.gens)*linkGenerationOverhead }

// suppliedBy lets a neighbour that brings rec, or rows of it, take over its charge.
func (rec *record) suppliedBy(n *neighbour) {
	if rec.flow.source == nil {
		rec.charge.Offer(&n.account)
	}
}

// addRecord makes a verified record part of f, and offers it wherever it is wanted.
// from is the link that it came over, or nil at the source.
func (m *Machine) addRecord(f *flow, parsed packet.Record, stored Stored, from *link) (*record, error) {
	c, err := m.recovery.Code(parsed.Code)
	if err != nil {
		return nil, err
	}
	count := len(parsed.Digests)
	rest := int(parsed.Length) - (count-1)*c.Full
	if int(parsed.Layer) >= c.Layers() || rest < 0 || rest > c.Capacity(int(parsed.Layer)) {
		return nil, fmt.Errorf("%d bytes do not fit %d generations that end in layer %d", parsed.Length, count, parsed.Layer)
	}
	rec := &record{
		Record: parsed, stored: stored, tag: packet.TagOf(stored.Signed), flow: f, code: c,
		gens: make([]generation, count), tail: parsed.Last || int(parsed.Length) < chunkSize(c),
		needed: m.now,
	}
	if m.records[rec.tag] != nil || len(f.recordsIn(rec.Span)) > 0 {
		return nil, fmt.Errorf("generation %d already has a record", rec.Span.First)
	}
	rec.charge = m.memory.Open(&m.own)
	if from != nil {
		rec.charge = m.memory.Open(&from.peer.account)
	}
	rec.charge.Add(rec.size())
	rec.recovery = recovery.Record{
		Node: m.recovery, Code: c, Digests: rec.Digests, Charge: &rec.charge, Own: from == nil, Data: stored.Data,
	}
	for i := range rec.gens {
		layer, length := 0, c.Full
		if i == count-1 {
			layer, length = int(parsed.Layer), rest
		}
		rec.gens[i] = generation{
			Generation: rec.recovery.Generation(i, layer, length), rec: rec, index: rec.Span.First + packet.Index(i), slot: uint8(i), touched: m.now,
		}
	}
	if from != nil {
		m.linkRecordOf(rec, from).known = true
	}
	m.insert(rec)
	return rec, nil
}

// insert puts rec into its flow, and offers it to the neighbours whose lanes it lies in.
func (m *Machine) insert(rec *record) {
	f := rec.flow
	m.records[rec.tag] = rec
	f.records = slices.Insert(f.records, f.search(rec.Span.First), rec)
	f.floor = min(f.floor, rec.Span.First)
	for _, fl := range f.links {
		if fl == nil || !lanes.Cover(fl.theirs.Lanes, rec.Span) {
			continue
		}
		for i := range rec.gens {
			if g := &rec.gens[i]; lanes.Cover(fl.theirs.Lanes, g.span()) {
				m.linkRecordOf(rec, fl.link).lane(g, true)
			}
		}
		m.open(rec.links.get(fl.link.id))
	}
	for i := range rec.gens {
		m.refresh(&rec.gens[i])
	}
	if f.planning.due > m.now+busyTick {
		m.replan(f)
	}
}

// receiveRecord returns false if the neighbour should try again later.
func (m *Machine) receiveRecord(l *link, body []byte) bool {
	if rec := m.records[packet.TagOf(body)]; rec != nil {
		lr := m.linkRecordOf(rec, l)
		m.acknowledged(lr)
		rec.suppliedBy(l.peer)
		for i := range lr.gens {
			// The neighbour has started afresh.
			if lg := &lr.gens[i]; lg.gen.Rank() > 0 || lg.grant.limited || lg.told != unreported {
				m.report(lg.gen, l, 0)
			} else {
				m.refresh(lg.gen)
			}
		}
		return true
	}
	parsed, err := packet.ParseRecord(body)
	if err != nil || l.NoRowsIn {
		l.peer.Rejected++
		return true
	}
	f := m.flowByID[parsed.Flow]
	if f == nil || f.source != nil || !f.inWindow(parsed.Span) || f.withdrawn(parsed.Span) {
		return true
	}
	if !l.peer.account.Checks.Allows(m.now) {
		return false
	}
	if !m.verify(l, parsed.Flow.Source, body) {
		return true
	}
	l.peer.account.Checks.SpendSteps(len(m.links) * max(len(parsed.Digests), 1))
	if parsed.Gap() {
		m.addGap(f, parsed.Span, bytes.Clone(body))
		return true
	}
	rec, err := m.addRecord(f, parsed, Stored{Signed: bytes.Clone(body)}, l)
	if err != nil {
		l.peer.Rejected++
		return true
	}
	for _, other := range m.links {
		if other != nil && m.takeEarlyRows(other, rec) {
			m.reportAll(rec, other, reportDelay)
		}
	}
	return true
}

// dropRecords forgets some of f's records.
func (m *Machine) dropRecords(f *flow, dead []*record) {
	for _, rec := range dead {
		m.release(rec)
	}
	if len(dead) > 0 {
		f.compact()
	}
}

// release frees what rec holds. Its flow must then be compacted.
func (m *Machine) release(rec *record) {
	rec.dropped = true
	for i := range rec.gens {
		m.forget(&rec.gens[i])
	}
	if rec.stored.Release != nil {
		rec.stored.Release()
	}
	for id := range rec.links {
		rec.disconnect(LinkID(id))
	}
	rec.charge.Add(-rec.size())
	// Rows in flight may still point here.
	rec.stored, rec.recovery.Data = Stored{}, nil
	delete(m.records, rec.tag)
	if o := rec.flow.source; o != nil {
		o.stale = true
	}
}

func (f *flow) compact() {
	f.records = slices.DeleteFunc(f.records, func(rec *record) bool { return rec.dropped })
}
