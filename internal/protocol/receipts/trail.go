package receipts

import "github.com/rlncd/rlncd/packet"

// trailLen is how many receipts are remembered for each neighbour.
const trailLen = 1024

// Trail is the receipts that one neighbour has lately brought. A flood of them pushes out
// only that neighbour's own. The zero value is ready.
type Trail struct {
	// unthanked tells of each whether thanks may still go back.
	unthanked map[packet.Tag]bool
	ring      []packet.Tag
	oldest    int
}

// Has tells whether the neighbour brought that receipt.
func (t *Trail) Has(tag packet.Tag) bool {
	_, ok := t.unthanked[tag]
	return ok
}

// Add notes a receipt that it has not brought before.
func (t *Trail) Add(tag packet.Tag) {
	if t.unthanked == nil {
		t.unthanked = map[packet.Tag]bool{}
	}
	t.unthanked[tag] = true
	if len(t.ring) < trailLen {
		t.ring = append(t.ring, tag)
		return
	}
	delete(t.unthanked, t.ring[t.oldest])
	t.ring[t.oldest], t.oldest = tag, (t.oldest+1)%trailLen
}

// Thank tells, once, that thanks for the receipt should go to the neighbour.
func (t *Trail) Thank(tag packet.Tag) bool {
	if !t.unthanked[tag] {
		return false
	}
	t.unthanked[tag] = false
	return true
}
