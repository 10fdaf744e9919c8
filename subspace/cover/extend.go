package cover

import (
	"errors"

	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/subspace/internal/gf"
)

// ExtendN is the first construction of Lemma 8. It appends a zero column to
// every word, which raises n by one and the covering radius by at most one.
func ExtendN(code []subspace.Space) ([]subspace.Space, error) {
	q, n, _, err := shape(code)
	if err != nil {
		return nil, err
	}
	out := newWordSet(q)
	for _, word := range code {
		if err := out.add(gf.FromRows(word.Rows(), n+1)); err != nil {
			return nil, err
		}
	}
	return out.words, nil
}

// ExtendR is the second construction of Lemma 8. It adds a vector to every
// word, which raises r by one and the covering radius by at most one. Any
// vector outside the word would do; it takes the first such unit vector.
// Words that become equal are kept once.
func ExtendR(code []subspace.Space) ([]subspace.Space, error) {
	q, n, r, err := shape(code)
	if err != nil {
		return nil, err
	}
	if r == n {
		return nil, errors.New("the words already fill the whole space")
	}
	out := newWordSet(q)
	for _, word := range code {
		rows, col := word.Rows(), 0
		// A reduced basis spans a unit vector only by having it as a row.
		for col < r && rows[col][col] == 1 && gf.IsZero(rows[col][col+1:]) {
			col++
		}
		unit := make([]byte, n)
		unit[col] = 1
		if err := out.add(gf.FromRows(append(rows, unit), n)); err != nil {
			return nil, err
		}
	}
	return out.words, nil
}

// wordSet gathers distinct words in the order they come.
type wordSet struct {
	q     int
	words []subspace.Space
	seen  map[string]bool
}

func newWordSet(q int) *wordSet { return &wordSet{q: q, seen: map[string]bool{}} }

func (s *wordSet) add(rows gf.Matrix) error {
	word, err := subspace.Span(s.q, rows.Cols, rows.RowSlices())
	if err != nil {
		return err
	}
	if name := key(word); !s.seen[name] {
		s.seen[name], s.words = true, append(s.words, word)
	}
	return nil
}
