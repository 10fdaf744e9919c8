package protocol

import (
	"math"

	"github.com/rlncd/rlncd/internal/protocol/budget"
	"github.com/rlncd/rlncd/internal/protocol/lanes"
)

// candidates appends the records of f to all. A record's distance is the memory from
// a lane's start to its end, over that lane's weight, for the lane that makes it least.
func (f *flow) candidates(all []budget.Candidate[*record]) []budget.Candidate[*record] {
	var starts []lanes.Lane
	for w, weight := range f.windows() {
		starts = append(starts, lanes.Lane{Span: w, Weight: weight})
	}
	for _, rec := range f.records {
		ahead := math.Inf(1)
		for _, s := range starts {
			if s.First < rec.Span.End+lanes.Near {
				ahead = min(ahead, math.Abs(float64(int64(rec.Span.End-s.First))-0.5)/s.Weight)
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
