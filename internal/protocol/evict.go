package protocol

import (
	"cmp"
	"math"
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/budget"
	"github.com/rlncd/rlncd/packet"
)

// candidates appends the records of f to all. A record's distance is the memory
// from the nearest sink's position to its end, doubled for each class of that sink.
func (f *flow) candidates(all []budget.Candidate[*record]) []budget.Candidate[*record] {
	type start struct {
		first packet.Index
		class int
	}
	var starts []start
	for w, priority := range f.windows() {
		starts = append(starts, start{w.First, class(priority)})
	}
	slices.SortFunc(starts, func(a, b start) int { return cmp.Compare(a.first, b.first) })
	// nearest is, for each class, one more than the last start passed.
	var nearest [maxClass + 1]packet.Index
	for _, rec := range f.records {
		for ; len(starts) > 0 && starts[0].first < rec.Span.End; starts = starts[1:] {
			nearest[starts[0].class] = starts[0].first + 1
		}
		ahead := math.Inf(1)
		for class, after := range nearest {
			if after > 0 {
				ahead = min(ahead, math.Ldexp(float64(rec.Span.End+1-after), class))
			}
		}
		distance := ahead * float64(rec.code.R()*rec.code.RowLen()+recordOverhead)
		all = append(all, budget.Candidate[*record]{Item: rec, Account: rec.charge.Account(), Distance: distance})
	}
	return all
}

// evict drops the records that sinks will come to last. They can be fetched again.
func (m *Machine) evict() {
	all := make([]budget.Candidate[*record], 0, len(m.records))
	for _, f := range m.flows {
		if len(f.records) > 0 {
			all = f.candidates(all)
		}
	}
	for rec := range budget.Evict(m.memory, all) {
		if o := rec.flow.source; o != nil {
			o.notBefore = m.now + busyTick
		}
		m.release(rec)
	}
	for _, f := range m.flows {
		f.compact()
	}
}
