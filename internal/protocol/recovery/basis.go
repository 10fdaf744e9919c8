package recovery

import (
	"slices"
	"sync"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/protocol/budget"
	"github.com/rlncd/rlncd/internal/protocol/codes"
)

// basis is a coding.Basis that knows who sent each row. A nil one is empty.
type basis struct {
	*coding.Basis
	from []sender
}

type sender struct {
	peer    string
	vouched bool
}

func (b *basis) rank() int {
	if b == nil {
		return 0
	}
	return b.Rank()
}

// size estimates b's memory. A row past the r-th is also kept reduced.
func (b *basis) size() int {
	if b == nil {
		return 0
	}
	r := b.HeadLen()
	return (r + 2*max(b.Rank()-r, 0)) * (b.RowLen() + 2*r + 128)
}

// add puts row into the basis at *b, which may be nil, and charges its growth.
func (r *Record) add(b **basis, row []byte, from sender) bool {
	if *b == nil {
		r.replace(b, r.Node.bases.get(r.Code))
	}
	before := (*b).size()
	if (*b).Rank() >= r.Code.MaxRank() || !(*b).Add(row) {
		return false
	}
	(*b).from = append((*b).from, from)
	r.Charge.Add((*b).size() - before)
	return true
}

// replace frees the basis at *b, and puts next there. Either may be nil. Every
// basis comes and goes through here, so the charge is always right.
func (r *Record) replace(b **basis, next *basis) {
	old := *b
	*b = next
	r.Charge.Add(next.size() - old.size())
	r.Node.bases.put(old)
}

// pool keeps up to a window of emptied bases, in memory that nothing else needs now.
type pool struct {
	memory *budget.Memory
	free   []*basis
	size   int
}

func (p *pool) get(c *codes.Code) *basis {
	for n := len(p.free); n > 0; n-- {
		b := p.free[n-1]
		p.free = slices.Delete(p.free, n-1, n)
		p.size -= b.size()
		if b.HeadLen() == c.R() && b.RowLen() == c.RowLen() {
			return b
		}
	}
	return &basis{Basis: coding.NewBasis(c.R(), c.RowLen()), from: make([]sender, 0, c.R())}
}

func (p *pool) put(b *basis) {
	limit := p.memory.Limit()
	if b == nil || b.Rank() > b.HeadLen() || p.size > min(limit/3, limit-p.memory.Held()) {
		return
	}
	b.Reset()
	b.from = b.from[:0]
	p.free = append(p.free, b)
	p.size += b.size()
}

// Buffer holds a generation's decoded bytes. A nil one is empty.
type Buffer struct{ Bytes []byte }

var buffers = sync.Pool{New: func() any { return new(Buffer) }}

// NewBuffer returns size bytes of any content.
func NewBuffer(size int) *Buffer {
	b := buffers.Get().(*Buffer)
	if cap(b.Bytes) < size || cap(b.Bytes) > 2*size+1024 {
		b.Bytes = make([]byte, size)
	}
	b.Bytes = b.Bytes[:size]
	return b
}

// Size returns the memory that b takes.
func (b *Buffer) Size() int {
	if b == nil {
		return 0
	}
	return cap(b.Bytes)
}

// Release gives b back for reuse. Any goroutine may call it, once.
func (b *Buffer) Release() {
	if b != nil {
		buffers.Put(b)
	}
}
