package protocol

import (
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/packet"
)

// gap is the source's word that it will never serve a span. That stays true,
// so a replayed gap does no harm.
type gap struct {
	span   packet.Span
	signed []byte
	// sentAt is 1 ns past the time of the last offer on each link.
	sentAt byLink[Time]
}

// gapAt returns the gap that covers i, or nil.
func (f *flow) gapAt(i packet.Index) *gap {
	for _, g := range f.gaps {
		if g.span.Has(i) {
			return g
		}
	}
	return nil
}

// withdrawn reports whether one gap covers all of s.
func (f *flow) withdrawn(s packet.Span) bool {
	return slices.ContainsFunc(f.gaps, func(g *gap) bool { return g.span.Has(s.First) && s.End <= g.span.End })
}

func (m *Machine) addGap(f *flow, span packet.Span, signed []byte) {
	if len(f.gaps) == maxGaps {
		unused := slices.IndexFunc(f.gaps, func(g *gap) bool { return !f.inWindow(g.span) })
		f.gaps = slices.Delete(f.gaps, max(unused, 0), max(unused, 0)+1)
	}
	f.gaps = append(f.gaps, &gap{span: span, signed: signed})
	m.dropRecords(f, f.recordsIn(span))
	for _, fl := range f.links {
		if fl != nil {
			m.offerGaps(fl)
		}
	}
	m.replan(f)
	m.deliver(f)
}

// offerGaps sends the neighbour the gaps that lie in its lanes.
func (m *Machine) offerGaps(fl *flowLink) {
	for _, g := range fl.flow.gaps {
		if at := g.sentAt.get(fl.link.id); lanes.Cover(fl.theirs.Lanes, g.span) && (at == 0 || m.now-at > queryAfter) {
			*g.sentAt.at(fl.link.id) = m.now + 1
			m.queueFeedback(fl.link, pendingFrame{kind: packet.FrameRecord, body: g.signed}, 0)
		}
	}
}
