package protocol

import (
	"crypto/ed25519"
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/budget"
	"github.com/rlncd/rlncd/internal/protocol/fair"
	"github.com/rlncd/rlncd/internal/protocol/pace"
	"github.com/rlncd/rlncd/internal/protocol/receipts"
	"github.com/rlncd/rlncd/packet"
)

// byLink is a table indexed by LinkID that grows on demand.
type byLink[T any] []T

func (t byLink[T]) get(id LinkID) (v T) {
	if int(id) < len(t) {
		v = t[id]
	}
	return v
}

// at returns a pointer that lasts until the next call of at.
func (t *byLink[T]) at(id LinkID) *T {
	if n := int(id) + 1 - len(*t); n > 0 {
		*t = append(*t, make([]T, n)...)
	}
	return &(*t)[id]
}

func (t byLink[T]) drop(id LinkID) {
	if int(id) < len(t) {
		clear(t[id : id+1])
	}
}

// neighbour is what outlasts the sessions with one peer.
type neighbour struct {
	LinkStats
	link    *link // nil between sessions
	account budget.Account
}

func (m *Machine) neighbour(peer string) *neighbour {
	for _, n := range m.neighbours {
		if n.Peer == peer {
			return n
		}
	}
	if len(m.neighbours) >= maxNeighbours {
		gone := slices.IndexFunc(m.neighbours, func(n *neighbour) bool { return n.link == nil })
		m.neighbours = slices.Delete(m.neighbours, gone, gone+1)
	}
	n := &neighbour{LinkStats: LinkStats{Peer: peer}}
	m.neighbours = append(m.neighbours, n)
	return n
}

// link is one session with a neighbour.
type link struct {
	LinkConfig
	id       LinkID
	peer     *neighbour
	sender   *pace.Sender[payload]
	receiver pace.Receiver
	heard    Time

	dialect dialect
	// greeted tells that the neighbour has this node's hello.
	greeted bool
	// interested lists the flows that the neighbour is interested in. Their weights
	// make up one unit, and so do those of their lanes.
	interested               []*flowLink
	flowWeights, laneWeights fair.Unit

	// schedulers have rows to send, or had at the last draw.
	schedulers []*scheduler
	turn       turn
	// interests and trays wait for their part of the link. None of them is due before
	// newsDue, and none may leave before newsClock.
	interests          []*flowLink
	trays              []tray
	newsDue, newsClock Time
	// postClock spaces the frames from the trays.
	postClock Time
	// trail has the receipts that the neighbour brought, and flooded those that went on to all others.
	trail, flooded receipts.Trail
	// feedback and records wait for a control datagram. feedbackDue is when
	// the first of the feedback should leave, and quietUntil when it may.
	feedback, records       []pendingFrame
	feedbackDue, quietUntil Time
	earlyRows               []earlyRow
	// missing lists the records asked for and not yet sent in a FrameMissing.
	missing []packet.Tag

	// In dialectDemands, demands counts the neighbour's. This node's are signed
	// with demandKeys, and seats has their flows.
	demands    int
	demandKeys [holdKey + 1]ed25519.PrivateKey
	seats      []*flow
}

// payload is what a datagram in flight carries: one row, or frames.
type payload struct {
	row *linkGeneration
	// unmixed is the row's position among the generation's unmixed rows, or mixed, or ownRow.
	unmixed int16
	hello   bool
	frames  []pendingFrame
}

const mixed, ownRow = -1, -2

// datagramOutcome learns whether a datagram arrived.
func (m *Machine) datagramOutcome(l *link, n payload, arrived bool) {
	for _, c := range n.frames {
		m.frameOutcome(l, c, arrived)
	}
	l.greeted = l.greeted || n.hello && arrived
	lg := n.row
	if lg == nil {
		return
	}
	lg.inFlight--
	if arrived {
		lg.since++
		lg.arrived++
	} else if n.unmixed >= 0 {
		lg.unsent = append(lg.unsent, n.unmixed)
	}
	if !arrived || lg.gen.rec.tail {
		m.reschedule(lg)
	}
}

// shareStart has the links that are asked for rows divide their first burst.
func (m *Machine) shareStart() {
	asked := 0
	for _, l := range m.links {
		if l != nil && l.laneWeights.Used() {
			asked++
		}
	}
	for _, l := range m.links {
		if l != nil {
			l.sender.StartAmong(asked)
		}
	}
}

// flushLink sends what is due on l, and returns when more will be.
func (m *Machine) flushLink(l *link) Time {
	for range 8 {
		if m.controlDue(l) > m.now {
			break
		}
		m.sendControl(l)
	}
	rows := m.sendRows(l)
	if l.sender.ProbeDue() <= m.now {
		m.sendPing(l)
	}
	return min(rows, max(m.controlDue(l), m.now), l.sender.ProbeDue())
}
