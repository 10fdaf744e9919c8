package subspace

import (
	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/subspace/internal/blocks"
)

// codecLayer is layer k of a Codec, and holds one of its words:
//
//	  top  shift shift  width-shift
//	[  I  |  C  |  0  |           ]  top = r-kd rows
//	[  0  |  0  |  I  |     D     ]  shift = kd rows
//
// With the columns of C moved to the end, that is the lifting (I | word) of an
// r×width matrix. The message is that of D, then that of C.
type codecLayer struct {
	r, top, shift int
	codeC, codeD  *blocks.Code
	word          [][]byte
	partC, partD  [][]byte // views of word
	row           []byte

	// The received space cut down to (A1 | A2) and to (A1 | A3), and whole with A2 last.
	seenC, seenD, seen *coding.Basis
	meter              blocks.Meter
	deviations         [][]byte
}

func newCodecLayer(c *Codec, k int) *codecLayer {
	shift := k * c.d
	top, cols := c.r-shift, c.width-shift
	l := &codecLayer{
		r: c.r, top: top, shift: shift,
		codeC: blocks.New(top, shift, c.d, nil),
		codeD: blocks.New(c.r, cols, c.d, c.fast),
		word:  blocks.Rows(c.r, c.width),
		row:   make([]byte, c.RowLen()),
		seenC: coding.NewBasis(top, c.r),
		seenD: coding.NewBasis(c.r, c.r+cols),
		seen:  coding.NewBasis(c.r, c.RowLen()),
	}
	for i, row := range l.word {
		l.partD = append(l.partD, row[:cols])
		if i < top {
			l.partC = append(l.partC, row[cols:])
		}
	}
	return l
}

func (l *codecLayer) encode(dst *coding.Basis, msg []byte) {
	inD := min(len(msg), l.codeD.Capacity())
	l.codeD.Encode(l.partD, msg[:inD])
	if l.shift > 0 {
		l.codeC.Encode(l.partC, msg[inD:])
	}
	dst.Reset()
	for i, rowD := range l.partD {
		clear(l.row[:l.r+l.shift])
		copy(l.row[l.r+l.shift:], rowD)
		if i < l.top {
			l.row[i] = 1
			copy(l.row[l.top:], l.partC[i])
		} else {
			l.row[i+l.shift] = 1
		}
		dst.Add(l.row)
	}
}

// message copies the message of the word held to dst.
func (l *codecLayer) message(dst []byte) {
	l.codeD.Message(dst, l.partD)
	if l.shift > 0 {
		l.codeC.Message(dst[l.codeD.Capacity():], l.partC)
	}
}

// arrange loads dst with the first count rows of b as (A1 | A3 | A2), cut to
// the length of its rows.
func (l *codecLayer) arrange(dst, b *coding.Basis, count int) *coding.Basis {
	if l.shift == 0 && count == b.Rank() {
		return b
	}
	dst.Reset()
	for i := range count {
		row := b.Row(i)
		n := copy(l.row, row[:l.top])
		n += copy(l.row[n:], row[l.r:])
		copy(l.row[n:], row[l.top:l.r])
		dst.Add(l.row[:dst.RowLen()])
	}
	return dst
}

func (l *codecLayer) decodeC(b *coding.Basis) (distance int, ok bool) {
	l.seenC.Reset()
	for i := range b.Rank() {
		l.seenC.Add(b.Row(i)[:l.r])
	}
	return l.codeC.Decode(l.partC, l.seenC)
}

func (l *codecLayer) decodeD(b *coding.Basis) (distance int, ok bool) {
	return l.codeD.Decode(l.partD, l.arrange(l.seenD, b, b.Rank()))
}

// distance measures from b to the word that decodeC and decodeD found.
func (l *codecLayer) distance(b *coding.Basis) int {
	for _, row := range l.word[l.top:] {
		clear(row[len(row)-l.shift:])
	}
	return l.meter.Distance(l.arrange(l.seen, b, b.Rank()), l.word)
}

// read takes the word from the first count rows of b without correcting it, and
// returns them arranged; or nil if their heads lack full rank.
func (l *codecLayer) read(b *coding.Basis, count int) *coding.Basis {
	seen := l.arrange(l.seen, b, count)
	if seen.HeadRank() < l.r {
		return nil
	}
	seen.ReducedTails(l.word)
	return seen
}

// solve finds a word that lies wholly in the span of b.
func (l *codecLayer) solve(b *coding.Basis) bool {
	seen := l.read(b, b.Rank())
	if seen == nil {
		return false
	}
	l.deviations = blocks.Residues(l.deviations[:0], seen)
	rest, ok := l.codeD.Solve(l.word, l.deviations)
	if !ok || l.shift == 0 {
		return ok
	}
	for i, row := range rest {
		rest[i] = row[len(row)-l.shift:]
	}
	_, ok = l.codeC.Solve(l.partC, rest)
	return ok
}
