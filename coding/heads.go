package coding

import "github.com/rlncd/rlncd/internal/gf256"

// headEchelon is Gauss-Jordan elimination on heads. Each of its lines is a
// reduced head followed by a recipe: the coefficients that make that head from
// the leaders. Line c has its pivot in column c, or is zero, so a new head is
// itself the list of coefficients that reduces it.
//
// A unit head whose column has no pivot is a line as it stands, and no later
// pivot changes that line. A codeword's own rows thus need no arithmetic.
type headEchelon struct {
	head, stride int
	top          int // lines from here on are zero
	lines        []byte
	work         []byte // one line
	units        []byte // for each such line its leader plus 1, and else 0
	mixedTop     int    // lines from here on are such lines, or zero
}

func newHeadEchelon(head int) headEchelon {
	stride := gf256.Padded(2 * head)
	end := (head + 1) * stride
	mem := make([]byte, end+head)
	return headEchelon{head: head, stride: stride, work: mem[:stride], lines: mem[stride:end], units: mem[end:]}
}

func (h *headEchelon) reset() {
	clear(h.lines[:h.top*h.stride])
	clear(h.units)
	h.top, h.mixedTop = 0, 0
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

// add keeps row's head as that of the given leader, if it raises the rank.
// Otherwise it has reduced the head to zero.
func (h *headEchelon) add(row []byte, leader int) bool {
	pivot := gf256.Unit(row[:h.head])
	if pivot >= h.top || pivot >= 0 && h.line(pivot)[pivot] == 0 {
		h.addUnit(pivot, leader)
	} else if pivot = h.reduce(row); pivot >= 0 {
		h.work[h.head+leader] = 1
		gf256.Pivot(h.line(pivot), h.work, pivot, h.lines, h.top)
		h.mixedTop = max(h.mixedTop, pivot+1)
	}
	h.top = max(h.top, pivot+1)
	return pivot >= 0
}

func (h *headEchelon) addUnit(pivot, leader int) {
	for c := range h.mixedTop {
		line := h.line(c)
		line[pivot], line[h.head+leader] = 0, line[pivot]
	}
	line := h.line(pivot)
	line[pivot], line[h.head+leader], h.units[pivot] = 1, 1, byte(leader+1)
}
