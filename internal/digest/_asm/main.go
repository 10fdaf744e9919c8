// Command asm generates the amd64 kernels of package digest. It is a module of
// its own so that rlncd does not depend on avo.
package main

import (
	"math"
	"math/big"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const blockSize, rounds = 64, 64

var constants, bigEndian Mem

func main() {
	ConstraintExpr("!purego")
	constants = words("constants", roundConstants())
	bigEndian = words("bigEndian", []uint32{0x00010203, 0x04050607, 0x08090a0b, 0x0c0d0e0f})
	compressSixteen()
	compressEight()
	compressTwo()
	Generate()
}

// roundConstants are the fractions of the first primes' cube roots (FIPS 180-4, 4.2.2).
func roundConstants() (k []uint32) {
	for n := int64(2); len(k) < rounds; n++ {
		if big.NewInt(n).ProbablyPrime(0) {
			k = append(k, uint32(uint64(math.Cbrt(float64(n))*(1<<32))))
		}
	}
	return k
}

func words(name string, values []uint32) Mem {
	table := GLOBL(name, RODATA|NOPTR)
	for i, v := range values {
		DATA(4*i, U32(v))
	}
	return table
}

func argument(name string) Register { return Load(Param(name), GP64()) }

// eachBlock runs body at each offset below the argument "length", which is not 0.
func eachBlock(body func(offset Register)) {
	offset, length := GP64(), argument("length")
	XORQ(offset, offset)
	Label("block")
	body(offset)
	ADDQ(U8(blockSize), offset)
	CMPQ(offset, length)
	JL(LabelRef("block"))
}

// blockOf addresses a block of one lane's input.
func blockOf(inputs Register, lane int, offset Register) Mem {
	start := GP64()
	MOVQ(Mem{Base: inputs, Disp: 8 * lane}, start)
	return Mem{Base: start, Index: offset, Scale: 1}
}

func vectors(size Spec, first, count int) (list []Register) {
	for i := range count {
		list = append(list, Vector.Lookup(Index(first+i), size))
	}
	return list
}
