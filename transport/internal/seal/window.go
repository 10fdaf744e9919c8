package seal

const (
	windowWords = 256
	// windowSize is how far a packet may lag behind the newest: 19 MB of rows.
	// One word of the ring is always partly ahead of the newest packet.
	windowSize = (windowWords - 1) * 64
)

// window remembers which recent sequence numbers were seen, in a ring of bits.
type window struct {
	next uint64 // one more than the highest number seen
	ring [windowWords]uint64
}

// admit reports whether seq is new, and marks it.
func (w *window) admit(seq uint64) bool {
	if seq >= w.next {
		unused := (w.next + 63) / 64
		for word := unused; word <= seq/64 && word < unused+windowWords; word++ {
			w.ring[word%windowWords] = 0
		}
		w.next = seq + 1
	} else if w.next-seq > windowSize {
		return false
	}
	word, bit := &w.ring[seq/64%windowWords], uint64(1)<<(seq%64)
	seen := *word&bit != 0
	*word |= bit
	return !seen
}
