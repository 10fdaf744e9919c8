// Package lanes merges the spans that a node's neighbours want into the few that it
// asks for itself. Lanes take turns, so a neighbour that wants something else than the
// others gets its own weight's worth, and no more.
package lanes

import (
	"cmp"
	"iter"
	"slices"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/protocol/fair"
	"github.com/rlncd/rlncd/packet"
)

// Near is how far behind another a lane may start and still become one with it. A node
// keeps that many generations behind each lane, or asking for them again and again
// would spend the other lane's turns.
const Near = packet.MaxGenerations

// slack is how much longer than twice the other one of two alike lanes may be.
const slack = 8 * Near

// Lane is a packet.Lane whose weight is in units of one neighbour.
type Lane struct {
	packet.Span
	Weight float64
	Hops   uint8
}

// Merge returns at most packet.MaxLanes lanes, in order and in the memory of all, with
// the same total weight. Where they are too many, the two lightest adjacent ones draw
// for whose start is kept, so the caller should change seed now and then.
func Merge(all []Lane, seed uint64) []Lane {
	slices.SortStableFunc(all, func(a, b Lane) int { return cmp.Compare(a.First, b.First) })
	merged := all[:0]
	for _, l := range all {
		if n := len(merged); n > 0 && alike(merged[n-1], l) {
			merged[n-1] = join(merged[n-1], l)
		} else {
			merged = append(merged, l)
		}
	}
	if len(merged) <= packet.MaxLanes {
		return merged
	}
	rng := coding.NewRand(seed)
	for len(merged) > packet.MaxLanes {
		at := 0
		for i := range len(merged) - 1 {
			if merged[i].Weight+merged[i+1].Weight < merged[at].Weight+merged[at+1].Weight {
				at = i
			}
		}
		a, b := merged[at], merged[at+1]
		draw := fair.Draw[[2]Lane]{Rand: rng}
		draw.Offer([2]Lane{a, b}, a.Weight)
		draw.Offer([2]Lane{b, a}, b.Weight)
		pair, _ := draw.Winner()
		merged[at] = join(pair[0], pair[1])
		merged = slices.Delete(merged, at+1, at+2)
	}
	return merged
}

// alike tells that b, which starts no earlier, may become one with a. A much longer lane
// stays apart, or it would spread the other's turns over generations that only it wants.
func alike(a, b Lane) bool {
	lenA, lenB := a.End-a.First, b.End-b.First
	return b.First <= a.First+Near && max(lenA, lenB) <= 2*min(lenA, lenB)+slack
}

// join gives a the weight of b, and its end too if there is no gap between them.
func join(a, b Lane) Lane {
	if b.First <= max(a.End, a.First+Near) {
		a.End = min(max(a.End, b.End), a.First+packet.MaxLaneLen)
	}
	return Lane{a.Span, a.Weight + b.Weight, max(a.Hops, b.Hops)}
}

// Pieces cuts what merged lanes cover into disjoint spans, one from each lane's start,
// and yields them in order with that lane's part of all the weight.
func Pieces(merged []Lane) iter.Seq2[packet.Span, float64] {
	return func(yield func(packet.Span, float64) bool) {
		var total float64
		for _, l := range merged {
			total += l.Weight
		}
		var end packet.Index
		for i, l := range merged {
			end = max(end, l.End)
			piece := packet.Span{First: l.First, End: end}
			if i+1 < len(merged) {
				piece.End = min(end, merged[i+1].First)
			}
			if !yield(piece, l.Weight/total) {
				return
			}
		}
	}
}

// Wire returns the wire form of merged lanes, which share so many units of weight.
func Wire(merged []Lane, units int) (wire []packet.Lane) {
	for _, l := range merged {
		wire = append(wire, packet.Lane{Span: l.Span, Weight: fair.Weight(l.Weight, units), Hops: l.Hops})
	}
	return wire
}

// Cover tells whether some lane overlaps s.
func Cover(all []packet.Lane, s packet.Span) bool {
	return slices.ContainsFunc(all, func(l packet.Lane) bool { return l.Span.Overlaps(s) })
}

// Diff yields, in order, the spans that only one of two lists covers, and whether that is next.
func Diff(old, next []packet.Lane) iter.Seq2[packet.Span, bool] {
	return func(yield func(packet.Span, bool) bool) {
		edges := make([]packet.Index, 0, 4*packet.MaxLanes)
		for _, list := range [][]packet.Lane{old, next} {
			for _, l := range list {
				edges = append(edges, l.Span.First, l.Span.End)
			}
		}
		slices.Sort(edges)
		for i := 1; i < len(edges); i++ {
			s := packet.Span{First: edges[i-1], End: edges[i]}
			if now := Cover(next, s); now != Cover(old, s) && !yield(s, now) {
				return
			}
		}
	}
}
