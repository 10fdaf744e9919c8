package subspace

import (
	"errors"
	"fmt"
	"iter"
	"math/big"
	"math/rand/v2"
	"sort"
	"sync"

	"github.com/rlncd/rlncd/subspace/internal/count"
	"github.com/rlncd/rlncd/subspace/internal/gf"
)

// Code is a set of r-dimensional subspaces of GF(q)^n, any two at injection
// distance d or more, in layers. Its words are numbered from 0, layer after
// layer. For r > n/2, word i is the dual of word i of the code with dimension
// n-r. A Code is safe for concurrent use.
type Code struct {
	f         *gf.Field
	n, r, d   int  // r ≤ n/2
	dual      bool // the caller's r is n-r
	augmented bool
	layers    []layer
	starts    func() []*big.Int // each layer's first index, and then the size
}

// Codeword is a word of a Code.
type Codeword struct {
	Index *big.Int
	Layer int
	Space Space
}

// KK returns the code of Kötter and Kschischang: a lifted Gabidulin code, in
// one layer. It needs a prime power q ≤ 256 and 1 ≤ d ≤ min(r, n-r).
func KK(q, n, r, d int) (*Code, error) {
	g, err := NewGrassmannian(q, n, r)
	switch {
	case err != nil:
		return nil, err
	case r == 0 || r == n:
		return nil, fmt.Errorf("r = %d leaves only one subspace: a code needs 0 < r < n = %d", r, n)
	case d < 1:
		return nil, fmt.Errorf("d = %d is out of range: distinct codewords are at distance 1 or more", d)
	case d > min(r, n-r):
		return nil, fmt.Errorf("d = %d is out of range: the injection distance is at most min(r, n-r) = %d", d, min(r, n-r))
	}
	c := &Code{f: g.f, n: n, r: min(r, n-r), d: d, dual: r > n-r}
	c.starts = sync.OnceValue(c.numberLayers)
	c.addLayer(0, 0)
	return c, nil
}

// Augmented returns the augmented KK code of Section III-A: the KK code as
// layer 0, and ⌊r/d⌋ more layers.
func Augmented(q, n, r, d int) (*Code, error) {
	c, err := KK(q, n, r, d)
	if err != nil {
		return nil, err
	}
	c.augmented = true
	for gap := d; gap <= c.r; gap += d {
		c.addLayer(0, gap)
	}
	return c, nil
}

// Skachek returns the code behind the lower bound L of equation (4), d ≥ 2.
// Its layer i is a KK code on the last n-ir columns, while 2r or more are left.
func Skachek(q, n, r, d int) (*Code, error) {
	c, err := KK(q, n, r, d)
	if err != nil {
		return nil, err
	}
	if d == 1 {
		return nil, errors.New("d = 1 is out of range: a Skachek code needs d of 2 or more")
	}
	for skip := c.r; n-skip >= 2*c.r; skip += c.r {
		c.addLayer(skip, 0)
	}
	return c, nil
}

func (c *Code) addLayer(skip, gap int) {
	c.layers = append(c.layers, newLayer(c.f, c.n, c.r, c.d, skip, gap))
}

func (c *Code) numberLayers() []*big.Int {
	starts := []*big.Int{new(big.Int)}
	for k, size := range c.LayerSizes() {
		starts = append(starts, count.Add(starts[k], size))
	}
	return starts
}

// Size returns the number of words.
func (c *Code) Size() *big.Int { return new(big.Int).Set(c.starts()[len(c.layers)]) }

// LayerSizes returns the number of words in each layer.
func (c *Code) LayerSizes() []*big.Int {
	sizes := make([]*big.Int, len(c.layers))
	for k, l := range c.layers {
		sizes[k] = count.Pow(c.f.Order(), l.symbols())
	}
	return sizes
}

// Encode returns the word with the given index, 0 ≤ index < Size. Within a
// layer, the base-q digits of the index are the message of C and then that of D.
func (c *Code) Encode(index *big.Int) (Codeword, error) {
	starts := c.starts()
	k := sort.Search(len(starts), func(k int) bool { return starts[k].Cmp(index) > 0 }) - 1
	if k < 0 {
		return Codeword{}, errors.New("the index is negative")
	}
	if k == len(c.layers) {
		return Codeword{}, c.errTooLarge()
	}
	message := make([]byte, c.layers[k].symbols())
	count.PutDigits(message, count.Sub(index, starts[k]), c.f.Order())
	return c.encode(k, message), nil
}

func (c *Code) errTooLarge() error {
	last := count.Sub(c.Size(), big.NewInt(1))
	if !last.IsUint64() {
		return fmt.Errorf("the index is past the last codeword's, which has %d bits", last.BitLen())
	}
	return fmt.Errorf("the index is past the last codeword's, which is %v", last)
}

func (c *Code) encode(k int, message []byte) Codeword {
	return c.codeword(k, message, c.layers[k].encode(message))
}

func (c *Code) codeword(k int, message []byte, basis gf.Matrix) Codeword {
	index := count.FromDigits(message, c.f.Order())
	return Codeword{index.Add(index, c.starts()[k]), k, c.orient(Space{c.f, basis})}
}

// orient moves a space between the caller's dimension and r ≤ n/2, either way.
func (c *Code) orient(s Space) Space {
	if c.dual {
		return s.Dual()
	}
	return s
}

// Find is the inverse of Encode. It reports false if s is not a word.
func (c *Code) Find(s Space) (Codeword, bool) {
	if s.f != c.f || s.N() != c.n {
		return Codeword{}, false
	}
	basis := c.orient(s).basis
	for k, l := range c.layers {
		if basis.Rows == c.r && l.hasPivotsOf(basis) {
			if word := c.encode(k, l.message(basis)); word.Space.Equal(s) {
				return word, true
			}
		}
	}
	return Codeword{}, false
}

// All yields the words in the order of their indices.
func (c *Code) All() iter.Seq[Codeword] {
	return func(yield func(Codeword) bool) {
		for k, l := range c.layers {
			message := make([]byte, l.symbols())
			for more := true; more; more = count.NextDigits(message, c.f.Order()) {
				if !yield(c.encode(k, message)) {
					return
				}
			}
		}
	}
}

// Random draws a word uniformly. Nearly all of them lie in layer 0.
func (c *Code) Random(rng *rand.Rand) Codeword {
	bits := c.Size().BitLen()
	digits := make([]byte, (bits+7)/8)
	for {
		for i := range digits {
			digits[i] = byte(rng.Uint32())
		}
		digits[0] >>= 8*len(digits) - bits
		if word, err := c.Encode(new(big.Int).SetBytes(digits)); err == nil {
			return word
		}
	}
}

// RandomInLayer draws a word of layer k uniformly.
func (c *Code) RandomInLayer(rng *rand.Rand, k int) (Codeword, error) {
	if k < 0 || k >= len(c.layers) {
		return Codeword{}, fmt.Errorf("there is no layer %d: want 0 to %d", k, len(c.layers)-1)
	}
	return c.encode(k, c.f.Random(rng, 1, c.layers[k].symbols()).Data), nil
}
