package protocol

import (
	"time"

	"github.com/rlncd/rlncd/packet"
)

// An inquiry is given up after inquiryLife, and the next begins no sooner than inquiryPause after it.
const (
	inquiryLife  = 5 * time.Second
	inquiryPause = 250 * time.Millisecond
)

// inquiry is the one generation of a flow that a relay finishes for itself. A relay that
// carries part of a flow never holds enough to tell which input is false, and its
// neighbours would go on distrusting it.
type inquiry struct {
	gen *generation
	// until is when gen is given up, or else when the next may begin.
	until Time
}

// inquire makes g the subject of its flow's inquiry, if there is none.
func (m *Machine) inquire(g *generation) {
	f := g.rec.flow
	if q := &f.inquiry; q.gen == nil && m.now >= q.until && !g.Vouches() && !g.subscribed() && m.cfg.Defence == DefenceFull {
		*q = inquiry{g, m.now + inquiryLife}
		m.replan(f)
	}
}

// reviewInquiry ends one that has its answer or has run out of time.
func (m *Machine) reviewInquiry(f *flow) {
	if g := f.inquiry.gen; g != nil && (g.Vouches() || g.rec.dropped || m.now > f.inquiry.until) {
		f.inquiry = inquiry{until: m.now + inquiryPause}
		if !g.rec.dropped {
			m.wantChanged(g)
		}
	}
}

func (g *generation) inquired() bool { return g.rec.flow.inquiry.gen == g }

func (g *generation) span() packet.Span { return packet.Span{First: g.index, End: g.index + 1} }
