package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// AVX2. A product with a constant is two look-ups in the constant's entry of
// nibbleTables, one for each half of a byte. Four outputs by two vectors fill
// the registers.

const ymmSize = 32

var (
	ymmSums    = vectorBank(ymmSize, 0, 8)
	ymmNibbles = vectorBank(ymmSize, 8, 4)
	ymmLookup  = Y12
	ymmPart    = Y13
	ymmMask    = Y14
)

// run is one or two whole vectors in every row.
type run struct {
	vectors        int
	offset, tables Register
}

// eachRun covers left bytes from offset on, a multiple of a vector.
func eachRun(offset, left Register, body func(run)) {
	r := run{offset: offset, tables: table("nibbleTables")}
	VMOVDQU(Mem{Base: argument("mask")}, ymmMask)
	for r.vectors = 2; r.vectors >= 1; r.vectors-- {
		whileAtLeast(left, r.vectors*ymmSize, func() {
			body(r)
			ADDQ(U8(r.vectors*ymmSize), offset)
		})
	}
	leave()
}

func zero() Register {
	r := GP64()
	XORQ(r, r)
	return r
}

// split loads a row as its low and its high nibbles.
func (r run) split(row Mem) []bank {
	nibbles := ymmNibbles.grid(2, r.vectors)
	for v, low := range nibbles[0] {
		high := nibbles[1][v]
		VMOVDQU(row.Offset(v*ymmSize), low)
		VPSRLQ(U8(4), low, high)
		VPAND(ymmMask, low, low)
		VPAND(ymmMask, high, high)
	}
	return nibbles
}

// multiplyAdd adds coef times a split row to sum.
func (r run) multiplyAdd(sum bank, nibbles []bank, coef Register) {
	SHLQ(U8(5), coef)
	for half := range nibbles {
		VBROADCASTI128(Mem{Base: r.tables, Index: coef, Scale: 1, Disp: 16 * half}, ymmLookup)
		for v, index := range nibbles[half] {
			VPSHUFB(index, ymmLookup, ymmPart)
			VPXOR(ymmPart, sum[v], sum[v])
		}
	}
}

// multiplyAddOnce is multiplyAdd that uses up the nibbles. It joins the halves first, so
// that a lone sum waits for one addition per row.
func (r run) multiplyAddOnce(sum bank, nibbles []bank, coef Register) {
	SHLQ(U8(5), coef)
	for half := range nibbles {
		VBROADCASTI128(Mem{Base: r.tables, Index: coef, Scale: 1, Disp: 16 * half}, ymmLookup)
		for _, index := range nibbles[half] {
			VPSHUFB(index, ymmLookup, index)
		}
	}
	for v, low := range nibbles[0] {
		VPXOR(nibbles[1][v], low, low)
		VPXOR(low, sum[v], sum[v])
	}
}

func loadYMM(row Mem, to bank) {
	for v := range to {
		VMOVDQU(row.Offset(v*ymmSize), to[v])
	}
}

func storeYMM(row Mem, from bank) {
	for v := range from {
		VMOVDQU(from[v], row.Offset(v*ymmSize))
	}
}

func mixShuffle() {
	kernel("mixShuffle", "func(dst, src [][]byte, coef []byte, stride, from, n int, mask *[32]byte, add bool)")
	eachRun(argument("from"), argument("n"), func(r run) {
		eachOutputGroup(func(outputs int, dst Register, coef coefficients) {
			sums := ymmSums.grid(outputs, r.vectors)
			ifAdding(func() {
				for i, sum := range sums {
					loadYMM(rowAt(dst, i, r.offset), sum)
				}
			}, func() {
				for _, sum := range sums {
					for _, v := range sum {
						VPXOR(v, v, v)
					}
				}
			})
			src := base("src")
			whileAtLeast(length("src"), 1, func() {
				nibbles := r.split(rowAt(src, 0, r.offset))
				for i, sum := range sums {
					r.multiplyAdd(sum, nibbles, coef.load(i, 0))
				}
				ADDQ(U8(sliceSize), src)
				INCQ(coef.at)
			})
			for i, sum := range sums {
				storeYMM(rowAt(dst, i, r.offset), sum)
			}
		})
	})
}

func gatherShuffle() {
	kernel("gatherShuffle", "func(dst []byte, src *byte, stride int, coef []byte, mask *[32]byte)")
	dst, stride := base("dst"), argument("stride")
	eachRun(zero(), length("dst"), func(r run) {
		out, sum := Mem{Base: dst, Index: r.offset, Scale: 1}, ymmSums[:r.vectors]
		loadYMM(out, sum)
		src, coef := argument("src"), base("coef")
		ADDQ(r.offset, src)
		whileAtLeast(length("coef"), 1, func() {
			r.multiplyAddOnce(sum, r.split(Mem{Base: src}), byteAt(Mem{Base: coef}))
			ADDQ(stride, src)
			INCQ(coef)
		})
		storeYMM(out, sum)
	})
}

func scatterShuffle() {
	kernel("scatterShuffle", "func(dst *byte, stride int, src, coef []byte, mask *[32]byte)")
	src, stride := base("src"), argument("stride")
	eachRun(zero(), length("src"), func(r run) {
		nibbles := r.split(Mem{Base: src, Index: r.offset, Scale: 1})
		dst, coef := argument("dst"), base("coef")
		ADDQ(r.offset, dst)
		whileAtLeast(length("coef"), 1, func() {
			out, sum := Mem{Base: dst}, ymmSums[:r.vectors]
			loadYMM(out, sum)
			r.multiplyAdd(sum, nibbles, byteAt(Mem{Base: coef}))
			storeYMM(out, sum)
			ADDQ(stride, dst)
			INCQ(coef)
		})
	})
}

// maxSplit sources fit the frame of mixSplit.
const maxSplit = 64

// mixSplit sets two vectors of each output. It splits each source only once, which
// takes a sixth of the arithmetic out of every further group of outputs.
func mixSplit() {
	TEXT("mixSplit", 0, "func(dst, src [][]byte, coef []byte, stride, from int)")
	Pragma("noescape")
	const splitSize = 4 * ymmSize
	frame, r := GP64(), run{vectors: 2, offset: argument("from"), tables: table("nibbleTables")}
	LEAQ(AllocLocal(maxSplit*splitSize+ymmSize).Offset(ymmSize-1), frame)
	ANDQ(I8(-ymmSize), frame)
	VMOVDQU(Mem{Base: table("nibbleMasks"), Disp: ymmSize}, ymmMask)
	src, to := base("src"), copyOf(frame)
	whileAtLeast(length("src"), 1, func() {
		r.split(rowAt(src, 0, r.offset))
		storeYMM(Mem{Base: to}, ymmNibbles)
		ADDQ(U8(sliceSize), src)
		ADDQ(U32(splitSize), to)
	})
	eachOutputGroup(func(outputs int, dst Register, coef coefficients) {
		sums, split := ymmSums.grid(outputs, r.vectors), copyOf(frame)
		for _, v := range ymmSums[:outputs*r.vectors] {
			VPXOR(v, v, v)
		}
		whileAtLeast(length("src"), 1, func() {
			loadYMM(Mem{Base: split}, ymmNibbles)
			for i, sum := range sums {
				r.multiplyAdd(sum, ymmNibbles.grid(2, r.vectors), coef.load(i, 0))
			}
			ADDQ(U32(splitSize), split)
			INCQ(coef.at)
		})
		for i, sum := range sums {
			storeYMM(rowAt(dst, i, r.offset), sum)
		}
	})
	leave()
}
