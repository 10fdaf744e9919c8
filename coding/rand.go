package coding

import (
	"encoding/binary"
	"math/bits"
)

// Rand draws coding coefficients. A seed gives the same bytes on every machine.
// It is fast and predictable, so unfit for secrets, and belongs to one goroutine.
type Rand struct{ state uint64 }

// NewRand returns a generator that starts from seed.
func NewRand(seed uint64) *Rand { return &Rand{state: seed} }

// Uint64 returns 64 random bits, which makes Rand a source for math/rand/v2.
func (r *Rand) Uint64() uint64 {
	r.state += randStep
	return scramble(r.state)
}

// Fill overwrites p with random bytes.
func (r *Rand) Fill(p []byte) {
	state := r.state
	for ; len(p) >= 8; p = p[8:] {
		state += randStep
		binary.LittleEndian.PutUint64(p, scramble(state))
	}
	r.state = state
	if len(p) > 0 {
		last := r.Uint64()
		for i := range p {
			p[i] = byte(last >> (8 * i))
		}
	}
}

// The generator is wyrand: a counter, scrambled by one folded multiplication.
const randStep = 0xa0761d6478bd642f

func scramble(state uint64) uint64 {
	hi, lo := bits.Mul64(state, state^0xe7037ed1a0b428db)
	return hi ^ lo
}
