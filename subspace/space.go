package subspace

import (
	"errors"
	"fmt"

	"github.com/rlncd/rlncd/subspace/internal/gf"
)

// maxLength keeps every count of symbols within an int.
const maxLength = 1 << 15

// Space is a subspace of GF(q)^n. It is immutable. The zero Space is not
// valid, and methods panic if given a Space with another q or n.
type Space struct {
	f     *gf.Field
	basis gf.Matrix // reduced row echelon form, so equal spaces have equal bases
}

// Span returns the subspace of GF(q)^n spanned by rows, which may be
// dependent or absent.
func Span(q, n int, rows [][]byte) (Space, error) {
	f, m, err := parseMatrix(q, n, rows)
	if err != nil {
		return Space{}, err
	}
	return spanOf(f, m), nil
}

// Lift returns the row space of (I | matrix). The injection distance between
// two liftings is the rank of the matrices' difference.
func Lift(q int, matrix [][]byte) (Space, error) {
	if len(matrix) == 0 {
		return Space{}, errors.New("the matrix to lift has no rows")
	}
	f, m, err := parseMatrix(q, len(matrix[0]), matrix)
	if err != nil {
		return Space{}, err
	}
	return Space{f, gf.Lift(m)}, nil
}

// spanOf takes m over.
func spanOf(f *gf.Field, m gf.Matrix) Space { return Space{f, f.Reduce(m)} }

// ambient checks GF(q)^n.
func ambient(q, n int) (*gf.Field, error) {
	if n < 0 || n > maxLength {
		return nil, fmt.Errorf("n = %d is out of range: want 0 to %d", n, maxLength)
	}
	return gf.New(q)
}

// parseMatrix checks and copies rows of cols symbols. Its errors count from 1.
func parseMatrix(q, cols int, rows [][]byte) (*gf.Field, gf.Matrix, error) {
	f, err := ambient(q, cols)
	if err != nil {
		return nil, gf.Matrix{}, err
	}
	for i, row := range rows {
		if err := checkSymbols(q, cols, row); err != nil {
			return nil, gf.Matrix{}, fmt.Errorf("row %d %w", i+1, err)
		}
	}
	return f, gf.FromRows(rows, cols), nil
}

func checkSymbols(q, length int, symbols []byte) error {
	if len(symbols) != length {
		return fmt.Errorf("has %d symbols, want %d", len(symbols), length)
	}
	for i, symbol := range symbols {
		if int(symbol) >= q {
			return fmt.Errorf("has %d at position %d, outside GF(%d): symbols are 0 to %d", symbol, i+1, q, q-1)
		}
	}
	return nil
}

// Q returns the order of the field.
func (s Space) Q() int { return s.f.Order() }

// N returns the length of the vectors.
func (s Space) N() int { return s.basis.Cols }

// Dim returns the dimension.
func (s Space) Dim() int { return s.basis.Rows }

// Rows returns a copy of the basis in reduced row echelon form.
func (s Space) Rows() [][]byte { return s.basis.Clone().RowSlices() }

// String prints the basis. Spaces of one GF(q)^n are equal exactly if their
// strings are.
func (s Space) String() string { return fmt.Sprint(s.basis.RowSlices()) }

// Equal reports whether s and t are the same subspace of the same GF(q)^n.
func (s Space) Equal(t Space) bool { return s.f == t.f && s.basis.Equal(t.basis) }

// Sum returns the least subspace that holds both s and t.
func (s Space) Sum(t Space) Space {
	s.mustMatch(t)
	return spanOf(s.f, gf.Stack(s.basis, t.basis))
}

// Intersection returns the vectors that s and t share.
func (s Space) Intersection(t Space) Space {
	s.mustMatch(t)
	// Zassenhaus: reduce (s | s) over (t | 0). The rows (0 | v) span the answer.
	n := s.N()
	m := s.f.Reduce(gf.Stack(gf.Beside(s.basis, s.basis), gf.Beside(t.basis, gf.NewMatrix(t.Dim(), n))))
	return Space{s.f, m.RowRange(gf.PivotsBefore(m, n), m.Rows).Columns(n, 2*n)}
}

// Dual returns the vectors orthogonal to s. Taking duals keeps both distances.
func (s Space) Dual() Space { return spanOf(s.f, s.f.Null(s.basis)) }

// Distance returns the subspace distance, dim(s+t) - dim(s∩t): the number of
// dimensions to erase and inject on the way from s to t.
func (s Space) Distance(t Space) int {
	s.mustMatch(t)
	return s.f.Distance(s.basis, t.basis)
}

// InjectionDistance returns dim(s+t) - min(dim s, dim t). Between spaces of
// one dimension it is half the subspace distance.
func (s Space) InjectionDistance(t Space) int {
	s.mustMatch(t)
	return s.f.SumDim(s.basis, t.basis) - min(s.Dim(), t.Dim())
}

func (s Space) mustMatch(t Space) {
	if s.f != t.f || s.N() != t.N() {
		panic(fmt.Sprintf("subspace: a space of GF(%d)^%d met one of GF(%d)^%d", s.Q(), s.N(), t.Q(), t.N()))
	}
}
