package subspace_test

import (
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/attack/nearest"
	"github.com/rlncd/rlncd/subspace"
)

var noiseNames = slices.Sorted(maps.Keys(noises))

func TestCodecCorrectsEveryMixOnEveryLayer(t *testing.T) {
	rng := coding.NewRand(1)
	shapes := [][3]int{{32, 3, 1122}, {1, 1, 1}, {6, 1, 40}, {3, 3, 3}, {4, 2, 4}, {5, 5, 100}, {16, 5, 170}, {12, 4, 13}, {17, 9, 68}}
	for _, shape := range shapes {
		c := mustCodec(t, shape[0], shape[1], shape[2])
		for layer := range c.Layers() {
			g := newGeneration(c, layer, rng)
			for erased := range c.D() {
				for injected := range c.D() - erased {
					names := noiseNames
					if testing.Short() {
						names = names[g.intn(len(names)):][:1]
					}
					for _, name := range names {
						g.mustDecode(t, erased, g.falseRows(injected, noises[name]))
					}
					g.mustDecode(t, erased, nearest.Rows(c, layer, g.msg, rng)[:injected])
				}
			}
		}
	}
}

func drawGeneration(t *rapid.T) (generation, []noise) {
	r := rapid.IntRange(1, 20).Draw(t, "r")
	c := mustCodec(t, r, rapid.IntRange(1, min(r, 9)).Draw(t, "d"), rapid.IntRange(r, 260).Draw(t, "width"))
	layer := rapid.IntRange(0, c.Layers()-1).Draw(t, "layer")
	var kinds []noise
	for _, name := range rapid.SliceOfN(rapid.SampledFrom(noiseNames), 1, 3).Draw(t, "noises") {
		kinds = append(kinds, noises[name])
	}
	return newGeneration(c, layer, coding.NewRand(rapid.Uint64().Draw(t, "seed"))), kinds
}

func TestCodecCorrectsWithinTheRadiusAtAnyShape(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, kinds := drawGeneration(t)
		for range 8 {
			erased := g.intn(g.codec.D())
			g.mustDecode(t, erased, g.falseRows(g.codec.D()-1-erased, kinds...))
		}
	})
}

func TestCodecCorrectsAtItsLimits(t *testing.T) {
	rng := coding.NewRand(2)
	for _, shape := range [][3]int{{128, 3, 1020}, {86, 5, 600}, {32, 32, 102}, {2, 2, 9000}} {
		c := mustCodec(t, shape[0], shape[1], shape[2])
		for _, layer := range []int{0, 1} {
			g := newGeneration(c, layer, rng)
			g.mustDecode(t, (c.D()-1)/2, g.falseRows(c.D()/2, noises["dense"]))
		}
	}
}

func TestCodecFindsAnErrorInAnySingleByte(t *testing.T) {
	c := mustCodec(t, 5, 3, 30)
	for layer := range c.Layers() {
		g := newGeneration(c, layer, coding.NewRand(3))
		for i := range c.R() {
			for at := range c.RowLen() {
				b := basisFor(c)
				for j := range c.R() {
					row := slices.Clone(g.truth.Row(j))
					if j == i {
						row[at] ^= 0x40
					}
					b.Add(row)
				}
				dst := g.room()
				if got, ok := c.Decode(dst, b); !ok || got.Layer != layer || !g.isIn(dst) {
					t.Fatalf("layer %d, row %d, byte %d: got %+v, %v", layer, i, at, got, ok)
				}
			}
		}
	}
}

// Beyond the radius an answer must still be a codeword, at the distance
// claimed, and nearer than the one sent.
func TestCodecAnswersOnlyWithANearestCodeword(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, kinds := drawGeneration(t)
		c := g.codec
		for range 8 {
			erased, injected := g.intn(c.D()+1), min(g.intn(c.D()+2), c.Width())
			b, dst := g.receive(erased, g.falseRows(injected, kinds...)), g.room()
			got, ok := c.Decode(dst, b)
			if !ok || got.Layer == g.layer && g.isIn(dst) && got.Erased == erased && got.Injected == injected {
				continue
			}
			sum := basisFor(c)
			c.Encode(sum, got.Layer, dst[:c.Capacity(got.Layer)])
			for i := range b.Rank() {
				sum.Add(b.Row(i))
			}
			want := subspace.Decoded{Layer: got.Layer, Erased: sum.Rank() - b.Rank(), Injected: sum.Rank() - c.R()}
			if got != want || got.Erased+got.Injected >= erased+injected {
				t.Fatalf("erased %d, injected %d: answered %+v, which lies at %+v", erased, injected, got, want)
			}
		}
	})
}

// Step 5 of Algorithm 2, on the smallest shape in which it fires.
func TestCodecDecodesBeyondHalfTheDistance(t *testing.T) {
	c := mustCodec(t, 6, 4, 6)
	b := basisFor(c)
	for _, column := range []int{2, 6, 7, 8, 9, 10} {
		row := make([]byte, c.RowLen())
		row[column] = 1
		b.Add(row)
	}
	dst := make([]byte, c.Capacity(0))
	if got, ok := c.Decode(dst, b); !ok || got != (subspace.Decoded{Layer: 1, Erased: 2, Injected: 2}) {
		t.Errorf("got %+v, %v; want layer 1 at distance 4", got, ok)
	}
}

func TestNoDecoderChoosesBetweenTwoNearestCodewords(t *testing.T) {
	rng := coding.NewRand(4)
	c := mustCodec(t, 32, 3, 1122)
	for layer := range c.Layers() {
		g := newGeneration(c, layer, rng)
		b := g.receive(0, nearest.Rows(c, layer, g.msg, rng))
		if _, ok := c.Decode(g.room(), b); ok || c.DecodeExtended(g.room(), b, layer) || b.Rank() != 35 {
			t.Errorf("layer %d: decoded a space of rank %d that holds two codewords", layer, b.Rank())
		}
	}
}

func TestExtendedRecoversSixteenRandomRowsOnEveryLayer(t *testing.T) {
	trials := 100
	if testing.Short() {
		trials = 10
	}
	rng := coding.NewRand(5)
	c := mustCodec(t, 32, 3, 1122)
	for layer := range c.Layers() {
		recovered := 0
		for range trials {
			g := newGeneration(c, layer, rng)
			if dst := g.room(); c.DecodeExtended(dst, g.receive(0, g.falseRows(16, noises["dense"])), layer) && g.isIn(dst) {
				recovered++
			}
		}
		if recovered*100 < trials*99 {
			t.Errorf("layer %d: recovered %d of %d", layer, recovered, trials)
		}
	}
}

func TestExtendedReachesOneRowPerEquation(t *testing.T) {
	g := newGeneration(mustCodec(t, 32, 3, 1122), 0, coding.NewRand(6))
	for _, injected := range []int{0, 1, 2, 3, 32, 44, 45, 223} {
		rows, dst := g.falseRows(injected, noises["dense"]), g.room()
		if ok := g.codec.DecodeExtended(dst, g.receive(0, rows), 0); ok != (injected <= 44) || ok != g.isIn(dst) {
			t.Errorf("%d injected rows: ok %v, right bytes %v", injected, ok, g.isIn(dst))
		}
		if g.codec.DecodeExtended(dst, g.receive(1, rows), 0) {
			t.Errorf("%d injected rows: decoded without the whole codeword", injected)
		}
	}
}

func TestExtendedCorrectsAnyRowsWithinTheRadius(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, kinds := drawGeneration(t)
		dst := g.room()
		if !g.codec.DecodeExtended(dst, g.receive(0, g.falseRows(g.codec.D()-1, kinds...)), g.layer) || !g.isIn(dst) {
			t.Fatal("not recovered")
		}
	})
}

func TestPlainDecodingIsBrokenByOneFalseRow(t *testing.T) {
	rng := coding.NewRand(7)
	c := mustCodec(t, 32, 3, 1122)
	for layer := range c.Layers() {
		g := newGeneration(c, layer, rng)
		dst, falseRows := g.room(), g.falseRows(1, noises["dense"])
		late := g.receive(0, nil)
		late.Add(falseRows[0])
		if !c.DecodePlain(dst, late, layer) || !g.isIn(dst) {
			t.Errorf("layer %d: the first r rows were true, and did not decode", layer)
		}
		if c.DecodePlain(dst, g.receive(1, nil), layer) {
			t.Errorf("layer %d: decoded from r-1 rows", layer)
		}
		if c.DecodePlain(dst, g.receive(0, falseRows), layer) && g.isIn(dst) {
			t.Errorf("layer %d: corrected a false row", layer)
		}
	}
}

func TestLayerZeroDoesNotAllocateOnceWarm(t *testing.T) {
	c := mustCodec(t, 32, 3, 1122)
	g := newGeneration(c, 0, coding.NewRand(8))
	dense, dst := noises["dense"], g.room()
	spaces := []*coding.Basis{
		g.receive(2, nil), g.receive(0, g.falseRows(2, dense)), g.receive(1, g.falseRows(1, dense)),
		g.receive(2, g.falseRows(1, dense)), g.receive(0, g.falseRows(16, dense)),
	}
	round := func() {
		c.Encode(g.truth, 0, g.msg)
		for _, b := range spaces {
			c.Decode(dst, b)
			c.DecodeExtended(dst, b, 0)
		}
	}
	round()
	if allocs := testing.AllocsPerRun(5, round); allocs != 0 {
		t.Errorf("%v allocations per round", allocs)
	}
}
