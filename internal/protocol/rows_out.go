package protocol

import (
	"math"
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/pace"
	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/packet"
)

const (
	// batchLen is the datagrams in one Host.Send: what one system call takes.
	batchLen = 52
	// flushRows bounds one link's rows in one Flush, so that others get a turn.
	flushRows = 8 * batchLen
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

// sendRows sends what the link's rate allows, a turn for each flow in order,
// and returns when it can go on.
func (m *Machine) sendRows(l *link) Time {
	defer m.sendBatch(l)
	for sent := 0; len(l.feeds) > 0; {
		fd := l.feeds[0]
		if len(fd.queue) == 0 {
			fd.active = false
			l.feeds = slices.Delete(l.feeds, 0, 1)
			continue
		}
		if ready := l.sender.Ready(m.now); ready > m.now {
			return max(ready, m.now+quantum)
		}
		if sent >= flushRows {
			return m.now
		}
		e, count := m.next(fd)
		count = m.sendEdge(e, count)
		m.touch(e)
		sent += max(count, 1)
		if fd.served += count; fd.served >= turnRows || len(fd.queue) == 0 {
			fd.served = 0
			l.feeds = append(slices.Delete(l.feeds, 0, 1), fd)
		}
	}
	return pace.Never
}

// sendEdge adds up to count rows of e to the batch, and returns how many.
func (m *Machine) sendEdge(e *edge, count int) int {
	g, l, b := e.gen, e.share.link, &m.out
	if g.State() == recovery.Published {
		m.propagate(g, g.Encode(g.storedBytes()), nil)
	}
	size := packet.RowOverhead + g.rec.code.RowLen()
	count = min(count, m.room(l, size))
	first := len(b.datagrams)
	b.vectors = b.vectors[:0]
	for len(b.datagrams)-first < count && l.sender.Ready(m.now) <= m.now {
		at, vector := m.pickRow(e)
		if at == mixed && m.routes(g) {
			break
		}
		row := packet.Row{Record: g.rec.tag, Slot: g.slot, Offer: uint8(min(max(e.offer(), 0), math.MaxUint8)), Vector: vector}
		datagram := row.Append(rowHeader(l.sender.Next(), g.Vouches()).Append(b.add(size)))
		if at == mixed {
			b.vectors = append(b.vectors, datagram[packet.RowOverhead:size])
		}
		e.flight++
		l.sender.Sent(m.now, size, note{edge: e, verbatim: at})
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

// pickRow returns e's next unmixed row and its position, or mixed.
func (m *Machine) pickRow(e *edge) (at int16, vector []byte) {
	g := e.gen
	for ; m.routes(g) && e.verbatim < g.Rank(); e.verbatim++ {
		if _, from := g.Row(e.verbatim); from != e.share.link.Peer {
			e.unsent = append(e.unsent, int16(e.verbatim))
		}
	}
	for len(e.unsent) > 0 {
		// At random, so that a router serves all its inputs alike.
		k := int(m.rng.Uint64() % uint64(len(e.unsent)))
		at = e.unsent[k]
		e.unsent = slices.Delete(e.unsent, k, k+1)
		if m.routes(g) && int(at) < g.Rank() {
			vector, _ = g.Row(int(at))
			return at, vector
		}
	}
	return mixed, nil
}
