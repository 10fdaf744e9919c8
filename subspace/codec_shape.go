package subspace

import (
	"fmt"

	"github.com/rlncd/rlncd/subspace/internal/lanes"
)

// A Codec's parameters come from peers, so its memory and work are bounded.
const (
	maxCodecR     = 128  // leaves a basis room for 127 injected rows
	maxCodecD     = 32   // a decode costs about d² passes over a row per degree of the field
	maxCodecWidth = 9000 // a jumbo frame
)

func checkCodecShape(r, d int) error {
	if r < 1 || r > maxCodecR {
		return fmt.Errorf("r = %d is not possible: use r from 1 to %d", r, maxCodecR)
	}
	if d < 1 || d > min(r, maxCodecD) {
		return fmt.Errorf("d = %d is not possible with r = %d: use d from 1 to %d", d, r, min(r, maxCodecD))
	}
	return nil
}

// WidestRow returns the width to use when a row may have maxRowLen bytes. Some
// widths code several times faster than others, and it gives up at most an
// eighth of the room to reach one.
func WidestRow(r, d, maxRowLen int) (width int, err error) {
	if err := checkCodecShape(r, d); err != nil {
		return 0, err
	}
	if maxRowLen < 2*r {
		return 0, fmt.Errorf("r = %d needs rows of at least %d bytes, and there is room for %d: lower r or raise the packet size", r, 2*r, maxRowLen)
	}
	width = min(maxRowLen-r, maxCodecWidth)
	if spare := width % lanes.Degree(r); spare <= width/8 {
		width -= spare
	}
	return width, nil
}

// FitMessage returns the dimension r2 ≤ r and the width that carry size bytes
// as one generation in the fewest rows, with little padding. If size is more
// than a generation holds, it returns r and the WidestRow; if WidestRow fails,
// r and 0.
func FitMessage(r, d, maxRowLen, size int) (r2, width int) {
	widest, err := WidestRow(r, d, maxRowLen)
	if err != nil {
		return r, 0
	}
	for r2 = d; r2 <= r; r2++ {
		room, _ := WidestRow(r2, d, maxRowLen) // what suits r suits a smaller one
		if rows := r2 - d + 1; size <= rows*room {
			m := lanes.Degree(r2)
			return r2, min((max(size-1, 0)/(rows*m)+1)*m, room)
		}
	}
	return r, widest
}
