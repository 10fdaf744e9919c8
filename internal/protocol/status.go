package protocol

import (
	"fmt"

	"github.com/rlncd/rlncd/packet"
)

// Stats returns a copy of the machine's counters and state.
func (m *Machine) Stats(now Time) Stats {
	m.now = now
	st := Stats{
		Generations: m.outcomes,
		Probations:  m.trust.Imposed(Probation), Quarantines: m.trust.Imposed(Quarantined), Verdicts: m.trust.Verdicts(),
		Memory: m.memory.Held(), PeakMemory: m.memory.Peak(),
	}
	for _, n := range m.neighbours {
		ls := n.LinkStats
		if l := n.link; l != nil {
			ls.Up, ls.Rate, ls.Loss, ls.RTT = true, l.sender.Rate(), l.sender.Loss(), l.sender.RTT()
		}
		st.Links = append(st.Links, ls)
	}
	for _, f := range m.busy {
		if f.sink != nil && f.sink.open {
			st.Sinks = append(st.Sinks, m.sinkStats(f))
		}
		a := Audience{Topic: f.id.Topic, Oldest: packet.MaxIndex}
		for _, fl := range f.links {
			if f.source != nil && fl.interested() && fl.theirs.Sinks > 0 {
				a.Sinks, a.Oldest = a.Sinks+int(fl.theirs.Sinks), min(a.Oldest, fl.theirs.Oldest)
			}
		}
		if a.Sinks > 0 {
			st.Audiences = append(st.Audiences, a)
		}
	}
	return st
}

func (m *Machine) sinkStats(f *flow) SinkStats {
	s := f.sink
	st := s.stats
	st.Next, st.Idle = s.next, m.now-s.advanced
	st.Unfinished = s.midMessage || f.generation(s.next) != nil || len(f.recordsIn(packet.Span{First: s.next, End: s.end})) > 0
	if st.Idle >= StuckAfter {
		st.Stuck = m.whyStuck(f)
	}
	return st
}

// whyStuck names the nearest cause that this node can see.
func (m *Machine) whyStuck(f *flow) string {
	var standings [Quarantined + 1]int
	alive := 0
	for _, l := range m.links {
		if l != nil && !l.NoRowsIn && m.now-l.heard < silentAfter {
			alive++
			standings[m.standing(l.peer, f)]++
		}
	}
	s := f.sink
	g := f.generation(s.next)
	switch {
	case s.awaitsReader(m.now):
		return "the reader has not taken what was delivered"
	case alive == 0 && f.source == nil:
		return "no neighbour that could send rows is answering"
	case alive > 0 && standings[Quarantined] == alive:
		return "every neighbour is quarantined for vouching for false rows: there is no honest path"
	case g == nil && s.midMessage:
		return "the next part of the message has not been announced: the source is pausing or cannot be reached"
	case g == nil:
		return "no new message has been announced: the source has nothing to send or cannot be reached"
	case g.settled:
		return "the next generation is ready, and waits for the reader to take those before it"
	case g.Failing():
		return "the rows received are polluted, and no neighbour sends vouched ones: there may be no honest path"
	case standings[Trusted] == 0:
		return "every neighbour has sent false rows, and none sends vouched ones: there may be no honest path"
	}
	return fmt.Sprintf("only %d of the %d rows needed for the next generation have come: the way to the source is cut, or rows are withheld",
		g.Rank(), g.rec.code.Enough)
}
