package protocol

import (
	"cmp"
	"math"
	"slices"

	"github.com/rlncd/rlncd/packet"
)

// candidate is a record, and how far it is from being needed: the memory from
// a sink's position to its end, doubled for each class of that sink.
type candidate struct {
	rec      *record
	distance float64
}

// candidates appends those of f to all, in one pass over records and windows.
func (f *flow) candidates(all []candidate) []candidate {
	type start struct {
		first packet.Index
		class int
	}
	var starts []start
	for w, place := range f.windows() {
		starts = append(starts, start{w.First, class(place)})
	}
	slices.SortFunc(starts, func(a, b start) int { return cmp.Compare(a.first, b.first) })
	// nearest is, for each class, one more than the last start passed.
	var nearest [maxClass + 1]packet.Index
	for _, rec := range f.records {
		for ; len(starts) > 0 && starts[0].first < rec.Span.End; starts = starts[1:] {
			nearest[starts[0].class] = starts[0].first + 1
		}
		lead := math.Inf(1)
		for class, after := range nearest {
			if after > 0 {
				lead = min(lead, math.Ldexp(float64(rec.Span.End+1-after), class))
			}
		}
		all = append(all, candidate{rec, lead * float64(rec.code.R()*rec.code.RowLen()+recordOverhead)})
	}
	return all
}

// evict frees an eighth of the memory. It takes from whoever holds most, and
// there the records that sinks will come to last. They can be fetched again.
func (m *Machine) evict() {
	all := make([]candidate, 0, len(m.records))
	for _, f := range m.flows {
		if len(f.records) > 0 {
			all = f.candidates(all)
		}
	}
	slices.SortStableFunc(all, func(a, b candidate) int { return cmp.Compare(b.distance, a.distance) })
	var payers []*neighbour
	queues := map[*neighbour][]*record{}
	for _, c := range all {
		if queues[c.rec.payer] == nil {
			payers = append(payers, c.rec.payer)
		}
		queues[c.rec.payer] = append(queues[c.rec.payer], c.rec)
	}
	for m.memory.held > m.cfg.Memory-m.cfg.Memory/8 {
		most := slices.MaxFunc(payers, func(a, b *neighbour) int { return cmp.Compare(a.held, b.held) })
		rec := queues[most][0]
		queues[most] = queues[most][1:]
		if o := rec.flow.origin; o != nil {
			o.notBefore = m.now + busyTick
		}
		m.release(rec)
	}
	for _, f := range m.flows {
		f.compact()
	}
}
