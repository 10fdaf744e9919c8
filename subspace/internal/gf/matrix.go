package gf

import (
	"bytes"
	"math/rand/v2"
)

// Matrix holds symbols row by row. Either size may be zero. Copies of a
// Matrix share Data.
type Matrix struct {
	Rows, Cols int
	Data       []byte
}

// NewMatrix returns the zero matrix.
func NewMatrix(rows, cols int) Matrix {
	return Matrix{rows, cols, make([]byte, rows*cols)}
}

// Identity returns the n×n identity.
func Identity(n int) Matrix {
	m := NewMatrix(n, n)
	for i := range n {
		m.Row(i)[i] = 1
	}
	return m
}

// FromRows copies the first cols symbols of each row.
func FromRows(rows [][]byte, cols int) Matrix {
	m := NewMatrix(len(rows), cols)
	for i, row := range rows {
		copy(m.Row(i), row)
	}
	return m
}

// Row returns row i, sharing its symbols.
func (m Matrix) Row(i int) []byte {
	return m.Data[i*m.Cols : (i+1)*m.Cols : (i+1)*m.Cols]
}

// RowSlices returns every row, sharing the symbols.
func (m Matrix) RowSlices() [][]byte {
	rows := make([][]byte, m.Rows)
	for i := range rows {
		rows[i] = m.Row(i)
	}
	return rows
}

// RowRange returns the rows from..to-1, sharing their symbols.
func (m Matrix) RowRange(from, to int) Matrix {
	return Matrix{to - from, m.Cols, m.Data[from*m.Cols : to*m.Cols : to*m.Cols]}
}

// Columns copies the columns from..to-1.
func (m Matrix) Columns(from, to int) Matrix {
	out := NewMatrix(m.Rows, to-from)
	for i := range m.Rows {
		copy(out.Row(i), m.Row(i)[from:to])
	}
	return out
}

// Paste copies block into m with its first symbol at (row, col).
func (m Matrix) Paste(row, col int, block Matrix) {
	for i := range block.Rows {
		copy(m.Row(row + i)[col:], block.Row(i))
	}
}

// Clone copies m.
func (m Matrix) Clone() Matrix { return Matrix{m.Rows, m.Cols, bytes.Clone(m.Data)} }

// Equal reports whether the shapes and the symbols agree.
func (m Matrix) Equal(other Matrix) bool {
	return m.Rows == other.Rows && m.Cols == other.Cols && bytes.Equal(m.Data, other.Data)
}

// Transpose returns a transposed copy.
func (m Matrix) Transpose() Matrix {
	out := NewMatrix(m.Cols, m.Rows)
	for i := range m.Rows {
		for j, a := range m.Row(i) {
			out.Data[j*m.Rows+i] = a
		}
	}
	return out
}

// Beside returns (left | right). They must have equally many rows.
func Beside(left, right Matrix) Matrix {
	out := NewMatrix(left.Rows, left.Cols+right.Cols)
	out.Paste(0, 0, left)
	out.Paste(0, left.Cols, right)
	return out
}

// Stack returns top over bottom. They must have equally many columns.
func Stack(top, bottom Matrix) Matrix {
	out := NewMatrix(top.Rows+bottom.Rows, top.Cols)
	copy(out.Data, top.Data)
	copy(out.Data[len(top.Data):], bottom.Data)
	return out
}

// Lift returns (I | m).
func Lift(m Matrix) Matrix { return Beside(Identity(m.Rows), m) }

// Random returns a uniform matrix.
func (f *Field) Random(rng *rand.Rand, rows, cols int) Matrix {
	m := NewMatrix(rows, cols)
	for i := range m.Data {
		m.Data[i] = byte(rng.IntN(f.q))
	}
	return m
}

// RandomFullRank returns a uniform matrix of rank min(rows, cols). A draw
// succeeds with probability above 0.28.
func (f *Field) RandomFullRank(rng *rand.Rand, rows, cols int) Matrix {
	for {
		if m := f.Random(rng, rows, cols); f.Rank(m) == min(rows, cols) {
			return m
		}
	}
}
