package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// AVX-512 with GFNI. A product with a constant is one affine transform, by the
// constant's entry in bitMatrices. Sources go in pairs, so that one ternary XOR
// adds two products. Four outputs by five vectors fill all 32 registers.

const (
	zmmSize   = 64
	widest    = 5
	xorOfAll3 = 0x96
)

var (
	zmmSums     = vectorBank(zmmSize, 0, 20)
	zmmMatrices = vectorBank(zmmSize, 20, 8)
	zmmData     = vectorBank(zmmSize, 28, 2)
	zmmProducts = vectorBank(zmmSize, 30, 2)
)

// strip is a run of vectors in every row. Its last vector is masked.
type strip struct {
	vectors  int
	offset   Register
	mask     OpmaskVirtual
	matrices Register
}

// eachStrip cuts rows of left bytes into strips and runs body on each.
func eachStrip(left Register, body func(strip)) {
	s := strip{offset: GP64(), mask: K(), matrices: table("bitMatrices")}
	XORQ(s.offset, s.offset)
	next, done := newLabel("strip"), newLabel("end")
	mark(next)
	for s.vectors = widest; s.vectors >= 1; s.vectors-- {
		narrower := newLabel("narrower")
		before := (s.vectors - 1) * zmmSize
		if s.vectors > 1 {
			CMPQ(left, U32(before))
			JLE(narrower)
		}
		if s.vectors == widest {
			// Two strips of four, say, beat one of five and one of three.
			enough := newLabel("enough")
			CMPQ(left, U32(widest*zmmSize))
			JLE(enough)
			CMPQ(left, U32(2*before))
			JLE(narrower)
			mark(enough)
		}
		s.setMask(left, before)
		body(s)
		ADDQ(U32(s.vectors*zmmSize), s.offset)
		SUBQ(U32(s.vectors*zmmSize), left)
		JG(next)
		if s.vectors > 1 {
			JMP(done)
			mark(narrower)
		}
	}
	mark(done)
	leave()
}

// setMask selects the first min(left-before, 64) bytes.
func (s strip) setMask(left Register, before int) {
	count, bits := GP64(), GP64()
	LEAQ(Mem{Base: left, Disp: -before}, count)
	MOVQ(U32(zmmSize), bits)
	CMPQ(count, bits)
	CMOVQGT(bits, count)
	MOVQ(I32(-1), bits)
	BZHIQ(count, bits, bits)
	KMOVQ(bits, s.mask)
}

func (s strip) load(row Mem, v int, to Register) {
	if v == s.vectors-1 {
		VMOVDQU8_Z(row.Offset(v*zmmSize), s.mask, to)
	} else {
		VMOVDQU64(row.Offset(v*zmmSize), to)
	}
}

func (s strip) store(row Mem, v int, from Register) {
	if v == s.vectors-1 {
		VMOVDQU8(from, s.mask, row.Offset(v*zmmSize))
	} else {
		VMOVDQU64(from, row.Offset(v*zmmSize))
	}
}

func (s strip) loadAll(row Mem, to bank) {
	for v := range to {
		s.load(row, v, to[v])
	}
}

func (s strip) storeAll(row Mem, from bank) {
	for v := range from {
		s.store(row, v, from[v])
	}
}

func (s strip) loadMatrix(coef, to Register) {
	VPBROADCASTQ(Mem{Base: s.matrices, Index: coef, Scale: 8}, to)
}

// accumulate adds the products of one or two source rows to sums, and moves on
// to the next coefficients.
func (s strip) accumulate(sums []bank, rows []Mem, coef coefficients) {
	matrices := zmmMatrices.grid(len(sums), len(rows))
	for i := range sums {
		for j := range rows {
			s.loadMatrix(coef.load(i, j), matrices[i][j])
		}
	}
	for v := range s.vectors {
		for j, row := range rows {
			s.load(row, v, zmmData[j])
		}
		for i, sum := range sums {
			for j := range rows {
				VGF2P8AFFINEQB(U8(0), matrices[i][j], zmmData[j], zmmProducts[j])
			}
			if len(rows) == 1 {
				VPXORQ(zmmProducts[0], sum[v], sum[v])
			} else {
				VPTERNLOGD(U8(xorOfAll3), zmmProducts[0], zmmProducts[1], sum[v])
			}
		}
	}
	ADDQ(U8(len(rows)), coef.at)
}

// multiplyAdd adds coef times data to a row in memory.
func (s strip) multiplyAdd(out Mem, data bank, coef Register) {
	matrix, product, sum := zmmMatrices[0], zmmProducts[0], zmmData[0]
	s.loadMatrix(coef, matrix)
	for v := range data {
		VGF2P8AFFINEQB(U8(0), matrix, data[v], product)
		s.load(out, v, sum)
		VPXORQ(product, sum, sum)
		s.store(out, v, sum)
	}
}

func mixGFNI() {
	kernel("mixGFNI", "func(dst, src [][]byte, coef []byte, stride, n int, add bool)")
	eachStrip(argument("n"), func(s strip) {
		eachOutputGroup(func(outputs int, dst Register, coef coefficients) {
			sums := zmmSums.grid(outputs, s.vectors)
			ifAdding(func() {
				for i, sum := range sums {
					s.loadAll(rowAt(dst, i, s.offset), sum)
				}
			}, func() {
				for _, sum := range sums {
					for _, v := range sum {
						VPXORQ(v, v, v)
					}
				}
			})
			src, left := base("src"), length("src")
			for _, count := range []int{2, 1} {
				whileAtLeast(left, count, func() {
					var rows []Mem
					for j := range count {
						rows = append(rows, rowAt(src, j, s.offset))
					}
					s.accumulate(sums, rows, coef)
					ADDQ(U8(count*sliceSize), src)
				})
			}
			for i, sum := range sums {
				s.storeAll(rowAt(dst, i, s.offset), sum)
			}
		})
	})
}

func gatherGFNI() {
	kernel("gatherGFNI", "func(dst []byte, src *byte, stride int, coef []byte)")
	dst, stride := base("dst"), argument("stride")
	eachStrip(length("dst"), func(s strip) {
		out, sums := Mem{Base: dst, Index: s.offset, Scale: 1}, zmmSums.grid(1, s.vectors)
		s.loadAll(out, sums[0])
		src, coef, left := argument("src"), coefficients{at: base("coef")}, length("coef")
		ADDQ(s.offset, src)
		rows := []Mem{{Base: src}, {Base: src, Index: stride, Scale: 1}}
		for _, count := range []int{2, 1} {
			whileAtLeast(left, count, func() {
				s.accumulate(sums, rows[:count], coef)
				LEAQ(Mem{Base: src, Index: stride, Scale: uint8(count)}, src)
			})
		}
		s.storeAll(out, sums[0])
	})
}

func scatterGFNI() {
	kernel("scatterGFNI", "func(dst *byte, stride int, src, coef []byte)")
	src, stride := base("src"), argument("stride")
	eachStrip(length("src"), func(s strip) {
		data := zmmSums[:s.vectors]
		s.loadAll(Mem{Base: src, Index: s.offset, Scale: 1}, data)
		dst, coef := argument("dst"), base("coef")
		ADDQ(s.offset, dst)
		whileAtLeast(length("coef"), 1, func() {
			s.multiplyAdd(Mem{Base: dst}, data, byteAt(Mem{Base: coef}))
			ADDQ(stride, dst)
			INCQ(coef)
		})
	})
}
