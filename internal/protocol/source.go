package protocol

import (
	"errors"
	"fmt"

	"github.com/rlncd/rlncd/internal/protocol/fair"
	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/packet"
)

// source is the state of a topic at its source. The host keeps the log; the
// machine holds only the records that some sink has room for.
type source struct {
	end packet.Index
	// read is the end of the records read since every lane was last past them all.
	read packet.Index
	// stale tells that the records to hold may have changed.
	stale    bool
	fetching bool
	asked    packet.Index
	// notBefore delays the next fetch.
	notBefore Time
	// signed is when the head last was.
	signed Time
	// firstCopiesGone is when the first copies sent so far would have left through one uplink.
	firstCopiesGone Time
}

func (m *Machine) topic(name string) *flow { return m.flow(packet.Flow{Source: m.self, Topic: name}) }

// Published tells that the host's log of a topic now reaches end.
func (m *Machine) Published(now Time, topic string, end packet.Index) {
	m.now = now
	f := m.topic(topic)
	f.source.end, f.source.stale = max(f.source.end, end), true
	m.replan(f)
}

// signHead renews f's head, no more often than neighbours are told.
func (m *Machine) signHead(f *flow) {
	if o := f.source; o.end > f.head.End && m.now-o.signed >= lazy/2 {
		f.head, o.signed = packet.SignHead(m.cfg.Key, f.id, o.end), m.now
	}
}

// Withdraw forgets the records in span, which the host now serves as a gap.
func (m *Machine) Withdraw(now Time, topic string, span packet.Span) {
	m.now = now
	f := m.topic(topic)
	m.dropRecords(f, f.recordsIn(span))
}

// fetch asks the host for the first missing record of the lane whose turn it is. It
// returns when to call it again.
func (m *Machine) fetch(f *flow) Time {
	o := f.source
	if !o.stale || o.fetching {
		return never
	}
	if m.now < o.notBefore {
		return o.notBefore
	}
	o.stale = false
	unused := packet.Span{End: m.cfg.Start}
	if f.inWindow(unused) && !f.withdrawn(unused) {
		m.addGap(f, unused, SignGap(m.cfg.Key, f.id.Topic, unused))
	}
	// When memory is short, reading ahead would only evict what is needed sooner.
	short := m.memory.Tight(&m.own)
	draw := fair.Draw[packet.Span]{Rand: m.rng}
	for window, weight := range f.windows() {
		if s := f.sink; s != nil && s.open && window == s.window() {
			if window.First = s.next; s.unread.Stalled(m.now) {
				continue
			}
		}
		window.End = min(window.End, o.end)
		if span := f.firstAbsent(window); span.First < span.End && (!short || span.First <= window.First+lanes.Near) {
			draw.Offer(span, weight)
		}
	}
	if span, ok := draw.Winner(); ok { // else the next plan or dropped record makes it stale again
		o.fetching, o.asked = true, span.First
		m.host.Fetch(f.id.Topic, span)
	}
	return never
}

// firstAbsent returns the first stretch of window that has no record or gap.
func (f *flow) firstAbsent(window packet.Span) packet.Span {
	k := f.search(window.First)
	for i := window.First; i < window.End; {
		for k < len(f.records) && f.records[k].Span.End <= i {
			k++
		}
		end := window.End
		if k < len(f.records) {
			if f.records[k].Span.Has(i) {
				i = f.records[k].Span.End
				continue
			}
			end = min(end, f.records[k].Span.First)
		}
		g := f.gapAt(i)
		if g == nil {
			return packet.Span{First: i, End: end}
		}
		i = g.span.End
	}
	return packet.Span{}
}

// Supply answers Host.Fetch with consecutive records, the first of which
// covers the start of the span asked for. With none, or after an error, the
// machine asks again a little later. It owns all of records either way.
func (m *Machine) Supply(now Time, topic string, records []Stored) error {
	m.now = now
	f := m.topic(topic)
	var errs error
	for _, s := range records {
		errs = errors.Join(errs, m.supply(f, s))
	}
	o := f.source
	o.fetching, o.stale = false, true
	if f.generation(o.asked) == nil && f.gapAt(o.asked) == nil {
		o.notBefore = now + heartbeat/2
	}
	m.deliver(f)
	return errs
}

func (m *Machine) supply(f *flow, s Stored) error {
	kept := false
	defer func() {
		if !kept && s.Release != nil {
			s.Release()
		}
	}()
	parsed, err := packet.ParseRecord(s.Signed)
	switch {
	case err != nil:
		return fmt.Errorf("stored record of topic %q: %w", f.id.Topic, err)
	case parsed.Flow != f.id || int(parsed.Length) != len(s.Data):
		return fmt.Errorf("stored record %d of topic %q does not match its topic or its data", parsed.Span.First, f.id.Topic)
	case f.withdrawn(parsed.Span):
		return nil
	case parsed.Gap():
		m.addGap(f, parsed.Span, s.Signed)
		return nil
	case f.generation(parsed.Span.First) != nil:
		return nil
	}
	rec, err := m.addRecord(f, parsed, s, nil)
	if err != nil {
		return fmt.Errorf("stored record %d of topic %q: %w", parsed.Span.First, f.id.Topic, err)
	}
	kept = true
	f.source.noteRead(rec)
	for i := range rec.gens {
		m.collect(&rec.gens[i])
	}
	return nil
}
