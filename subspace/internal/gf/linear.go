package gf

import "github.com/rlncd/rlncd/internal/gf256"

// Product returns a·b.
func (f *Field) Product(a, b Matrix) Matrix {
	out := NewMatrix(a.Rows, b.Cols)
	for i := range a.Rows {
		f.addCombination(out.Row(i), a.Row(i), b)
	}
	return out
}

// addCombination adds v·m to dst.
func (f *Field) addCombination(dst, v []byte, m Matrix) {
	if f.q == 256 {
		gf256.Gather(dst, m.Data, m.Cols, v)
		return
	}
	for i, c := range v {
		if c != 0 {
			f.MulAdd(dst, m.Row(i), c)
		}
	}
}

// Difference returns a - b.
func (f *Field) Difference(a, b Matrix) Matrix {
	out := a.Clone()
	f.MulSub(out.Data, b.Data, 1)
	return out
}

// Reduce brings m to reduced row echelon form in place, and returns the rows
// that are not zero.
func (f *Field) Reduce(m Matrix) Matrix {
	return m.RowRange(0, f.eliminate(m, true))
}

// Rank returns the rank of m, which it leaves alone.
func (f *Field) Rank(m Matrix) int { return f.eliminate(m.Clone(), false) }

// eliminate clears the symbols below each pivot, and those above it if asked.
// It returns the rank.
func (f *Field) eliminate(m Matrix, above bool) int {
	rank := 0
	for col := 0; col < m.Cols && rank < m.Rows; col++ {
		found := rank
		for found < m.Rows && m.Data[found*m.Cols+col] == 0 {
			found++
		}
		if found == m.Rows {
			continue
		}
		pivot := m.Row(rank)[col:]
		if found != rank {
			f.MulAdd(pivot, m.Row(found)[col:], 1)
		}
		f.Scale(pivot, f.inv[pivot[0]])
		first := found
		if above {
			first = 0
		}
		for i := first; i < m.Rows; i++ {
			if c := m.Data[i*m.Cols+col]; c != 0 && i != rank {
				f.MulSub(m.Row(i)[col:], pivot, c)
			}
		}
		rank++
	}
	return rank
}

// PivotsBefore counts the rows of a matrix in echelon form that have their
// pivot left of col. That is the rank of its first col columns.
func PivotsBefore(echelon Matrix, col int) int {
	n := 0
	for n < echelon.Rows && !IsZero(echelon.Row(n)[:col]) {
		n++
	}
	return n
}

// Null returns a basis of the vectors orthogonal to the rows of a reduced
// matrix: one for each column without a pivot, where it holds -1.
func (f *Field) Null(reduced Matrix) Matrix {
	out := NewMatrix(reduced.Cols-reduced.Rows, reduced.Cols)
	var pivots []int
	for col := range reduced.Cols {
		if n := len(pivots); n < reduced.Rows && reduced.Row(n)[col] != 0 {
			pivots = append(pivots, col)
			continue
		}
		v := out.Row(col - len(pivots))
		v[col] = f.neg[1]
		for i, pivot := range pivots {
			v[pivot] = reduced.Row(i)[col]
		}
	}
	return out
}

// Remainder subtracts from v the combination of the rows of a reduced matrix
// that clears v at their pivots. What is left is zero exactly if they span v.
func (f *Field) Remainder(v []byte, reduced Matrix) {
	col := 0
	for i := range reduced.Rows {
		row := reduced.Row(i)
		col += Lead(row[col:])
		f.MulSub(v[col:], row[col:], v[col])
	}
}

// SumDim returns the dimension of the sum of two row spaces, of which the
// first is reduced.
func (f *Field) SumDim(reduced, other Matrix) int {
	rest := other.Clone()
	for i := range rest.Rows {
		f.Remainder(rest.Row(i), reduced)
	}
	return reduced.Rows + f.eliminate(rest, false)
}

// Distance returns the subspace distance between the row spaces of a reduced
// matrix and of one with independent rows.
func (f *Field) Distance(reduced, basis Matrix) int {
	return 2*f.SumDim(reduced, basis) - reduced.Rows - basis.Rows
}
