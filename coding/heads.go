package coding

import "github.com/rlncd/rlncd/internal/gf256"

// headEchelon is Gauss-Jordan elimination on heads. Each of its lines is a
// reduced head followed by a recipe: the coefficients that make that head from
// the leaders. Line c has its pivot in column c, or is zero, so a new head is
// itself the list of coefficients that reduces it.
type headEchelon struct {
	head, stride int
	top          int // lines from here on are zero
	lines        []byte
	work         []byte // one line
}

func newHeadEchelon(head int) headEchelon {
	stride := gf256.Padded(2 * head)
	mem := make([]byte, (head+1)*stride)
	return headEchelon{head: head, stride: stride, work: mem[:stride], lines: mem[stride:]}
}

func (h *headEchelon) reset() {
	clear(h.lines[:h.top*h.stride])
	h.top = 0
}

func (h *headEchelon) line(c int) []byte { return h.lines[c*h.stride:][:h.stride] }

// reduce takes the known heads out of row's, and returns the first column that
// is left non-zero, or -1.
func (h *headEchelon) reduce(row []byte) int {
	clear(h.work[copy(h.work, row[:h.head]):])
	gf256.Gather(h.work, h.lines, h.stride, row[:h.top])
	return gf256.Lead(h.work[:h.head])
}

// recipe returns the combination of the leaders that reduce last took out.
func (h *headEchelon) recipe() []byte { return h.work[h.head:] }

// insert keeps the head last reduced, which came from the given leader.
func (h *headEchelon) insert(pivot, leader int) {
	h.work[h.head+leader] = 1
	gf256.Pivot(h.line(pivot), h.work, pivot, h.lines, h.top)
	h.top = max(h.top, pivot+1)
}
