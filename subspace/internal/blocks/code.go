// Package blocks builds an MRD code over GF(256) of any shape from two blocks
// of columns: as many as fit the fast code of package lanes, then the rest in
// a general Gabidulin code. A block at least as wide as it is tall has rank
// distance d with r-d+1 free rows, and so have two of them side by side.
package blocks

import (
	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/subspace/internal/gabidulin"
	"github.com/rlncd/rlncd/subspace/internal/gf"
	"github.com/rlncd/rlncd/subspace/internal/lanes"
)

// Code is a code of rows×cols matrices with rank distance d. A word is a list
// of rows. A Code belongs to one goroutine.
type Code struct {
	rows, cols, d int
	split         int // the columns before this are the fast block
	fast          *lanes.Code
	narrow        *gabidulin.Code // nil if the fast block is all

	erasures, deviations [][]byte
	meter                Meter
}

// New returns the code. fast is the lanes code for rows and d, or nil to use
// none; codes of one goroutine may share it.
func New(rows, cols, d int, fast *lanes.Code) *Code {
	c := &Code{rows: rows, cols: cols, d: d, fast: fast, erasures: Rows(d-1, rows)}
	if fast != nil {
		m := lanes.Degree(rows)
		if c.split = cols; cols%m != 0 {
			c.split = max(cols-rows, 0) / m * m
		}
	}
	if c.split < cols || cols == 0 {
		c.narrow = gabidulin.New(gf.GF256(), rows, cols-c.split, d)
	}
	return c
}

// Rows returns a zero matrix.
func Rows(rows, cols int) [][]byte { return gf.NewMatrix(rows, cols).RowSlices() }

// Capacity returns the bytes in a message.
func (c *Code) Capacity() int { return gabidulin.Dimension(c.rows, c.cols, c.d) }

// Encode fills word from msg, padded with zeros to Capacity. The message is
// the word's first rows, or its first columns if it is taller than wide.
func (c *Code) Encode(word [][]byte, msg []byte) {
	if c.split == 0 {
		padded := make([]byte, c.Capacity())
		copy(padded, msg)
		c.putNarrow(word, c.narrow.Encode(padded))
		return
	}
	for _, row := range word[:c.rows-c.d+1] {
		n := copy(row, msg)
		clear(row[n:])
		msg = msg[n:]
	}
	c.fast.Encode(word, c.split)
	if c.narrow != nil {
		c.putNarrow(word, c.narrow.Encode(c.narrowPart(word[:c.rows-c.d+1]).Data))
	}
}

// Message copies the message of word to msg.
func (c *Code) Message(msg []byte, word [][]byte) {
	if c.split == 0 {
		copy(msg, c.narrow.Message(c.narrowPart(word)))
		return
	}
	for i, row := range word[:c.rows-c.d+1] {
		copy(msg[i*c.cols:], row[:c.cols])
	}
}

func (c *Code) narrowPart(rows [][]byte) gf.Matrix {
	part := gf.NewMatrix(len(rows), c.cols-c.split)
	for i, row := range rows {
		copy(part.Row(i), row[c.split:])
	}
	return part
}

func (c *Code) putNarrow(word [][]byte, part gf.Matrix) {
	for i, row := range word {
		copy(row[c.split:], part.Row(i))
	}
}

// Residues appends the residues of b to list.
func Residues(list [][]byte, b *coding.Basis) [][]byte {
	for i := range b.Rank() - b.HeadRank() {
		list = append(list, b.Residue(i))
	}
	return list
}
