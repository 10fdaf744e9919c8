package protocol

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/rlncd/rlncd/packet"
)

// record is a verified record and the state of its generations.
type record struct {
	packet.Record
	signed []byte
	tag    packet.Tag
	flow   *flow
	code   *code
	gens   []generation
	shares byLink[*share]
	// stored holds the message's bytes at the source.
	stored Stored
	// urgent marks the end of a message or a pause in it: no later record
	// keeps the links busy while this one's losses are repaired.
	urgent bool

	payer   *neighbour
	held    int
	needed  Time
	dropped bool
}

// newRecord checks that the record's bytes fit its code.
func (m *Machine) newRecord(f *flow, parsed packet.Record, signed []byte) (*record, error) {
	c, err := m.code(parsed.Code)
	if err != nil {
		return nil, err
	}
	count := len(parsed.Digests)
	rest := int(parsed.Length) - (count-1)*c.full
	if int(parsed.Layer) >= c.Layers() || rest < 0 || rest > c.Capacity(int(parsed.Layer)) {
		return nil, fmt.Errorf("%d bytes do not fit %d generations that end in layer %d", parsed.Length, count, parsed.Layer)
	}
	rec := &record{
		Record: parsed, signed: signed, tag: packet.TagOf(signed), flow: f, code: c,
		gens: make([]generation, count), urgent: parsed.Last || int(parsed.Length) < chunkSize(c),
		needed: m.now,
	}
	if m.records[rec.tag] != nil || len(f.recordsIn(rec.Span)) > 0 {
		return nil, fmt.Errorf("generation %d already has a record", rec.Span.First)
	}
	for i := range rec.gens {
		rec.gens[i] = generation{rec: rec, index: rec.Span.First + packet.Index(i), slot: uint8(i), length: c.full}
	}
	last := &rec.gens[count-1]
	last.length, last.layer = rest, int(parsed.Layer)
	return rec, nil
}

// adopt makes rec part of its flow, and offers it wherever it is wanted.
func (m *Machine) adopt(rec *record, payer *neighbour) {
	f := rec.flow
	rec.payer = payer
	m.records[rec.tag] = rec
	f.records = slices.Insert(f.records, f.search(rec.Span.First), rec)
	f.floor = min(f.floor, rec.Span.First)
	for _, d := range f.demands {
		if !d.Window.Overlaps(rec.Span) {
			continue
		}
		for i := range rec.gens {
			g := &rec.gens[i]
			want := d.Want(g.index)
			g.demanded.move(packet.WantNone, want)
			for id := range d.via {
				if g.index < d.via[id].reach {
					m.moveWant(g, m.links[id], packet.WantNone, want)
				}
			}
		}
	}
	m.recount(rec)
}

// receiveRecord returns false if the neighbour should try again later.
func (m *Machine) receiveRecord(l *link, body []byte) bool {
	if rec := m.records[packet.TagOf(body)]; rec != nil {
		m.shareOf(rec, l).known = true
		rec.rebill(l.peer)
		m.reportAll(rec, l)
		return true
	}
	parsed, err := packet.ParseRecord(body)
	if err != nil || l.NoRowsIn {
		l.peer.Rejected++
		return true
	}
	f := m.flowByID[parsed.Flow]
	if f == nil || f.origin != nil || !f.inWindow(parsed.Span) || f.withdrawn(parsed.Span) {
		return true
	}
	if !l.peer.checks.afford(m.now) {
		return false
	}
	if !m.verify(l, parsed.Flow.Source, body) {
		return true
	}
	l.peer.checks.tally(len(f.demands) * max(len(parsed.Digests), 1))
	if parsed.Gap() {
		m.addGap(f, parsed.Span, bytes.Clone(body))
		return true
	}
	rec, err := m.newRecord(f, parsed, bytes.Clone(body))
	if err != nil {
		l.peer.Rejected++
		return true
	}
	m.shareOf(rec, l).known = true
	m.adopt(rec, l.peer)
	for _, other := range m.links {
		if other != nil && (m.adoptOrphans(other, rec) || m.standing(other.peer, f) != Trusted) {
			m.reportAll(rec, other)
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
	// Chores and datagrams in flight may still point here.
	rec.stored, rec.shares = Stored{}, nil
	m.recount(rec)
	delete(m.records, rec.tag)
	if o := rec.flow.origin; o != nil {
		o.stale = true
	}
}

func (f *flow) compact() {
	f.records = slices.DeleteFunc(f.records, func(rec *record) bool { return rec.dropped })
}
