package protocol

import (
	"slices"
	"sync"
	"unsafe"

	"github.com/rlncd/rlncd/coding"
)

// memory accounts for what records and their generations hold. Each record is
// charged to the neighbour that brought it, so that a flood evicts itself.
type memory struct {
	held, peak int
	// lent sums the loans of all sinks.
	lent int
	// own pays for this node's own topics.
	own neighbour
	// spare holds emptied bases for reuse, spareSize bytes of them.
	spare     []*holding
	spareSize int
}

func (m *Machine) newHolding(c *code) *holding {
	for n := len(m.memory.spare); n > 0; n-- {
		h := m.memory.spare[n-1]
		m.memory.spare = slices.Delete(m.memory.spare, n-1, n)
		m.memory.spareSize -= h.size()
		if h.HeadLen() == c.R() && h.RowLen() == c.RowLen() {
			return h
		}
	}
	return &holding{Basis: coding.NewBasis(c.R(), c.RowLen()), from: make([]provenance, 0, c.R())}
}

// recycle keeps up to a window of bases, in memory that nothing else needs now.
func (m *Machine) recycle(h *holding) {
	if h == nil || h.Rank() > h.HeadLen() || m.memory.spareSize > min(m.cfg.Memory/3, m.cfg.Memory-m.memory.held) {
		return
	}
	h.Reset()
	h.from = h.from[:0]
	m.memory.spare = append(m.memory.spare, h)
	m.memory.spareSize += h.size()
}

// size estimates h's memory. A row past the r-th is also kept reduced.
func (h *holding) size() int {
	if h == nil {
		return 0
	}
	r := h.HeadLen()
	return (r + 2*max(h.Rank()-r, 0)) * (h.RowLen() + 2*r + 128)
}

func (m *Machine) spend(rec *record, bytes int) {
	m.memory.held += bytes
	m.memory.peak = max(m.memory.peak, m.memory.held)
	rec.payer.held += bytes
}

// rebill moves rec to the account of a neighbour that supplies it too and holds
// less. Otherwise a flooder could have honest records evicted by bringing them first.
func (rec *record) rebill(to *neighbour) {
	if rec.payer == to || rec.flow.origin != nil {
		return
	}
	size := rec.held
	for i := range rec.gens {
		size += rec.gens[i].held
	}
	if to.held+size < rec.payer.held {
		rec.payer.held -= size
		to.held += size
		rec.payer = to
	}
}

// charge brings the account of g up to date.
func (m *Machine) charge(g *generation) {
	size := g.rows.size()
	if g.data != nil {
		size += cap(*g.data)
	}
	for _, s := range g.rec.shares {
		if s != nil {
			size += s.edges[g.slot].apart.size() + len(s.edges[g.slot].sample)
		}
	}
	m.spend(g.rec, size-g.held)
	g.held = size
}

// recordOverhead has a kilobyte for the record's code, which may have left the cache.
const recordOverhead = int(unsafe.Sizeof(record{})) + 1024

// recount brings the account of rec, without its generations' rows, up to date.
func (m *Machine) recount(rec *record) {
	if rec.payer == nil {
		return
	}
	size := 0
	if !rec.dropped {
		size = recordOverhead + 2*len(rec.signed) + len(rec.stored.Data) + len(rec.gens)*int(unsafe.Sizeof(generation{}))
		for _, s := range rec.shares {
			if s != nil {
				size += int(unsafe.Sizeof(share{})) + len(s.edges)*int(unsafe.Sizeof(edge{}))
			}
		}
	}
	m.spend(rec, size-rec.held)
	rec.held = size
}

// buffers holds the memory of released deliveries.
var buffers = sync.Pool{New: func() any { return new([]byte) }}

func newBuffer(size int) *[]byte {
	b := buffers.Get().(*[]byte)
	if cap(*b) < size || cap(*b) > 2*size+1024 {
		*b = make([]byte, size)
	}
	*b = (*b)[:size]
	return b
}

func releaseBuffer(b *[]byte) {
	if b != nil {
		buffers.Put(b)
	}
}

// Release gives Data back for reuse. Any goroutine may call it, once.
func (d Delivery) Release() { releaseBuffer(d.buffer) }
