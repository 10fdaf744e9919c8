package subspace

import (
	"fmt"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/subspace/internal/gabidulin"
	"github.com/rlncd/rlncd/subspace/internal/lanes"
)

// Codec is the augmented KK code over GF(256) at the size of packets. A
// codeword is a space of dimension r, whose vectors are rows of r+width bytes;
// it travels in a [coding.Basis] made by NewBasis(R(), RowLen()).
//
// A Codec belongs to one goroutine. It builds what a layer needs on first use.
// On layer 0, with a width from [WidestRow], it then no longer allocates.
type Codec struct {
	r, d, width int
	fast        *lanes.Code
	// Layer 0, and the latest odd and even layers: Algorithm 2 looks at two.
	base   *codecLayer
	recent [2]*codecLayer
	search codecSearch
}

// NewCodec returns the code of dimension r and injection distance d whose rows
// have width bytes after the first r. It needs 1 ≤ d ≤ r ≤ width, with d at most
// 32, r at most 128 and width at most 9000. It is cheap.
func NewCodec(r, d, width int) (*Codec, error) {
	if err := checkCodecShape(r, d); err != nil {
		return nil, err
	}
	if width < r || width > maxCodecWidth {
		return nil, fmt.Errorf("rows of width %d are not possible with r = %d: use a width from %d to %d", width, r, r, maxCodecWidth)
	}
	return &Codec{r: r, d: d, width: width, fast: lanes.New(r, d)}, nil
}

// R returns the dimension of a codeword.
func (c *Codec) R() int { return c.r }

// D returns the injection distance. Decode corrects D-1 dimensions.
func (c *Codec) D() int { return c.d }

// Width returns the bytes of a row after the first R.
func (c *Codec) Width() int { return c.width }

// RowLen returns the bytes of a row, R + Width.
func (c *Codec) RowLen() int { return c.r + c.width }

// Layers returns the number of layers, which count from 0.
func (c *Codec) Layers() int { return c.r/c.d + 1 }

// Capacity returns the bytes that a codeword of the layer carries, or 0 if
// there is no such layer. Layer 0 carries the most.
func (c *Codec) Capacity(layer int) int {
	if !c.hasLayer(layer) {
		return 0
	}
	shift := layer * c.d
	return gabidulin.Dimension(c.r, c.width-shift, c.d) + gabidulin.Dimension(c.r-shift, shift, c.d)
}

// LayerFor returns the highest layer that holds size bytes, or else 0.
func (c *Codec) LayerFor(size int) int {
	layer := c.Layers() - 1
	for layer > 0 && c.Capacity(layer) < size {
		layer--
	}
	return layer
}

// Encode resets dst and loads it with the r rows of the codeword for msg, which
// is padded with zeros to Capacity(layer). Each layer and padded message has a
// codeword of its own. It panics if the layer does not exist, if msg does not
// fit, or if dst has another shape.
//
// On layer 0, row i of the first r-d+1 is the i-th unit vector and then the i-th
// Width bytes of the padded message. Decode only copies from those rows.
func (c *Codec) Encode(dst *coding.Basis, layer int, msg []byte) {
	if !c.hasLayer(layer) || len(msg) > c.Capacity(layer) || !c.fits(dst) {
		panic(fmt.Sprintf("subspace: cannot encode %d bytes on layer %d into rows of %d+%d bytes with r = %d, d = %d, width %d",
			len(msg), layer, dst.HeadLen(), dst.RowLen()-dst.HeadLen(), c.r, c.d, c.width))
	}
	c.layer(layer).encode(dst, msg)
}

func (c *Codec) hasLayer(layer int) bool { return layer >= 0 && layer < c.Layers() }

func (c *Codec) fits(b *coding.Basis) bool { return b.HeadLen() == c.r && b.RowLen() == c.RowLen() }

func (c *Codec) layer(k int) *codecLayer {
	slot := &c.recent[k&1]
	if k == 0 {
		slot = &c.base
	}
	if *slot == nil || (*slot).shift != k*c.d {
		*slot = newCodecLayer(c, k)
	}
	return *slot
}
