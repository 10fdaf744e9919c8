// Package buffer recycles the large buffers that a message passes through.
package buffer

import (
	"math/bits"
	"sync"
)

// steps is the number of sizes from one power of two to the next, which
// bounds the waste at an eighth.
const steps = 8

// minPooled keeps small buffers, which are cheap to make, out of the pools.
const minPooled = 4096

var pools [bits.UintSize * steps]sync.Pool

// Buffer holds bytes of any content until Release.
type Buffer struct {
	Bytes []byte
	pool  *sync.Pool
}

// Get returns a buffer of n bytes.
func Get(n int) *Buffer {
	if n < minPooled {
		return &Buffer{Bytes: make([]byte, n)}
	}
	shift := bits.Len(uint(n-1)) - bits.Len(steps)
	units := (n-1)>>shift + 1
	pool := &pools[shift*steps+units-steps-1]
	b, ok := pool.Get().(*Buffer)
	if !ok {
		b = &Buffer{Bytes: make([]byte, units<<shift), pool: pool}
	}
	b.Bytes = b.Bytes[:n]
	return b
}

// Release gives the buffer back. Its bytes must not be used again.
func (b *Buffer) Release() {
	if b.pool != nil {
		b.pool.Put(b)
	}
}
