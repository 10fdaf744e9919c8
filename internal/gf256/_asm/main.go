// Command asm generates the amd64 kernels of package gf256. It is a module of
// its own so that rlncd does not depend on avo.
package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// sliceSize is the size of a slice header: the step through a list of rows.
const sliceSize = 24

func main() {
	ConstraintExpr("!purego")
	mixGFNI()
	gatherGFNI()
	scatterGFNI()
	scaleGFNI()
	hadamardGFNI()
	pivotGFNI()
	mixShuffle()
	mixSplit()
	gatherShuffle()
	scatterShuffle()
	Generate()
}

func kernel(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

func leave() {
	VZEROUPPER()
	RET()
}

var labels int

// newLabel returns a label that is not in use yet.
func newLabel(name string) LabelRef {
	labels++
	return LabelRef(fmt.Sprintf("%s%d", name, labels))
}

func mark(l LabelRef) { Label(string(l)) }

// whileAtLeast repeats body while counter ≥ step, taking step off each time.
func whileAtLeast(counter Register, step int, body func()) {
	loop, done := newLabel("loop"), newLabel("done")
	CMPQ(counter, U32(step))
	JL(done)
	mark(loop)
	body()
	SUBQ(U32(step), counter)
	CMPQ(counter, U32(step))
	JGE(loop)
	mark(done)
}

// ifAdding emits add or replace, according to the argument "add".
func ifAdding(add, replace func()) {
	flag, _ := Param("add").Resolve()
	other, done := newLabel("replace"), newLabel("ready")
	CMPB(flag.Addr, U8(0))
	JE(other)
	add()
	JMP(done)
	mark(other)
	replace()
	mark(done)
}

func argument(name string) Register { return Load(Param(name), GP64()) }
func base(name string) Register     { return Load(Param(name).Base(), GP64()) }
func length(name string) Register   { return Load(Param(name).Len(), GP64()) }

func copyOf(from Op) Register {
	r := GP64()
	MOVQ(from, r)
	return r
}

func table(name string) Register {
	r := GP64()
	LEAQ(NewDataAddr(Symbol{Name: "·" + name}, 0), r)
	return r
}

func byteAt(m Mem) Register {
	r := GP64()
	MOVBQZX(m, r)
	return r
}

// rowAt addresses the bytes from offset on in the i-th row of a list.
func rowAt(list Register, i int, offset Register) Mem {
	return Mem{Base: copyOf(Mem{Base: list, Disp: i * sliceSize}), Index: offset, Scale: 1}
}

// coefficients walks along up to four rows of a coefficient matrix.
type coefficients struct{ at, stride, triple Register }

func newCoefficients(at Register) coefficients {
	c := coefficients{at, argument("stride"), GP64()}
	LEAQ(Mem{Base: c.stride, Index: c.stride, Scale: 2}, c.triple)
	return c
}

func (c coefficients) fork() coefficients { return coefficients{copyOf(c.at), c.stride, c.triple} }

func (c coefficients) load(row, column int) Register {
	m := Mem{Base: c.at, Disp: column}
	switch row {
	case 1, 2:
		m = m.Idx(c.stride, uint8(row))
	case 3:
		m = m.Idx(c.triple, 1)
	}
	return byteAt(m)
}

// eachOutputGroup runs tile on the rows of dst: four at a time, then two, then one.
func eachOutputGroup(tile func(outputs int, dst Register, coef coefficients)) {
	dst, left, coef := base("dst"), length("dst"), newCoefficients(base("coef"))
	for _, outputs := range []int{4, 2, 1} {
		whileAtLeast(left, outputs, func() {
			tile(outputs, dst, coef.fork())
			ADDQ(U8(outputs*sliceSize), dst)
			LEAQ(Mem{Base: coef.at, Index: coef.stride, Scale: uint8(outputs)}, coef.at)
		})
	}
}

// bank is a range of vector registers. The tiles leave none to spare, which
// defeats avo's allocator, so they are assigned by hand.
type bank []Register

func vectorBank(size uint, first, count int) bank {
	var b bank
	for i := range count {
		b = append(b, Vector.Lookup(Index(first+i), map[uint]Spec{32: S256, 64: S512}[size]))
	}
	return b
}

// grid arranges the first registers of b in rows.
func (b bank) grid(rows, columns int) []bank {
	return slices.Collect(slices.Chunk(b[:rows*columns], columns))
}
