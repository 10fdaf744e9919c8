package receipts

import "github.com/rlncd/rlncd/packet"

// trailLen is how many receipts are remembered for each neighbour.
const trailLen = 1024

// Trail is the receipts that one neighbour has lately brought. A flood of them pushes out
// only that neighbour's own. The zero value is ready.
type Trail struct {
	// awaited has for each the tag of the unsigned thanks that may still go back, or else zeros.
	awaited map[packet.Tag]packet.Tag
	ring    []packet.Tag
	oldest  int
}

// Has tells whether the neighbour brought that receipt.
func (t *Trail) Has(receipt packet.Tag) bool {
	_, ok := t.awaited[receipt]
	return ok
}

// Add notes a receipt that it has not brought before, and the thanks that would answer it.
func (t *Trail) Add(receipt, thanks packet.Tag) {
	if t.awaited == nil {
		t.awaited = map[packet.Tag]packet.Tag{}
	}
	t.awaited[receipt] = thanks
	if len(t.ring) < trailLen {
		t.ring = append(t.ring, receipt)
		return
	}
	delete(t.awaited, t.ring[t.oldest])
	t.ring[t.oldest], t.oldest = receipt, (t.oldest+1)%trailLen
}

// Awaits tells whether those thanks for the receipt should go to the neighbour.
func (t *Trail) Awaits(receipt, thanks packet.Tag) bool {
	return thanks != packet.Tag{} && t.awaited[receipt] == thanks
}

// Thanked notes that the thanks for a receipt that it Has have gone.
func (t *Trail) Thanked(receipt packet.Tag) { t.awaited[receipt] = packet.Tag{} }
