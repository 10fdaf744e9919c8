package subspace_test

import (
	"bytes"
	"slices"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/subspace"
)

type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

// generation is a random message and its codeword.
type generation struct {
	codec *subspace.Codec
	rng   *coding.Rand
	layer int
	msg   []byte
	truth *coding.Basis
}

func mustCodec(t fataler, r, d, width int) *subspace.Codec {
	t.Helper()
	c, err := subspace.NewCodec(r, d, width)
	if err != nil {
		t.Fatalf("NewCodec(%d, %d, %d): %v", r, d, width, err)
	}
	return c
}

func newGeneration(c *subspace.Codec, layer int, rng *coding.Rand) generation {
	g := generation{c, rng, layer, make([]byte, c.Capacity(layer)), basisFor(c)}
	rng.Fill(g.msg)
	c.Encode(g.truth, layer, g.msg)
	return g
}

func basisFor(c *subspace.Codec) *coding.Basis { return coding.NewBasis(c.R(), c.RowLen()) }

func (g generation) intn(n int) int { return int(g.rng.Uint64() % uint64(n)) }

// fill adds random combinations of from until b has the given rank.
func (g generation) fill(b, from *coding.Basis, rank int) *coding.Basis {
	row := [][]byte{make([]byte, g.codec.RowLen())}
	for b.Rank() < rank {
		from.Combine(row, g.rng)
		b.Add(row[0])
	}
	return b
}

// A noise changes a row.
type noise func(g generation, row []byte)

var noises = map[string]noise{
	"dense": func(g generation, row []byte) { g.rng.Fill(row) },
	"byte":  func(g generation, row []byte) { row[g.intn(len(row))] ^= byte(g.rng.Uint64()) },
	"head":  func(g generation, row []byte) { g.rng.Fill(row[:g.codec.R()]) },
	"tail":  func(g generation, row []byte) { g.rng.Fill(row[g.codec.R():]) },
	"end":   func(g generation, row []byte) { g.rng.Fill(row[g.intn(len(row)):]) },
	"lane": func(g generation, row []byte) {
		m := g.codec.R()
		for 255%m != 0 {
			m++
		}
		tail := row[g.codec.R()+g.layer*g.codec.D():]
		lanes := len(tail) / m
		if len(tail)%m != 0 {
			lanes = (len(tail) - g.codec.R()) / m
		}
		if lanes < 1 {
			g.rng.Fill(row)
			return
		}
		for at := g.intn(lanes); at < m*lanes; at += lanes {
			tail[at] ^= byte(g.rng.Uint64())
		}
	},
}

// falseRows returns count rows that are independent modulo the codeword. Each
// is a true row or zero, changed by one of the noises.
func (g generation) falseRows(count int, kinds ...noise) [][]byte {
	span := g.fill(basisFor(g.codec), g.truth, g.codec.R())
	var rows [][]byte
	for tries := 0; len(rows) < count; tries++ {
		row := make([]byte, g.codec.RowLen())
		if g.intn(4) > 0 {
			g.truth.Combine([][]byte{row}, g.rng)
		}
		kinds[g.intn(len(kinds))](g, row)
		if tries > 20*count { // this noise has no more dimensions to give
			g.rng.Fill(row)
		}
		if span.Add(row) {
			rows = append(rows, row)
		}
	}
	return rows
}

// receive returns dense rows that span the false rows and all but erased
// dimensions of the codeword.
func (g generation) receive(erased int, falseRows [][]byte) *coding.Basis {
	sent := basisFor(g.codec)
	if g.intn(2) == 0 { // lose whole rows of the codeword, not random dimensions
		for sent.Rank() < g.codec.R()-erased {
			sent.Add(g.truth.Row(g.intn(g.codec.R())))
		}
	}
	g.fill(sent, g.truth, g.codec.R()-erased)
	for _, row := range falseRows {
		sent.Add(row)
	}
	return g.fill(basisFor(g.codec), sent, sent.Rank())
}

// room returns a buffer to decode into, full of stale bytes.
func (g generation) room() []byte { return slices.Repeat([]byte{0xa5}, g.codec.Capacity(0)) }

func (g generation) isIn(dst []byte) bool { return bytes.HasPrefix(dst, g.msg) }

// mustDecode checks that Decode gives the message and an exact account.
func (g generation) mustDecode(t fataler, erased int, falseRows [][]byte) {
	t.Helper()
	c, dst := g.codec, g.room()
	want := subspace.Decoded{Layer: g.layer, Erased: erased, Injected: len(falseRows)}
	if got, ok := c.Decode(dst, g.receive(erased, falseRows)); !ok || got != want || !g.isIn(dst) {
		t.Fatalf("r=%d d=%d width=%d: got %+v, ok %v, right bytes %v; want %+v",
			c.R(), c.D(), c.Width(), got, ok, g.isIn(dst), want)
	}
}
