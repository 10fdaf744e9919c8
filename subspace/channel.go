package subspace

import (
	"fmt"
	"math/rand/v2"

	"github.com/rlncd/rlncd/subspace/internal/gf"
)

// Channel is the operator channel of Kötter and Kschischang: a network that
// loses some dimensions of the space sent and adds some false ones.
type Channel struct {
	Erasures   int // dimensions lost
	Injections int // dimensions added from outside the space sent
}

// Transmit returns a space at subspace distance exactly Erasures + Injections
// from sent, uniform among those that the channel can make.
func (c Channel) Transmit(rng *rand.Rand, sent Space) (Space, error) {
	f, n, r := sent.f, sent.N(), sent.Dim()
	if c.Erasures < 0 || c.Erasures > r {
		return Space{}, fmt.Errorf("cannot erase %d dimensions: want 0 to r = %d", c.Erasures, r)
	}
	if c.Injections < 0 || c.Injections > n-r {
		return Space{}, fmt.Errorf("cannot inject %d dimensions: want 0 to n-r = %d", c.Injections, n-r)
	}
	kept := f.Product(f.RandomFullRank(rng, r-c.Erasures, r), sent.basis)
	for {
		if injected := f.Random(rng, c.Injections, n); f.SumDim(sent.basis, injected) == r+c.Injections {
			return spanOf(f, gf.Stack(kept, injected)), nil
		}
	}
}
