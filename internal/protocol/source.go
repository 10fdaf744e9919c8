package protocol

import (
	"errors"
	"fmt"

	"github.com/rlncd/rlncd/internal/protocol/pace"
	"github.com/rlncd/rlncd/packet"
)

// source is the state of a topic at its source. The host keeps the log; the
// machine holds only the records that some sink has room for.
type source struct {
	end packet.Index
	// stale tells that the records to hold may have changed.
	stale    bool
	fetching bool
	asked    packet.Index
	// notBefore delays the next fetch.
	notBefore Time
}

func (m *Machine) topic(name string) *flow { return m.flow(packet.Flow{Source: m.self, Topic: name}) }

// Published tells that the host's log of a topic now reaches end.
func (m *Machine) Published(now Time, topic string, end packet.Index) {
	m.now = now
	o := m.topic(topic).source
	o.end, o.stale = max(o.end, end), true
}

// Withdraw forgets the records in span, which the host now serves as a gap.
func (m *Machine) Withdraw(now Time, topic string, span packet.Span) {
	m.now = now
	f := m.topic(topic)
	m.dropRecords(f, f.recordsIn(span))
}

// fetch asks the host for the missing record that a sink will need soonest. It
// returns when to call it again.
func (m *Machine) fetch(f *flow) Time {
	o := f.source
	if !o.stale || o.fetching {
		return pace.Never
	}
	if m.now < o.notBefore {
		return o.notBefore
	}
	o.stale, o.notBefore = false, m.now+Time(max(len(f.demands)-1, 0))*scanTime
	unused := packet.Span{End: m.cfg.Start}
	if f.inWindow(unused) && !f.withdrawn(unused) {
		m.addGap(f, unused, SignGap(m.cfg.Key, f.id.Topic, unused))
	}
	// When memory is short, reading ahead would only evict what is needed sooner.
	short := m.memory.Tight(&m.own)
	var best packet.Span
	least := packet.MaxIndex
	consider := func(window packet.Span, class int, wants func(packet.Index) bool) {
		window.End = min(window.End, o.end)
		span := f.firstAbsent(window, wants)
		if span.First >= span.End || short && span.First > window.First {
			return
		}
		if distance := (span.First - window.First + packet.MaxGenerations) << class; distance < least {
			best, least = span, distance
		}
	}
	for _, d := range f.demands {
		consider(d.Window, class(d.priority), func(i packet.Index) bool { return d.Want(i) != packet.WantNone })
	}
	if s := f.sink; s != nil && s.open && !s.unread.Stalled(m.now) {
		consider(packet.Span{First: s.next, End: s.end}, 0, func(packet.Index) bool { return true })
	}
	if least == packet.MaxIndex {
		return pace.Never // the next demand or dropped record makes it stale again
	}
	o.fetching, o.asked = true, best.First
	m.host.Fetch(f.id.Topic, best)
	return pace.Never
}

// firstAbsent returns the first stretch of window that has no record or gap
// and starts with a wanted generation.
func (f *flow) firstAbsent(window packet.Span, wants func(packet.Index) bool) packet.Span {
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
		if g := f.gapAt(i); g != nil {
			i = g.span.End
		} else if wants(i) {
			return packet.Span{First: i, End: end}
		} else {
			i++
		}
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
	for i := range rec.gens {
		m.collect(&rec.gens[i])
	}
	return nil
}

func (g *generation) storedBytes() []byte {
	return g.rec.stored.Data[int(g.slot)*g.rec.code.Full:][:g.Length()]
}
