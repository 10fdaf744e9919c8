package protocol

import (
	"iter"
	"slices"
	"sort"

	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/packet"
)

// flow is what a node knows of one source's topic.
type flow struct {
	id packet.Flow
	// records are disjoint and in order.
	records []*record
	gaps    []*gap
	// head is the newest that the source has signed.
	head   packet.Head
	links  byLink[*flowLink]
	source *source // set at the source
	sink   *sink   // set at a subscriber
	// floor is an index below which nobody needs anything.
	floor              packet.Index
	plan               plan
	inquiry            inquiry
	planning, granting chore
}

func (m *Machine) flow(id packet.Flow) *flow {
	f := m.flowByID[id]
	if f == nil {
		f = &flow{id: id, planning: chore{never, longAgo}, granting: chore{never, longAgo}}
		m.flowByID[id] = f
		m.flows = append(m.flows, f)
		if id.Source == m.self {
			f.source = &source{end: m.cfg.Start, signed: longAgo, firstCopiesGone: longAgo}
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
		if published || f.sink != nil || slices.ContainsFunc(f.links, (*flowLink).inUse) || len(f.records) > 0 {
			return false
		}
		delete(m.flowByID, f.id)
		for _, fl := range f.links {
			if fl != nil && fl.due != never {
				fl.link.interests = slices.DeleteFunc(fl.link.interests, func(o *flowLink) bool { return o == fl })
			}
		}
		return true
	})
	m.busy = slices.DeleteFunc(m.busy, func(f *flow) bool {
		return m.flowByID[f.id] != f || f.source == nil && f.sink == nil
	})
}

// receiving tells that this node subscribes to f.
func (f *flow) receiving() bool { return f.sink != nil && f.sink.open }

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

// windows yields this node's own window and inquiry, and then every neighbour's lanes, with their weights.
func (f *flow) windows() iter.Seq2[packet.Span, float64] {
	return func(yield func(packet.Span, float64) bool) {
		if f.receiving() && !yield(f.sink.window(), 1) {
			return
		}
		if g := f.inquiry.gen; g != nil && !yield(g.span(), 1) {
			return
		}
		for _, fl := range f.links {
			if fl == nil {
				continue
			}
			for _, l := range fl.theirs.Lanes {
				if !yield(l.Span, fl.link.laneWeights.Part(l.Weight)) {
					return
				}
			}
		}
	}
}

// end returns how far the flow is known to reach.
func (f *flow) end() packet.Index {
	if n := len(f.records); n > 0 {
		return max(f.head.End, f.records[n-1].Span.End)
	}
	return f.head.End
}

// backlog returns the generations published from the first of some lanes on.
func (f *flow) backlog(all []lanes.Lane) uint64 {
	if len(all) == 0 {
		return 0
	}
	return uint64(max(f.end(), all[0].First) - all[0].First)
}

// dropLink forgets a link that has ended.
func (f *flow) dropLink(fl *flowLink) {
	f.links.drop(fl.link.id)
	f.plan.feeds = slices.DeleteFunc(f.plan.feeds, func(o *flowLink) bool { return o == fl })
	if f.plan.nearest == fl {
		f.plan.nearest = nil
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
		floor = min(floor, w.First-min(w.First, lanes.Near))
	}
	if floor == packet.MaxIndex {
		return // the lanes may be back before the records have lingered
	}
	left := packet.MaxWindow // a lane that jumps to and fro would have it go over everything each time
	for g := range f.generations(packet.Span{First: f.floor, End: floor}) {
		if left--; left < 0 {
			floor = g.index
			break
		}
		m.forget(g)
	}
	f.floor = floor
}

// sweep looks after generations that wait for a timer, and drops the records
// that nobody needs any more.
func (m *Machine) sweep(f *flow) {
	m.trim(f)
	// What lies ahead of a lane is kept for it, as far as memory goes.
	first := packet.MaxIndex
	for w := range f.windows() {
		first = min(first, w.First)
	}
	if o := f.source; o != nil && first >= o.read {
		o.read = 0 // relays keep nothing behind all lanes
	}
	var dead []*record
	for _, rec := range f.records {
		needed := f.source == nil && rec.Span.End > first || f.inWindow(rec.Span)
		for i := range rec.gens {
			g := &rec.gens[i]
			needed = needed || g.data != nil
			m.attempt(g)
		}
		if needed {
			rec.needed = m.now
		} else if f.source != nil || m.now-rec.needed > recordLinger && (rec.Span.End+lanes.Near <= first || m.now-rec.needed > interestLife) {
			dead = append(dead, rec)
		}
	}
	m.dropRecords(f, dead)
}
