package protocol

import (
	"iter"
	"slices"
	"sort"

	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/packet"
)

// flow is what a node knows of one source's topic.
type flow struct {
	id packet.Flow
	// records are disjoint and in order.
	records []*record
	gaps    []*gap
	// demands are those of other nodes.
	demands    []*demand
	schedulers byLink[*scheduler]
	source     *source // set at the source
	sink       *sink   // set at a subscriber
	// floor is an index below which no sink needs anything.
	floor    packet.Index
	recovery recovery.Flow
}

func (m *Machine) flow(id packet.Flow) *flow {
	f := m.flowByID[id]
	if f == nil {
		f = &flow{id: id}
		m.flowByID[id] = f
		m.flows = append(m.flows, f)
		if id.Source == m.self {
			f.source = &source{end: m.cfg.Start}
			m.markBusy(f)
		}
	}
	return f
}

func (m *Machine) markBusy(f *flow) {
	if !slices.Contains(m.busy, f) {
		m.busy = append(m.busy, f)
	}
}

func (m *Machine) dropIdleFlows() {
	m.flows = slices.DeleteFunc(m.flows, func(f *flow) bool {
		published := f.source != nil && (f.source.end > m.cfg.Start || f.source.fetching)
		if published || f.sink != nil || len(f.demands) > 0 || len(f.records) > 0 {
			return false
		}
		delete(m.flowByID, f.id)
		return true
	})
	m.busy = slices.DeleteFunc(m.busy, func(f *flow) bool {
		return m.flowByID[f.id] != f || f.source == nil && f.sink == nil
	})
}

// search returns the position of the first record that ends after i.
func (f *flow) search(i packet.Index) int {
	return sort.Search(len(f.records), func(k int) bool { return f.records[k].Span.End > i })
}

// recordsIn returns the records that overlap s, as part of f.records.
func (f *flow) recordsIn(s packet.Span) []*record {
	from := f.search(s.First)
	to := from
	for to < len(f.records) && f.records[to].Span.Overlaps(s) {
		to++
	}
	return f.records[from:to]
}

// generations yields those of s whose record is known, in order.
func (f *flow) generations(s packet.Span) iter.Seq[*generation] {
	return func(yield func(*generation) bool) {
		for _, rec := range f.recordsIn(s) {
			for i := max(s.First, rec.Span.First); i < min(s.End, rec.Span.End); i++ {
				if !yield(&rec.gens[i-rec.Span.First]) {
					return
				}
			}
		}
	}
}

// everything is the span of a whole flow.
var everything = packet.Span{End: packet.MaxIndex}

// generation returns nil unless the record of i is known.
func (f *flow) generation(i packet.Index) *generation {
	if k := f.search(i); k < len(f.records) && f.records[k].Span.Has(i) {
		return &f.records[k].gens[i-f.records[k].Span.First]
	}
	return nil
}

// windows yields the window and the priority of every sink that has one. This
// node's own counts as the first.
func (f *flow) windows() iter.Seq2[packet.Span, int] {
	return func(yield func(packet.Span, int) bool) {
		if f.sink != nil && f.sink.open && !yield(f.sink.window(), 0) {
			return
		}
		for _, d := range f.demands {
			if d.Window.First < d.Window.End && !yield(d.Window, d.priority) {
				return
			}
		}
	}
}

// inWindow reports whether some sink has room for part of s.
func (f *flow) inWindow(s packet.Span) bool {
	for w := range f.windows() {
		if w.Overlaps(s) {
			return true
		}
	}
	return false
}

// trim frees the rows that every sink has left behind.
func (m *Machine) trim(f *flow) {
	floor := packet.MaxIndex
	for w := range f.windows() {
		floor = min(floor, w.First)
	}
	for g := range f.generations(packet.Span{First: f.floor, End: floor}) {
		m.forget(g)
	}
	f.floor = floor
}

// sweep looks after generations that wait for a timer, and drops the records
// that nobody needs any more.
func (m *Machine) sweep(f *flow) {
	m.trim(f)
	var dead []*record
	for _, rec := range f.records {
		needed := f.source == nil && rec.Span.End > f.floor
		for i := range rec.gens {
			g := &rec.gens[i]
			needed = needed || g.wanted() || g.data != nil
			if g.wanted() {
				m.attempt(g)
				m.escalate(g)
			}
		}
		if needed {
			rec.needed = m.now
		} else if f.source != nil || m.now-rec.needed > recordLinger {
			dead = append(dead, rec)
		}
	}
	m.dropRecords(f, dead)
}
