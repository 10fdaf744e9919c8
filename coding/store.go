package coding

import (
	"slices"

	"github.com/rlncd/rlncd/internal/gf256"
)

// rowStore is a list of equally long rows that keeps its memory when emptied.
// A row never moves.
type rowStore struct {
	rows   [][]byte // in use; those beyond its length are spare, or nil
	rowLen int
	slab   int // rows allocated at a time
}

// spare returns the row that the next keep adds to the list.
func (s *rowStore) spare() []byte {
	n := len(s.rows)
	if n == cap(s.rows) || s.rows[:n+1][n] == nil {
		s.rows = slices.Grow(s.rows, s.slab)
		stride := gf256.Padded(s.rowLen)
		slab, fresh := make([]byte, s.slab*stride), s.rows[n:n+s.slab]
		for i := range fresh {
			fresh[i] = slab[i*stride:][:s.rowLen:s.rowLen]
		}
	}
	return s.rows[:n+1][n]
}

func (s *rowStore) keep() { s.rows = s.rows[:len(s.rows)+1] }

func (s *rowStore) reset() { s.rows = s.rows[:0] }
