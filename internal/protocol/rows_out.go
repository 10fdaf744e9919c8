package protocol

import (
	"math"
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/fair"
	"github.com/rlncd/rlncd/packet"
)

const (
	// batchLen is the datagrams in one Host.Send: what one system call takes.
	batchLen = 52
	// flushRows bounds one link's rows in one Flush, so that others get a turn.
	flushRows = 8 * batchLen
	// turnRows is how many rows a lane sends before the next draw.
	turnRows = 32
)

// batch gathers row datagrams for one link. They lie back to back in arena.
type batch struct {
	arena     []byte
	datagrams [][]byte
	vectors   [][]byte
}

// add returns an empty slice with room for size bytes. The batch must have
// been made ready for them.
func (b *batch) add(size int) []byte {
	at := len(b.arena)
	b.arena = b.arena[:at+size]
	b.datagrams = append(b.datagrams, b.arena[at:at+size])
	return b.arena[at : at : at+size]
}

func (m *Machine) sendBatch(l *link) {
	if b := &m.out; len(b.datagrams) > 0 {
		l.peer.RowsSent += uint64(len(b.datagrams))
		l.peer.BytesSent += uint64(len(b.arena))
		m.host.Send(l.id, b.datagrams)
		b.arena, b.datagrams = b.arena[:0], b.datagrams[:0]
	}
}

// room returns how many more datagrams of size bytes the batch takes, at
// least one.
func (m *Machine) room(l *link, size int) int {
	b := &m.out
	if len(b.datagrams) == batchLen || len(b.datagrams) > 0 && len(b.datagrams[0]) != size {
		m.sendBatch(l)
	}
	if len(b.arena) == 0 {
		b.arena = slices.Grow(b.arena, batchLen*size)
	}
	return batchLen - len(b.datagrams)
}

// turn is the lane that a link is serving.
type turn struct {
	scheduler *scheduler
	span      packet.Span
	left      int
}

// next returns the generation whose row goes next on l, or nil. The neighbour's lanes take
// turns, by its own weights.
func (m *Machine) next(l *link) *linkGeneration {
	if t := l.turn; t.left > 0 {
		if lg := t.scheduler.queue.first(t.span); lg != nil {
			return lg
		}
	}
	draw := fair.Draw[turn]{Rand: m.rng}
	l.schedulers = slices.DeleteFunc(l.schedulers, func(sc *scheduler) bool {
		for _, lane := range sc.theirs.Lanes {
			if sc.queue.first(lane.Span) != nil {
				draw.Offer(turn{sc, lane.Span, turnRows}, float64(lane.Weight))
			}
		}
		sc.active = len(sc.queue) > 0
		return !sc.active
	})
	var ok bool
	if l.turn, ok = draw.Winner(); !ok {
		return nil
	}
	return l.turn.scheduler.queue.first(l.turn.span)
}

// sendRows sends what the link's rate allows, and returns when it can go on.
func (m *Machine) sendRows(l *link) Time {
	defer m.sendBatch(l)
	for sent := 0; ; {
		lg := m.next(l)
		if lg == nil {
			return never
		}
		if until := lg.heldUntil(); until > m.now {
			return until
		}
		if ready := l.sender.Ready(m.now); ready > m.now {
			return max(ready, m.now+quantum)
		}
		if sent >= flushRows {
			return m.now
		}
		count := m.sendGeneration(lg, m.burst(lg)) // none, if another branch has just had them
		m.reschedule(lg)
		m.countSpread(lg, count)
		sent += max(count, 1)
		l.turn.left -= count
	}
}

// sendGeneration adds up to count rows of lg to the batch, and returns how many.
func (m *Machine) sendGeneration(lg *linkGeneration, count int) int {
	g, l, b := lg.gen, lg.linkRec.link, &m.out
	size := packet.RowOverhead + g.rec.code.RowLen()
	count = min(count, m.room(l, size))
	first, ownEnd := len(b.datagrams), m.ownRowsEnd(lg)
	b.vectors = b.vectors[:0]
	for len(b.datagrams)-first < count && l.sender.Ready(m.now) <= m.now {
		at, position := m.pickRow(lg, ownEnd)
		if at == mixed && m.routes(g) {
			break
		}
		row := packet.Row{Record: g.rec.tag, Slot: g.slot, Offer: uint8(min(max(lg.offer(), 0), math.MaxUint8))}
		datagram := row.Append(rowHeader(l.sender.Next(), g.Vouches()).Append(b.add(size)))
		if vector := datagram[packet.RowOverhead:size]; at == mixed {
			b.vectors = append(b.vectors, vector)
		} else {
			g.CopyRow(vector, position)
		}
		lg.inFlight, lg.begun = lg.inFlight+1, true
		l.sender.Sent(m.now, size, payload{row: lg, unmixed: at})
	}
	g.Mix(b.vectors)
	return len(b.datagrams) - first
}

func rowHeader(number uint32, vouched bool) packet.Header {
	if vouched {
		return packet.Header{Kind: packet.KindVouchedRow, Number: number}
	}
	return packet.Header{Kind: packet.KindRow, Number: number}
}

// pickRow returns payload.unmixed for lg's next row and, unless that is mixed, its position among the rows held.
func (m *Machine) pickRow(lg *linkGeneration, ownEnd int) (at int16, position int) {
	g := lg.gen
	if g.ownSent < ownEnd {
		g.ownSent++
		return ownRow, g.ownSent - 1
	}
	g.ownSent = max(g.ownSent, g.Rank()) // a mixture gives away something of every row
	for ; m.routes(g) && lg.unmixed < g.Rank(); lg.unmixed++ {
		if _, from := g.Row(lg.unmixed); from != lg.linkRec.link.Peer {
			lg.unsent = append(lg.unsent, int16(lg.unmixed))
		}
	}
	for len(lg.unsent) > 0 {
		// At random, so that a router serves all its inputs alike.
		k := int(m.rng.Uint64() % uint64(len(lg.unsent)))
		at = lg.unsent[k]
		lg.unsent = slices.Delete(lg.unsent, k, k+1)
		if m.routes(g) && int(at) < g.Rank() {
			return at, int(at)
		}
	}
	return mixed, 0
}
