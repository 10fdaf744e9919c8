package subspace

import (
	"fmt"

	"github.com/rlncd/rlncd/subspace/internal/gabidulin"
	"github.com/rlncd/rlncd/subspace/internal/gf"
)

// Gabidulin is a linear code of matrices in which any two differ by rank d or
// more, with as many words as that allows. With more rows than columns it is
// the transpose of a Gabidulin code. It is safe for concurrent use.
type Gabidulin struct {
	q, rows, cols int
	code          *gabidulin.Code
}

// NewGabidulin returns the code of rows×cols matrices over GF(q) with rank
// distance d, 1 ≤ d ≤ min(rows, cols).
func NewGabidulin(q, rows, cols, d int) (*Gabidulin, error) {
	f, err := gf.New(q)
	switch {
	case err != nil:
		return nil, err
	case min(rows, cols) < 1 || max(rows, cols) > maxLength:
		return nil, fmt.Errorf("a %d×%d matrix is out of range: want sides of 1 to %d", rows, cols, maxLength)
	case d < 1 || d > min(rows, cols):
		return nil, fmt.Errorf("d = %d is out of range: %d×%d matrices differ by rank 1 to %d", d, rows, cols, min(rows, cols))
	}
	return &Gabidulin{q, rows, cols, gabidulin.New(f, rows, cols, d)}, nil
}

// Dimension returns the number of symbols in a message:
// max(rows, cols)·(min(rows, cols)-d+1).
func (g *Gabidulin) Dimension() int { return g.code.Dimension() }

// Encode returns the word whose first rows spell message, or whose first
// columns do if there are more rows than columns.
func (g *Gabidulin) Encode(message []byte) ([][]byte, error) {
	if err := checkSymbols(g.q, g.Dimension(), message); err != nil {
		return nil, fmt.Errorf("the message %w", err)
	}
	return g.code.Encode(message).RowSlices(), nil
}

// Decode returns the message of the word that differs from received by rank
// (d-1)/2 or less, or ErrUndecodable if there is none.
func (g *Gabidulin) Decode(received [][]byte) ([]byte, error) {
	if len(received) != g.rows {
		return nil, fmt.Errorf("the matrix has %d rows, want %d", len(received), g.rows)
	}
	_, m, err := parseMatrix(g.q, g.cols, received)
	if err != nil {
		return nil, err
	}
	word, _, ok := g.code.DecodeLifted(gf.Lift(m))
	if !ok {
		return nil, ErrUndecodable
	}
	return g.code.Message(word), nil
}
