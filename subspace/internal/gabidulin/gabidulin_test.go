package gabidulin

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/subspace/internal/gf"
)

func field(t rapid.TB, q int) *gf.Field {
	t.Helper()
	f, err := gf.New(q)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func (c *Code) randomWord(rng *rand.Rand) gf.Matrix {
	return c.Encode(c.f.Random(rng, 1, c.Dimension()).Data)
}

// words lists a small code.
func (c *Code) words() []gf.Matrix {
	var all []gf.Matrix
	for message := make([]byte, c.Dimension()); ; {
		all = append(all, c.Encode(message))
		i := 0
		for ; i < len(message) && int(message[i]) == c.f.Order()-1; i++ {
			message[i] = 0
		}
		if i == len(message) {
			return all
		}
		message[i]++
	}
}

// disturb keeps all but erased dimensions of word's lifting and adds random rows.
func (c *Code) disturb(rng *rand.Rand, word gf.Matrix, erased, injected int) gf.Matrix {
	kept := c.f.Product(c.f.RandomFullRank(rng, c.rows-erased, c.rows), gf.Lift(word))
	noise := c.f.Random(rng, injected, c.rows+c.cols)
	for i := range injected {
		if rng.IntN(2) == 0 {
			// Inside the kept rows' first columns: a deviation for certain.
			copy(noise.Row(i)[:c.rows], c.f.Product(c.f.Random(rng, 1, kept.Rows), kept).Data)
		}
	}
	return gf.Stack(kept, noise)
}

func TestCodesHaveMaximumRankDistance(t *testing.T) {
	for _, p := range [][4]int{{2, 4, 4, 2}, {2, 5, 3, 2}, {2, 4, 6, 3}, {2, 5, 5, 4}, {3, 3, 3, 2}, {4, 4, 3, 3}, {9, 2, 3, 2}, {2, 2, 3, 1}} {
		c := New(field(t, p[0]), p[1], p[2], p[3])
		least := c.n
		for _, word := range c.words()[1:] {
			least = min(least, c.f.Rank(word))
		}
		if least != c.d {
			t.Errorf("(q,a,b,d) = %v: least rank %d", p, least)
		}
	}
}

func TestEveryMixOfErasuresAndInjectionsBelowDIsCorrected(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := field(t, rapid.SampledFrom([]int{2, 3, 4, 5, 8, 9, 27, 251, 256}).Draw(t, "q"))
		a, b := rapid.IntRange(0, 12).Draw(t, "a"), rapid.IntRange(0, 12).Draw(t, "b")
		c := New(f, a, b, rapid.IntRange(1, min(a, b)+1).Draw(t, "d"))
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		message := f.Random(rng, 1, c.Dimension()).Data
		word := c.Encode(message)
		if !c.Contains(word) || !bytes.Equal(c.Message(word), message) {
			t.Fatalf("%v does not encode %v", word, message)
		}
		for erased := range min(c.d, a+1) {
			for injected := range c.d - erased {
				got, distance, ok := c.DecodeLifted(c.disturb(rng, word, erased, injected))
				if !ok || !got.Equal(word) || distance > erased+injected {
					t.Fatalf("%d erased, %d injected: got %v at %d, %v", erased, injected, got, distance, ok)
				}
			}
		}
	})
}

func TestDecoderAnswersExactlyWhenAWordIsInRange(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, p := range [][4]int{{2, 4, 4, 3}, {2, 5, 4, 4}, {2, 5, 6, 5}, {2, 6, 6, 6}, {3, 3, 4, 3}, {2, 2, 5, 3}, {3, 0, 3, 2}, {2, 3, 0, 2}} {
		c := New(field(t, p[0]), p[1], p[2], p[3])
		words := c.words()
		for range 500 {
			received := c.disturb(rng, c.randomWord(rng), rng.IntN(c.rows+1), rng.IntN(c.d+1))
			basis := c.f.Reduce(received.Clone())
			var want gf.Matrix
			nearest := c.d
			for _, word := range words {
				if distance := c.f.Distance(gf.Lift(word), basis); distance < nearest {
					want, nearest = word, distance
				}
			}
			got, distance, ok := c.DecodeLifted(received)
			if ok != (nearest < c.d) || ok && (!got.Equal(want) || distance != nearest) {
				t.Fatalf("(q,a,b,d) = %v, received %v: got %v at %d, %v; want %v at %d", p, received, got, distance, ok, want, nearest)
			}
		}
	}
}

// The narrow blocks of a packet codeword are these words, so peers must agree on them.
func TestParitySymbolsOverGF256NeverChange(t *testing.T) {
	for _, shape := range [][2]int{{3, 4}, {4, 3}} {
		word := New(gf.GF256(), shape[0], shape[1], 3).Encode([]byte{1, 2, 3, 4})
		if shape[0] > shape[1] {
			word = word.Transpose()
		}
		if got, want := fmt.Sprintf("%x", word.Data), "0102030462786a6136f2f667"; got != want {
			t.Errorf("%v: got %s, want %s", shape, got, want)
		}
	}
}

func BenchmarkDecodeLifted(b *testing.B) {
	for _, p := range [][3]int{{32, 50, 3}, {32, 100, 3}, {32, 100, 9}, {32, 400, 3}} {
		b.Run(fmt.Sprintf("%dx%d/d=%d", p[0], p[1], p[2]), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 2))
			c := New(gf.GF256(), p[0], p[1], p[2])
			received := c.disturb(rng, c.randomWord(rng), c.d/2, c.d/2)
			for b.Loop() {
				if _, _, ok := c.DecodeLifted(received); !ok {
					b.Fatal("not decoded")
				}
			}
		})
	}
}
