package subspace_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/subspace/bounds"
)

type smallCode struct {
	family     string
	q, n, r, d int
	layers     []int
}

var families = map[string]func(q, n, r, d int) (*subspace.Code, error){
	"augmented": subspace.Augmented, "kk": subspace.KK, "skachek": subspace.Skachek,
}

var smallCodes = []smallCode{
	{"augmented", 2, 2, 1, 1, []int{2, 1}},
	{"augmented", 2, 4, 2, 1, []int{16, 8, 1}},
	{"augmented", 2, 4, 2, 2, []int{4, 1}},
	{"augmented", 2, 5, 2, 2, []int{8, 1}},
	{"augmented", 2, 5, 3, 2, []int{8, 1}},
	{"augmented", 2, 6, 2, 2, []int{16, 4}},
	{"augmented", 2, 6, 4, 2, []int{16, 4}},
	{"augmented", 2, 6, 3, 2, []int{64, 1}},
	{"augmented", 2, 6, 3, 3, []int{8, 1}},
	{"augmented", 2, 7, 3, 2, []int{256, 8}},
	{"augmented", 2, 7, 3, 3, []int{16, 1}},
	{"augmented", 2, 8, 4, 3, []int{256, 1}},
	{"augmented", 2, 8, 4, 4, []int{16, 1}},
	{"augmented", 2, 9, 3, 3, []int{64, 8}},
	{"augmented", 3, 4, 2, 2, []int{9, 1}},
	{"augmented", 3, 5, 2, 2, []int{27, 1}},
	{"augmented", 4, 4, 2, 2, []int{16, 1}},
	{"augmented", 4, 6, 2, 2, []int{256, 16}},
	{"augmented", 9, 4, 2, 2, []int{81, 1}},
	{"kk", 2, 6, 3, 2, []int{64}},
	{"kk", 3, 5, 3, 2, []int{27}},
	{"skachek", 2, 6, 2, 2, []int{16, 4}},
	{"skachek", 2, 7, 5, 2, []int{32, 8}},
	{"skachek", 2, 8, 2, 2, []int{64, 16, 4}},
}

func (c smallCode) String() string { return fmt.Sprint(c.family, []int{c.q, c.n, c.r, c.d}) }

func (c smallCode) build() *subspace.Code { return must(families[c.family](c.q, c.n, c.r, c.d)) }

// Proposition 1.
func TestSmallCodesHaveTheirSizeAndMinimumDistance(t *testing.T) {
	for _, c := range smallCodes {
		code := c.build()
		words, layers, least := slices.Collect(code.All()), make([]int, len(c.layers)), c.n
		for i, word := range words {
			layers[word.Layer]++
			if word.Space.Dim() != c.r || word.Index.Int64() != int64(i) || !must(code.Encode(word.Index)).Space.Equal(word.Space) {
				t.Fatalf("%v: word %d is %v", c, i, word)
			}
			for _, other := range words[:i] {
				least = min(least, word.Space.InjectionDistance(other.Space))
			}
		}
		if least != c.d || !slices.Equal(layers, c.layers) || code.Size().Int64() != int64(len(words)) ||
			fmt.Sprint(code.LayerSizes()) != fmt.Sprint(layers) {
			t.Errorf("%v: distance %d, layers %v, Size %v, LayerSizes %v", c, least, layers, code.Size(), code.LayerSizes())
		}
	}
}

// (2,8,4,2) is the smallest code with a middle layer in which both C and D vary.
func TestThreeLayersKeepTheirDistance(t *testing.T) {
	words := slices.Collect(must(subspace.Augmented(2, 8, 4, 2)).All())
	if len(words) != 4096+4*16+1 {
		t.Fatalf("%d words", len(words))
	}
	// Layer 0 is a lifted linear code, so one of its words stands for all there.
	for _, word := range slices.Concat(words[:1], words[4096:]) {
		for _, other := range words {
			if word.Index != other.Index && word.Space.InjectionDistance(other.Space) < 2 {
				t.Fatalf("%v is too near %v", word, other)
			}
		}
	}
}

func TestFindAcceptsTheWordsAndNothingElse(t *testing.T) {
	for _, c := range smallCodes {
		if c.n > 6 || c.q > 3 {
			continue
		}
		code, found := c.build(), int64(0)
		for _, s := range projective(c.q, c.n) {
			if word, ok := code.Find(s); ok {
				if found++; !must(code.Encode(word.Index)).Space.Equal(s) {
					t.Fatalf("%v: %v is not word %v", c, s, word.Index)
				}
			}
		}
		if found != code.Size().Int64() {
			t.Errorf("%v: found %d of %v words", c, found, code.Size())
		}
	}
}

// drawCode returns a code of any family over any field, with its d.
func drawCode(t *rapid.T) (*subspace.Code, int) {
	q := rapid.IntRange(2, 256).Filter(func(q int) bool { return errorOf(subspace.Span(q, 0, nil)) == nil }).Draw(t, "q")
	r, rest := rapid.IntRange(1, 12).Draw(t, "r"), rapid.IntRange(1, 12).Draw(t, "n-r")
	d, family := rapid.IntRange(1, min(r, rest)).Draw(t, "d"), "augmented"
	if d > 1 {
		family = rapid.SampledFrom([]string{"augmented", "kk", "skachek"}).Draw(t, "family")
	}
	return must(families[family](q, r+rest, r, d)), d
}

func TestIndicesAtTheEdgesOfLayersRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		code, _ := drawCode(t)
		start, one := new(big.Int), big.NewInt(1)
		for k, size := range code.LayerSizes() {
			end := new(big.Int).Add(start, size)
			for _, index := range []*big.Int{start, new(big.Int).Add(start, new(big.Int).Rsh(size, 1)), new(big.Int).Sub(end, one)} {
				word, ok := code.Find(must(code.Encode(index)).Space)
				if !ok || word.Layer != k || word.Index.Cmp(index) != 0 {
					t.Fatalf("index %v of layer %d came back as %v, %v", index, k, word, ok)
				}
			}
			start = end
		}
		if errorOf(code.Encode(start)) == nil || errorOf(code.Encode(big.NewInt(-1))) == nil {
			t.Fatal("an index outside the code was encoded")
		}
	})
}

func TestAugmentedCodeBeatsSkacheksUnlessDIsR(t *testing.T) {
	for r := 2; r <= 5; r++ {
		for n := 2 * r; n < 5*r; n++ {
			for d := 2; d <= r; d++ {
				skachek := must(subspace.Skachek(3, n, r, d)).Size()
				want := +1
				if d == r {
					want = 3 - n/r
				}
				if got := must(subspace.Augmented(3, n, r, d)).Size().Cmp(skachek); got != want {
					t.Errorf("(3,%d,%d,%d): compares as %d, want %d", n, r, d, got, want)
				}
				if formula := must(bounds.New(3, n, r)).ACLower(d); formula.Cmp(skachek) != 0 {
					t.Errorf("(3,%d,%d,%d): built %v words, L = %v", n, r, d, skachek, formula)
				}
			}
		}
	}
}

func TestGabidulinCorrectsHalfItsDistanceInEitherShape(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, shape := range [][2]int{{6, 9}, {9, 6}} {
		code := must(subspace.NewGabidulin(256, shape[0], shape[1], 6))
		message := make([]byte, code.Dimension())
		for i := range message {
			message[i] = byte(rng.Uint32())
		}
		word := must(code.Encode(message))
		sent := must(subspace.Lift(256, word))
		for rank := 1; rank <= 3; rank++ {
			word[rank][rank] ^= 0x5a
			if got := must(subspace.Lift(256, word)).InjectionDistance(sent); got != rank {
				t.Fatalf("%v: an error of rank %d lifts to distance %d", shape, rank, got)
			}
			got, err := code.Decode(word)
			if rank <= 2 && !bytes.Equal(got, message) || rank == 3 && !errors.Is(err, subspace.ErrUndecodable) {
				t.Errorf("%v, rank %d: got %v, %v", shape, rank, got, err)
			}
		}
	}
}
