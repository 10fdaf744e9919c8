package protocol

import "github.com/rlncd/rlncd/packet"

// habitSpan is the generations over which a habit is averaged.
const habitSpan = 8

// habit is what a link has learnt of one lane. One lane may take whole generations from the
// link and the next a quarter of each, so an average of both would fit neither.
type habit struct {
	// first is where the lane starts.
	first packet.Index
	// usualRows and leftOver average, over the last learnt generations, the useful
	// rows sent and the innovative ones still unsent.
	usualRows, leftOver float64
	learnt              int
}

func (h *habit) add(rows, left int) {
	h.learnt = min(h.learnt+1, habitSpan)
	h.usualRows += (float64(rows) - h.usualRows) / float64(h.learnt)
	h.leftOver += (float64(left) - h.leftOver) / float64(h.learnt)
}

// habits has one for each of a neighbour's latest lanes, in their order, and is never empty.
type habits []habit

// of returns the habit for a generation: that of the last lane to start at or before it.
func (hs habits) of(index packet.Index) *habit {
	i := len(hs) - 1
	for i > 0 && hs[i].first > index {
		i--
	}
	return &hs[i]
}

// nearest returns the habit that a lane starting at first carries on. Lanes have no names, but they move little at a time.
func (hs habits) nearest(first packet.Index) habit {
	away := func(h habit) packet.Index { return max(h.first, first) - min(h.first, first) }
	best := hs[0]
	for _, h := range hs[1:] {
		if away(h) <= away(best) {
			best = h
		}
	}
	return best
}

// passed returns the generations that lanes[i] has moved past, and so left to the lane before it.
func (hs habits) passed(lanes []packet.Lane, i int) packet.Span {
	was, now := hs.nearest(lanes[i].Span.First).first, lanes[i].Span.First
	if i == 0 || was <= lanes[i-1].Span.First || was > now {
		return packet.Span{}
	}
	return packet.Span{First: was, End: now}
}

// follow returns, in the memory of hs, the habits of lanes. Without any, they stay for the next.
func (hs habits) follow(lanes []packet.Lane) habits {
	if len(lanes) == 0 {
		return hs
	}
	next := make(habits, 0, packet.MaxLanes)
	for _, l := range lanes {
		h := hs.nearest(l.Span.First)
		h.first = l.Span.First
		next = append(next, h)
	}
	return append(hs[:0], next...)
}
