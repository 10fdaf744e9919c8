package subspace_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/subspace"
)

func drawFullGeneration(t *rapid.T) generation {
	r := rapid.IntRange(1, 34).Draw(t, "r")
	c := mustCodec(t, r, rapid.IntRange(1, min(r, 5)).Draw(t, "d"), rapid.IntRange(r, 160).Draw(t, "width"))
	return newGeneration(c, 0, coding.NewRand(rapid.Uint64().Draw(t, "seed")))
}

func TestLayerZeroBeginsWithTheMessage(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := drawFullGeneration(t)
		for i, piece := range slices.Collect(slices.Chunk(g.msg, g.codec.Width())) {
			head := make([]byte, g.codec.R())
			head[i] = 1
			if !bytes.Equal(g.truth.Row(i), append(head, piece...)) {
				t.Fatalf("row %d is %x", i, g.truth.Row(i))
			}
		}
	})
}

func TestOwnRowsDecodeInAnyOrderAmongMixtures(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := drawFullGeneration(t)
		c, b := g.codec, basisFor(g.codec)
		enough, mixtures := c.R()-c.D()+1, rapid.IntRange(0, 3).Draw(t, "mixtures")
		for _, i := range rand.New(g.rng).Perm(enough) {
			if g.intn(enough) < mixtures {
				g.fill(b, g.truth, b.Rank()+1)
			} else {
				b.Add(g.truth.Row(i))
			}
		}
		dst, want := g.room(), subspace.Decoded{Erased: c.D() - 1}
		if got, ok := c.Decode(dst, g.fill(b, g.truth, enough)); !ok || got != want || !g.isIn(dst) {
			t.Fatalf("got %+v, ok %v, right bytes %v", got, ok, g.isIn(dst))
		}
	})
}

func TestAFalseOwnRowIsCorrected(t *testing.T) {
	g := newGeneration(mustCodec(t, 32, 3, 1122), 0, coding.NewRand(1))
	for spoilt := range g.codec.R() {
		b, dst := basisFor(g.codec), g.room()
		for i := range g.codec.R() {
			row := slices.Clone(g.truth.Row(i))
			if i == spoilt {
				row[100] ^= 1
			}
			b.Add(row)
		}
		if got, ok := g.codec.Decode(dst, b); !ok || got != (subspace.Decoded{Erased: 1, Injected: 1}) || !g.isIn(dst) {
			t.Fatalf("row %d false: got %+v, ok %v, right bytes %v", spoilt, got, ok, g.isIn(dst))
		}
	}
}
