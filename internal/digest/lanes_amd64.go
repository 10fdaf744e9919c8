//go:build !purego

package digest

import (
	"crypto/sha256"
	"encoding/binary"
)

const block = sha256.BlockSize

var initial = [8]uint32{0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19}

// lanes is the state of SHA-256 for several inputs: by word, then by lane.
type lanes [8][maxLanes]uint32

// hash takes full generations of at least a block. Only their first and last
// bytes are copied, to join the head and the padding.
func (l *lanes) hash(k kernel, generations [][]byte) {
	for i, word := range initial {
		for lane := range maxLanes {
			l[i][lane] = word
		}
	}
	size := len(generations[0])
	first, rest := head(0, size), (headLen+size)%block
	// The padding is a set bit, zeros, and the length in 8 bytes.
	last := (rest + 1 + 8 + block - 1) / block * block
	var starts [maxLanes][block]byte
	var ends [maxLanes][2 * block]byte
	var start, middle, end [maxLanes]*byte
	for lane := range maxLanes {
		g := generations[lane%len(generations)] // spare lanes repeat
		copy(starts[lane][copy(starts[lane][:], first[:]):], g)
		ends[lane][copy(ends[lane][:], g[size-rest:])] = 0x80
		binary.BigEndian.PutUint64(ends[lane][last-8:], 8*uint64(headLen+size))
		start[lane], middle[lane], end[lane] = &starts[lane][0], &g[block-headLen], &ends[lane][0]
	}
	l.compress(k, &start, block)
	if length := headLen + size - block - rest; length > 0 {
		l.compress(k, &middle, length)
	}
	l.compress(k, &end, last)
}

func (l *lanes) sum(lane int) (sum [sha256.Size]byte) {
	for i := range l {
		binary.BigEndian.PutUint32(sum[4*i:], l[i][lane])
	}
	return sum
}
