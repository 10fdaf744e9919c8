package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// AVX-512. Each register holds one word of SHA-256 for sixteen inputs.

// The truth tables of VPTERNLOGD.
const xor3, choose, majority = 0x96, 0xca, 0xe8

var (
	x, y, z          = Z24, Z25, Z26
	zipLow, zipHigh  = Z28, Z29
	wideBigEndian    = Z30
	firstSpareVector = Z27
)

func compressSixteen() {
	var zip []uint32
	for i := range uint32(16) {
		zip = append(zip, i, 16+i)
	}
	zips := words("zips", zip)

	TEXT("compressSixteen", NOSPLIT, "func(state *[8][16]uint32, inputs *[16]*byte, length int)")
	Pragma("noescape")
	saved, inputs, state := Mem{Base: argument("state")}, argument("inputs"), vectors(S512, 0, 8)
	VMOVDQU32(zips, zipLow)
	VMOVDQU32(zips.Offset(64), zipHigh)
	VBROADCASTI32X4(bigEndian, wideBigEndian)
	for i, word := range state {
		VMOVDQU32(saved.Offset(64*i), word)
	}
	eachBlock(func(offset Register) {
		w := vectors(S512, 8, 16)
		for lane, block := range w {
			VMOVDQU32(blockOf(inputs, lane, offset), block)
			VPSHUFB(wideBigEndian, block, block)
		}
		w = transpose(w)
		for t := range rounds {
			if t >= 16 {
				schedule(w[t%16], w[(t-15)%16], w[(t-7)%16], w[(t-2)%16])
			}
			round(state, w[t%16], constants.Offset(4*t))
			state = append([]Register{state[7]}, state[:7]...)
		}
		for i, word := range state {
			VPADDD(saved.Offset(64*i), word, word)
			VMOVDQU32(word, saved.Offset(64*i))
		}
	})
	VZEROUPPER()
	RET()
}

// transpose is four perfect shuffles of a 16×16 matrix. It returns the rows' new registers.
func transpose(rows []Register) []Register {
	var spare Register = firstSpareVector
	for range 4 {
		var next []Register
		for i, upper := range rows[:8] {
			lower := rows[8+i]
			VMOVDQA32(upper, spare)
			VPERMT2D(lower, zipLow, spare)
			VPERMT2D(lower, zipHigh, upper)
			next, spare = append(next, spare, upper), lower
		}
		rows = next
	}
	return rows
}

// addSigma adds to sum the XOR of two rotations of word, and of a third move.
func addSigma(sum, word Register, first, second U8, move func(...Op), third U8) {
	VPRORD(first, word, x)
	VPRORD(second, word, y)
	move(third, word, z)
	VPTERNLOGD(U8(xor3), z, y, x)
	VPADDD(x, sum, sum)
}

func addLogic(sum Register, table U8, a, b, c Register) {
	VMOVDQA32(a, x)
	VPTERNLOGD(table, c, b, x)
	VPADDD(x, sum, sum)
}

// schedule turns the word of 16 rounds ago into this round's.
func schedule(w, back15, back7, back2 Register) {
	addSigma(w, back15, 7, 18, VPSRLD, 3)
	VPADDD(back7, w, w)
	addSigma(w, back2, 17, 19, VPSRLD, 10)
}

// round leaves the new a in h's register, and the new e in d's.
func round(s []Register, w Register, constant Mem) {
	a, b, c, d, e, f, g, h := s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]
	VPADDD_BCST(constant, h, h)
	VPADDD(w, h, h)
	addLogic(h, choose, e, f, g)
	addSigma(h, e, 6, 11, VPRORD, 25)
	VPADDD(h, d, d)
	addLogic(h, majority, a, b, c)
	addSigma(h, a, 2, 13, VPRORD, 22)
}
