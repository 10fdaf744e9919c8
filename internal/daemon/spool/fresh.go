package spool

import (
	"slices"
	"sync"

	"github.com/rlncd/rlncd/internal/daemon/buffer"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
)

const maxFresh = 4

// fresh holds a few records that have just been written, so that a reader who keeps
// up with the Writer need not read them back. Each is handed out once.
type fresh struct {
	mu      sync.Mutex
	records []freshRecord
}

type freshRecord struct {
	protocol.Stored
	first packet.Index
	// next is the frame that follows it.
	next mark
}

// keep copies a record, unless the reader is too far behind to gain by that.
func (f *fresh) keep(first packet.Index, next mark, signed, data []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.records) < maxFresh {
		b := buffer.Get(len(data))
		copy(b.Bytes, data)
		f.records = append(f.records, freshRecord{protocol.Stored{Signed: signed, Data: b.Bytes, Release: b.Release}, first, next})
	}
}

// take returns the consecutive records of want that are here, and the frame that follows
// them. It drops those before want.
func (f *fresh) take(want packet.Span) (taken []protocol.Stored, next mark) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.records = slices.DeleteFunc(f.records, func(r freshRecord) bool {
		switch {
		case r.next.index <= want.First:
			r.Release()
		case r.first <= want.First && want.First < want.End:
			taken, next, want.First = append(taken, r.Stored), r.next, r.next.index
		default:
			return false
		}
		return true
	})
	return taken, next
}

func (f *fresh) drop() { f.take(packet.Span{First: packet.MaxIndex}) }
