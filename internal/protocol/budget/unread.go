package budget

import (
	"slices"
	"time"

	"github.com/rlncd/rlncd/packet"
)

// ReaderStall is how long a reader may sit on deliveries before its sink stops
// asking for more. Otherwise what is evicted would be fetched over and over.
const ReaderStall = 2 * time.Second

// Unread is the bytes that one sink has delivered and its reader has not yet
// taken. They cannot be evicted, so all sinks together may have about an eighth
// of the Memory unread. Verified generations beyond that wait, and count as held.
type Unread struct {
	memory *Memory
	pieces []piece
	bytes  int
	// moved is when the reader last took something, or had nothing to take.
	moved time.Duration
}

type piece struct {
	end   packet.Index
	bytes int
}

// NewUnread returns the Unread of a new sink.
func (m *Memory) NewUnread() Unread { return Unread{memory: m} }

// Unread returns the unread bytes of all sinks.
func (m *Memory) Unread() int { return m.unread }

// Bytes returns the unread bytes of this sink.
func (u *Unread) Bytes() int { return u.bytes }

// HasRoom lets a sink have half of what the others leave, and always one piece.
func (u *Unread) HasRoom() bool { return u.bytes == 0 || u.bytes+u.memory.unread < u.memory.limit/8 }

// Add counts a delivery of the generations before end.
func (u *Unread) Add(now time.Duration, end packet.Index, bytes int) {
	if u.bytes == 0 {
		u.moved = now
	}
	u.pieces = append(u.pieces, piece{end, bytes})
	u.bytes += bytes
	u.memory.unread += bytes
}

// Read tells that the reader has taken everything before next.
func (u *Unread) Read(now time.Duration, next packet.Index) {
	n := 0
	for ; n < len(u.pieces) && u.pieces[n].end <= next; n++ {
		u.bytes -= u.pieces[n].bytes
		u.memory.unread -= u.pieces[n].bytes
		u.moved = now
	}
	u.pieces = slices.Delete(u.pieces, 0, n)
}

// Stalled tells whether the reader has long left something lying.
func (u *Unread) Stalled(now time.Duration) bool { return u.bytes > 0 && now-u.moved > ReaderStall }
