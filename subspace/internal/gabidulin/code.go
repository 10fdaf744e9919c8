// Package gabidulin implements maximum rank distance codes of any shape, and
// the bounded subspace distance decoder of their liftings.
//
// For a ≤ b, row i of an a×b matrix is an element c_i of GF(q^b), and the code is
//
//	Σ_i (x^i)^[l] · c_i = 0  for l = 0..d-2,
//
// where y^[l] is y^(q^l). For a > b it is the transpose of the b×a code.
package gabidulin

import (
	"fmt"

	"github.com/rlncd/rlncd/subspace/internal/gf"
)

// Code is a code of a×b matrices with rank distance d. It is {0} if
// min(a, b) < d. A Code is immutable and safe for concurrent use.
type Code struct {
	f          *gf.Field
	rows, cols int
	d          int
	n, m       int // the shorter and the longer side

	// Set only if there are both checks and words other than 0.
	ext    *gf.Ext
	nodes  [][]byte  // x^[l] for l = 0..d-2
	points gf.Matrix // row i is (x^i)^[d-2]
}

// New returns the code of rows×cols matrices over f. It panics if a size is
// negative or d < 1.
func New(f *gf.Field, rows, cols, d int) *Code {
	if rows < 0 || cols < 0 || d < 1 {
		panic(fmt.Sprintf("gabidulin: no %d×%d code has distance %d", rows, cols, d))
	}
	c := &Code{f: f, rows: rows, cols: cols, d: d, n: min(rows, cols), m: max(rows, cols)}
	if d == 1 || c.n < d {
		return c
	}
	c.ext = f.Extension(c.m)
	c.nodes = [][]byte{c.ext.Monomial(1)}
	for l := 1; l < d-1; l++ {
		c.nodes = append(c.nodes, c.ext.Frobenius(c.nodes[l-1]))
	}
	c.points = gf.NewMatrix(c.n, c.m)
	c.points.Data[0] = 1
	for i := 1; i < c.n; i++ {
		copy(c.points.Row(i), c.ext.Mul(c.nodes[d-2], c.points.Row(i-1)))
	}
	return c
}

// Dimension returns log_q of the size of the a×b code with distance d.
func Dimension(a, b, d int) int { return max(a, b) * max(min(a, b)-d+1, 0) }

// Dimension returns the number of symbols in a message.
func (c *Code) Dimension() int { return Dimension(c.rows, c.cols, c.d) }

// Encode returns the word that begins with message: row by row in its first
// a-d+1 rows, or for a > b column by column in its first b-d+1 columns.
// It panics unless message has Dimension symbols.
func (c *Code) Encode(message []byte) gf.Matrix {
	if len(message) != c.Dimension() {
		panic(fmt.Sprintf("gabidulin: message has %d symbols, want %d", len(message), c.Dimension()))
	}
	word := gf.NewMatrix(c.n, c.m)
	copy(word.Data, message)
	if c.ext != nil {
		// The parity rows are erasures, at the locators x^k..x^(n-1).
		k := c.n - c.d + 1
		locators := gf.NewMatrix(c.d-1, c.m)
		locators.Paste(0, k, gf.Identity(c.d-1))
		c.f.MulSub(word.Data[k*c.m:], c.solve(locators, c.syndromes(word)).Data, 1)
	}
	return c.orient(word)
}

// Message returns a copy of the symbols that Encode put in word.
func (c *Code) Message(word gf.Matrix) []byte {
	message := make([]byte, c.Dimension())
	copy(message, c.orient(word).Data)
	return message
}

// Contains reports whether an a×b matrix is a word of the code.
func (c *Code) Contains(word gf.Matrix) bool {
	if c.ext == nil {
		return c.d == 1 || gf.IsZero(word.Data)
	}
	return c.syndromes(c.orient(word)).isZero()
}

// orient turns the caller's shape into n×m, and back.
func (c *Code) orient(word gf.Matrix) gf.Matrix {
	if c.rows > c.cols {
		return word.Transpose()
	}
	return word
}

// syndromes evaluates the checks on an n×m matrix by Horner's rule.
func (c *Code) syndromes(word gf.Matrix) sequence {
	s := make(sequence, len(c.nodes))
	for l, node := range c.nodes {
		s[l] = c.ext.Zero()
		for i := c.n - 1; i >= 0; i-- {
			s[l] = c.ext.Mul(node, s[l])
			c.f.MulAdd(s[l], word.Row(i), 1)
		}
	}
	return s
}
