package subspace

import (
	"sync"

	"github.com/rlncd/rlncd/subspace/internal/gabidulin"
	"github.com/rlncd/rlncd/subspace/internal/gf"
)

// layer is the set of the row spaces of
//
//	 skip  r-gap  gap   gap  the rest
//	[ 0  |   I  |  C  |  0  |      ]  r-gap rows
//	[ 0  |   0  |  0  |  I  |   D  ]  gap rows
//
// for C and D in two Gabidulin codes. Layer k of an augmented KK code has
// gap = kd, and step i of a Skachek code has skip = ir. The matrix is already
// in reduced form.
type layer struct {
	n, r, skip, gap int
	c, d            component
}

// component puts off the search for an extension field until a word is needed.
type component struct {
	symbols int
	code    func() *gabidulin.Code
}

func newComponent(f *gf.Field, rows, cols, d int) component {
	return component{
		symbols: gabidulin.Dimension(rows, cols, d),
		code:    sync.OnceValue(func() *gabidulin.Code { return gabidulin.New(f, rows, cols, d) }),
	}
}

func newLayer(f *gf.Field, n, r, d, skip, gap int) layer {
	return layer{n, r, skip, gap, newComponent(f, r-gap, gap, d), newComponent(f, r, n-skip-r-gap, d)}
}

// symbols returns log_q of the layer's size.
func (l layer) symbols() int { return l.c.symbols + l.d.symbols }

func (l layer) encode(message []byte) gf.Matrix {
	return l.assemble(l.c.code().Encode(message[:l.c.symbols]), l.d.code().Encode(message[l.c.symbols:]))
}

func (l layer) assemble(c, d gf.Matrix) gf.Matrix {
	top := l.r - l.gap
	word := gf.NewMatrix(l.r, l.n)
	word.Paste(0, l.skip, gf.Lift(c))
	word.Paste(top, l.skip+l.r, gf.Identity(l.gap))
	word.Paste(0, l.n-d.Cols, d)
	return word
}

// hasPivotsOf rules out all layers of a code but one for a reduced basis.
func (l layer) hasPivotsOf(basis gf.Matrix) bool {
	return gf.PivotsBefore(basis, l.skip) == 0 && gf.PivotsBefore(basis, l.skip+l.r) == l.r-l.gap
}

// message is the inverse of encode.
func (l layer) message(word gf.Matrix) []byte {
	top := l.r - l.gap
	c := word.RowRange(0, top).Columns(l.skip+top, l.skip+l.r)
	d := word.Columns(l.skip+l.r+l.gap, l.n)
	return append(l.c.code().Message(c), l.d.code().Message(d)...)
}

// decodeC runs the decoder of the lifted C code on (A1 | A2).
func (l layer) decodeC(received gf.Matrix) (c gf.Matrix, distance int, ok bool) {
	return l.c.code().DecodeLifted(received.Columns(l.skip, l.skip+l.r))
}

// decodeD runs the decoder of the lifted D code on (A1 | A3).
func (l layer) decodeD(received gf.Matrix) (d gf.Matrix, distance int, ok bool) {
	a1 := received.Columns(l.skip, l.skip+l.r-l.gap)
	return l.d.code().DecodeLifted(gf.Beside(a1, received.Columns(l.skip+l.r, l.n)))
}
