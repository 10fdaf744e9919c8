package subspace_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/gf256"
	"github.com/rlncd/rlncd/subspace"
)

// Peers must agree on every parity byte, whatever their kernel or version.
func TestCodecCodewordsNeverChange(t *testing.T) {
	const want = "9eb367021e120cd984c8e0196be28d62336bd562a08454f64756d5c7e2b6fbe8"
	for _, k := range gf256.Supported() {
		restore := gf256.Use(k)
		sum, rng := sha256.New(), coding.NewRand(1)
		for _, shape := range [][3]int{{32, 3, 1122}, {3, 3, 1026}, {12, 4, 13}, {16, 5, 200}} {
			c := mustCodec(t, shape[0], shape[1], shape[2])
			for layer := range c.Layers() {
				g := newGeneration(c, layer, rng)
				for i := range c.R() {
					sum.Write(g.truth.Row(i))
				}
			}
		}
		restore()
		if got := fmt.Sprintf("%x", sum.Sum(nil)); got != want {
			t.Errorf("kernel %v: codewords hash to %s", k, got)
		}
	}
}

// The checks Σ_i z^(i·l)·x^i·c_i = 0, byte by byte, with m = 51 and z = 2^5.
func TestCodecCodewordsMeetTheDocumentedChecks(t *testing.T) {
	const r, d, width, lanes = 32, 5, 1122, 22
	g := newGeneration(mustCodec(t, r, d, width), 0, coding.NewRand(2))
	for l := range d - 1 {
		sum := make([]byte, width)
		for i := range r {
			for at, c := range g.truth.Row(i)[r:] {
				to := at + i*lanes
				sum[to%width] ^= gf256.Mul(c, gf256.Exp(5*i*l+to/width))
			}
		}
		if gf256.Lead(sum) >= 0 {
			t.Errorf("check %d fails", l)
		}
	}
}

func TestCodecWordsOfOtherMessagesAreAtLeastDApart(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, _ := drawGeneration(t)
		c, layer := g.codec, g.layer
		if rapid.Bool().Draw(t, "other layer") {
			layer = g.intn(c.Layers())
		}
		msg := make([]byte, c.Capacity(layer))
		copy(msg, g.msg)
		if len(msg) > 0 {
			msg[len(msg)-1-rapid.IntRange(0, len(msg)-1).Draw(t, "from the end")] ^= 1
		} else if layer == g.layer {
			return
		}
		sum := basisFor(c)
		c.Encode(sum, layer, msg)
		if sum.Rank() != c.R() {
			t.Fatalf("a codeword of rank %d", sum.Rank())
		}
		for i := range c.R() {
			sum.Add(g.truth.Row(i))
		}
		if sum.Rank()-c.R() < c.D() {
			t.Fatalf("injection distance %d", sum.Rank()-c.R())
		}
	})
}

func TestCodecPadsShortMessagesWithZeros(t *testing.T) {
	c := mustCodec(t, 32, 3, 1122)
	sizes := []int{0, 1, 69, 1121, 1122, 1123, c.Capacity(0)}
	for layer := 1; layer < c.Layers(); layer++ {
		sizes = append(sizes, c.Capacity(layer)-1, c.Capacity(layer), c.Capacity(layer)+1)
	}
	rng := coding.NewRand(3)
	for _, size := range sizes {
		layer := c.LayerFor(size)
		if c.Capacity(layer) < size || layer+1 < c.Layers() && c.Capacity(layer+1) >= size {
			t.Fatalf("%d bytes go on layer %d", size, layer)
		}
		g := newGeneration(c, layer, rng) // leaves other bytes in the codec
		c.Encode(g.truth, layer, g.msg[:size])
		clear(g.msg[size:])
		g.mustDecode(t, 2, nil)
	}
}

func TestCodecCapacitiesAreThePapers(t *testing.T) {
	c := mustCodec(t, 32, 3, 1122)
	// 30·(1122-3k) bytes in D, and max·(min-2) for the (32-3k)×3k matrix C.
	for layer, want := range map[int]int{-1: 0, 0: 33660, 1: 33570 + 29, 5: 33210 + 17*13, 10: 32760, 11: 0} {
		if got := c.Capacity(layer); got != want {
			t.Errorf("layer %d holds %d bytes, want %d", layer, got, want)
		}
	}
}

func TestCodecRefusesImpossibleShapesAndSaysWhatWorks(t *testing.T) {
	for shape, want := range map[[3]int]string{
		{0, 1, 10}: "r from 1 to 128", {129, 3, 2000}: "r from 1 to 128", {-1, -1, -1}: "r from 1 to 128",
		{8, 0, 100}: "d from 1 to 8", {8, 9, 100}: "d from 1 to 8", {64, 33, 100}: "d from 1 to 32",
		{32, 3, 31}: "width from 32 to 9000", {32, 3, 9001}: "width from 32 to 9000",
	} {
		if _, err := subspace.NewCodec(shape[0], shape[1], shape[2]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("NewCodec%v: %v, want advice %q", shape, err, want)
		}
	}
	if _, err := subspace.WidestRow(32, 3, 63); err == nil || !strings.Contains(err.Error(), "at least 64 bytes") {
		t.Errorf("WidestRow with no room: %v", err)
	}
}

func TestCodecDecodersRefuseOtherShapesAndLayers(t *testing.T) {
	g := newGeneration(mustCodec(t, 4, 2, 20), 0, coding.NewRand(4))
	dst, other := g.room(), mustCodec(t, 4, 2, 15)
	if _, ok := other.Decode(dst, g.truth); ok || other.DecodeExtended(dst, g.truth, 0) || other.DecodePlain(dst, g.truth, 0) {
		t.Error("decoded rows of another length")
	}
	for _, layer := range []int{-1, 3, 1 << 20} {
		if g.codec.DecodeExtended(dst, g.truth, layer) || g.codec.DecodePlain(dst, g.truth, layer) {
			t.Errorf("decoded layer %d", layer)
		}
	}
}

func TestWidestRowAndFitMessageAtTheDefaults(t *testing.T) {
	if width, err := subspace.WidestRow(32, 3, 1154); width != 1122 || err != nil {
		t.Errorf("WidestRow: %d, %v", width, err)
	}
	for size, want := range map[int][2]int{
		0: {3, 3}, 1: {3, 3}, 1024: {3, 1026}, 1149: {3, 1149}, 1150: {4, 575}, 33660: {32, 1122}, 1 << 30: {32, 1122},
	} {
		if r, width := subspace.FitMessage(32, 3, 1154, size); [2]int{r, width} != want {
			t.Errorf("%d bytes get r = %d and width %d, want %v", size, r, width, want)
		}
	}
}

func TestFitMessageGivesACodeThatHoldsTheMessage(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := rapid.IntRange(1, 128).Draw(t, "r")
		d, room := rapid.IntRange(1, min(r, 32)).Draw(t, "d"), rapid.IntRange(2*r, 10000).Draw(t, "room")
		widest, err := subspace.WidestRow(r, d, room)
		if err != nil || r+widest > room || widest < min(room-r, 9000)*7/8 {
			t.Fatalf("WidestRow: %d, %v", widest, err)
		}
		size := rapid.IntRange(0, mustCodec(t, r, d, widest).Capacity(0)).Draw(t, "size")
		r2, width := subspace.FitMessage(r, d, room, size)
		if c := mustCodec(t, r2, d, width); r2 > r || c.RowLen() > room || c.Capacity(c.LayerFor(size)) < size {
			t.Fatalf("got r = %d, width %d", r2, width)
		}
	})
}

// Whatever rows arrive, the decoders leave them alone, and an answer of Decode
// is a codeword that lies where it says.
func FuzzCodecDecode(f *testing.F) {
	f.Add(uint8(5), uint8(2), uint8(9), []byte{0, 1, 1, 1, 9, 7, 2, 3, 1, 3, 4, 1, 4, 20, 5})
	f.Add(uint8(3), uint8(1), uint8(13), []byte{0, 0, 1, 1, 1, 1, 2, 2, 1, 3, 3, 1, 4, 9, 9})
	f.Fuzz(func(t *testing.T, r0, d0, extra uint8, edits []byte) {
		r := 1 + int(r0)%8
		c := mustCodec(t, r, 1+int(d0)%r, r+int(extra)%40)
		b, row := basisFor(c), make([]byte, c.RowLen())
		for ; len(edits) >= 3; edits = edits[3:] {
			if row[int(edits[1])%len(row)] = edits[2]; edits[0] < 200 {
				b.Add(row)
				clear(row)
			}
		}
		outside := func(layer int, msg []byte) (n int) {
			word, span := basisFor(c), basisFor(c)
			c.Encode(word, layer, msg[:c.Capacity(layer)])
			for _, from := range []*coding.Basis{b, word} {
				for i := range from.Rank() {
					span.Add(from.Row(i))
				}
			}
			return span.Rank() - b.Rank()
		}
		before, dst := allRows(b), make([]byte, c.Capacity(0))
		if got, ok := c.Decode(dst, b); ok && outside(got.Layer, dst) != got.Erased {
			t.Errorf("Decode claims %+v", got)
		}
		for layer := range c.Layers() {
			c.DecodeExtended(dst, b, layer)
			c.DecodePlain(dst, b, layer)
		}
		if !bytes.Equal(before, allRows(b)) {
			t.Error("decoding changed the rows")
		}
	})
}

func allRows(b *coding.Basis) (all []byte) {
	for i := range b.Rank() {
		all = append(all, b.Row(i)...)
	}
	return all
}
