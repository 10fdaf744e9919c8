package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The GFNI forms of the operations in short.go.

// matrixArgument broadcasts a bit matrix that is passed by value.
func matrixArgument(name string) Register {
	m, _ := Param(name).Resolve()
	VPBROADCASTQ(m.Addr, zmmMatrices[1])
	return zmmMatrices[1]
}

// of addresses the strip in a slice argument.
func (s strip) of(name string) Mem { return Mem{Base: base(name), Index: s.offset, Scale: 1} }

// transformed loads the strip of a slice argument and applies matrix to it.
func (s strip) transformed(name string, matrix Register, to bank) bank {
	to = to[:s.vectors]
	s.loadAll(s.of(name), to)
	for _, v := range to {
		VGF2P8AFFINEQB(U8(0), matrix, v, v)
	}
	return to
}

func scaleGFNI() {
	kernel("scaleGFNI", "func(dst, src []byte, times uint64)")
	times := matrixArgument("times")
	eachStrip(length("dst"), func(s strip) { s.storeAll(s.of("dst"), s.transformed("src", times, zmmSums)) })
}

func hadamardGFNI() {
	kernel("hadamardGFNI", "func(dst, a, b []byte, convert uint64)")
	convert := matrixArgument("convert")
	eachStrip(length("dst"), func(s strip) {
		a, b := s.transformed("a", convert, zmmSums), s.transformed("b", convert, zmmSums[widest:])
		for v := range a {
			VGF2P8MULB(b[v], a[v], a[v])
			VGF2P8AFFINEQB(U8(0), convert, a[v], a[v])
		}
		s.storeAll(s.of("dst"), a)
	})
}

// pivotGFNI needs a row to be one strip, since it changes the factors it reads.
func pivotGFNI() {
	kernel("pivotGFNI", "func(dst, row []byte, column int, inverse uint64, matrix []byte, count int)")
	inverse, column, stride := matrixArgument("inverse"), argument("column"), length("row")
	eachStrip(length("row"), func(s strip) {
		unit, line := s.transformed("row", inverse, zmmSums), base("matrix")
		whileAtLeast(argument("count"), 1, func() {
			s.multiplyAdd(Mem{Base: line}, unit, byteAt(Mem{Base: line, Index: column, Scale: 1}))
			ADDQ(stride, line)
		})
		s.storeAll(s.of("dst"), unit)
	})
}
