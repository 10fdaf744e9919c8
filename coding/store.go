package coding

import "github.com/rlncd/rlncd/internal/gf256"

// slabRows is how many rows are allocated at a time: few enough that one
// packet cannot claim a whole generation's memory.
const slabRows = 8

// rowStore is a list of equally long rows that keeps its memory when emptied.
// A row never moves.
type rowStore struct {
	rows [][]byte // in use; those beyond its length are spare
}

// spare returns the row that the next keep adds to the list.
func (s *rowStore) spare(rowLen int) []byte {
	n := len(s.rows)
	if n == cap(s.rows) {
		grown := make([][]byte, n+slabRows)
		copy(grown, s.rows)
		stride := gf256.Padded(rowLen)
		slab := make([]byte, slabRows*stride)
		for i := range slabRows {
			grown[n+i] = slab[i*stride:][:rowLen:rowLen]
		}
		s.rows = grown[:n]
	}
	return s.rows[:n+1][n]
}

func (s *rowStore) keep() { s.rows = s.rows[:len(s.rows)+1] }

func (s *rowStore) reset() { s.rows = s.rows[:0] }
