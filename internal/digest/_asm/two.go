package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The SHA extensions. Each of their rounds waits for the one before, so a
// second input runs in the gaps of the first.

func compressTwo() {
	TEXT("compressTwo", NOSPLIT, "func(state *[2][8]uint32, inputs *[2]*byte, length int)")
	Pragma("noescape")
	saved, inputs := Mem{Base: argument("state")}, argument("inputs")
	state, messages, scratch, swap := vectors(S128, 1, 4), vectors(S128, 5, 8), X13, X14
	MOVOU(bigEndian, swap)
	for i, half := range state {
		MOVOU(saved.Offset(16*i), half)
	}
	eachBlock(func(offset Register) {
		blocks := []Mem{blockOf(inputs, 0, offset), blockOf(inputs, 1, offset)}
		for t := range rounds / 4 {
			for lane, block := range blocks {
				back := func(n int) Register { return messages[4*lane+(t+4-n)%4] }
				w, abef, cdgh := back(0), state[2*lane], state[2*lane+1]
				if t < 4 {
					MOVOU(block.Offset(16*t), w)
					PSHUFB(swap, w)
				} else {
					SHA256MSG1(back(3), w)
					MOVO(back(1), scratch)
					PALIGNR(U8(4), back(2), scratch)
					PADDD(scratch, w)
					SHA256MSG2(back(1), w)
				}
				MOVOU(constants.Offset(16*t), X0)
				PADDD(w, X0)
				SHA256RNDS2(X0, abef, cdgh)
				PSHUFD(U8(0x0e), X0, X0)
				SHA256RNDS2(X0, cdgh, abef)
			}
		}
		for i, half := range state {
			MOVOU(saved.Offset(16*i), scratch)
			PADDD(scratch, half)
			MOVOU(half, saved.Offset(16*i))
		}
	})
	RET()
}
