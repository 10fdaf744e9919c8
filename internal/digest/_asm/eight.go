package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// AVX2. Each register holds one word of SHA-256 for eight inputs. The state takes half
// of the registers, so the last sixteen words of the schedule lie in the frame.

const ymmSize = 32

var word, total, part = Y8, Y9, Y10

func compressEight() {
	TEXT("compressEight", NOSPLIT, "func(state *[8][16]uint32, inputs *[16]*byte, length int)")
	Pragma("noescape")
	saved, inputs, state, frame := Mem{Base: argument("state")}, argument("inputs"), vectors(S256, 0, 8), GP64()
	LEAQ(AllocLocal(17*ymmSize).Offset(ymmSize-1), frame)
	ANDQ(I8(-ymmSize), frame)
	w := func(t int) Mem { return Mem{Base: frame, Disp: t % 16 * ymmSize} }
	for i, s := range state {
		VMOVDQU(saved.Offset(64*i), s)
	}
	eachBlock(func(offset Register) {
		for t := 0; t < 16; t += 4 {
			loadFourWords(w(t), func(lane int) Mem { return blockOf(inputs, lane, offset).Offset(4 * t) })
		}
		for t := range rounds {
			if t < 16 {
				VMOVDQA(w(t), word)
			} else {
				scheduleEight(w(t), w(t-15), w(t-7), w(t-2))
			}
			roundEight(state, constants.Offset(4*t))
			state = append([]Register{state[7]}, state[:7]...)
		}
		for i, s := range state {
			VPADDD(saved.Offset(64*i), s, s)
			VMOVDQU(s, saved.Offset(64*i))
		}
	})
	VZEROUPPER()
	RET()
}

// loadFourWords transposes 16 bytes of each lane, by two perfect shuffles in each half of the registers.
func loadFourWords(to Mem, from func(lane int) Mem) {
	rows, spare := vectors(S256, 8, 4), vectors(S256, 12, 4)
	VBROADCASTI128(bigEndian, spare[0])
	for lane, low := range vectors(S128, 8, 4) {
		VMOVDQU(from(lane), low)
		VINSERTI128(U8(1), from(lane+4), rows[lane], rows[lane])
		VPSHUFB(spare[0], rows[lane], rows[lane])
	}
	for range 2 {
		for i := range 2 {
			VPUNPCKLDQ(rows[2+i], rows[i], spare[2*i])
			VPUNPCKHDQ(rows[2+i], rows[i], spare[2*i+1])
		}
		rows, spare = spare, rows
	}
	for i, row := range rows {
		VMOVDQA(row, to.Offset(i*ymmSize))
	}
}

// addShifts adds to sum the XOR of shifts of from, to the right if positive. A rotation is two of them.
func addShifts(sum, from Register, first int, others ...int) {
	VPSRLD(U8(first), from, total)
	for _, by := range others {
		if by > 0 {
			VPSRLD(U8(by), from, part)
		} else {
			VPSLLD(U8(-by), from, part)
		}
		VPXOR(part, total, total)
	}
	VPADDD(total, sum, sum)
}

// scheduleEight turns the word of 16 rounds ago into this round's, and leaves that in word too.
func scheduleEight(w, back15, back7, back2 Mem) {
	VMOVDQA(w, word)
	VPADDD(back7, word, word)
	VMOVDQA(back15, Y11)
	addShifts(word, Y11, 7, 7-32, 18, 18-32, 3)
	VMOVDQA(back2, Y11)
	addShifts(word, Y11, 17, 17-32, 19, 19-32, 10)
	VMOVDQA(word, w)
}

// addChoice adds to sum the bits of set where which has a 1, and else those of unset.
func addChoice(sum, which, set, unset Register) {
	VPXOR(set, unset, total)
	VPAND(which, total, total)
	VPXOR(unset, total, total)
	VPADDD(total, sum, sum)
}

// roundEight is round for AVX2.
func roundEight(s []Register, constant Mem) {
	a, b, c, d, e, f, g, h := s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]
	VPBROADCASTD(constant, part)
	VPADDD(part, h, h)
	VPADDD(word, h, h)
	addChoice(h, e, f, g)
	addShifts(h, e, 6, 6-32, 11, 11-32, 25, 25-32)
	VPADDD(h, d, d)
	VPXOR(b, c, part)
	addChoice(h, part, a, b) // where b and c differ, a decides the majority
	addShifts(h, a, 2, 2-32, 13, 13-32, 22, 22-32)
}
