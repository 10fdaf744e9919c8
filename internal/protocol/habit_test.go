package protocol

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rlncd/rlncd/packet"
)

func lanesFrom(starts ...packet.Index) (all []packet.Lane) {
	for _, first := range starts {
		all = append(all, packet.Lane{Span: packet.Span{First: first, End: first + packet.MaxLaneLen}})
	}
	return all
}

func TestHabitsFollowTheirLanes(t *testing.T) {
	hs := habits{{}}.follow(lanesFrom(0, 100))
	hs.of(99).add(30, 0)
	hs.of(100).add(8, 0)
	for _, step := range []struct {
		name   string
		starts []packet.Index
		// usual is what each lane has learnt.
		usual []float64
	}{
		{"both move", []packet.Index{10, 130}, []float64{30, 8}},
		{"one splits", []packet.Index{10, 130, 150}, []float64{30, 8, 8}},
		{"the first ends", []packet.Index{135}, []float64{8}},
		{"all end", nil, nil},
		{"one comes back", []packet.Index{500}, []float64{8}},
	} {
		hs = hs.follow(lanesFrom(step.starts...))
		for i, first := range step.starts {
			if got := hs.of(first).usualRows; got != step.usual[i] {
				t.Errorf("%s: the lane from %d usually takes %v rows, want %v", step.name, first, got, step.usual[i])
			}
		}
	}
}

// However lanes jump, one interest makes the node visit a generation once at most.
func TestPassedGenerationsLieBetweenTheLanes(t *testing.T) {
	rng, hs, visited := rand.New(rand.NewPCG(1, 0)), habits{{}}, 0
	for range 2000 {
		starts := make([]packet.Index, rng.IntN(packet.MaxLanes+1))
		for i := range starts {
			starts[i] = packet.Index(rng.IntN(300))
		}
		slices.Sort(starts)
		lanes := lanesFrom(starts...)
		for i := range lanes {
			if s := hs.passed(lanes, i); s.First != s.End {
				if visited++; i == 0 || s.First <= starts[i-1] || s.First > s.End || s.End != starts[i] {
					t.Fatalf("lane %d of %v passed %v", i, starts, s)
				}
			}
		}
		if hs = hs.follow(lanes); len(hs) == 0 || len(hs) > packet.MaxLanes {
			t.Fatalf("%d habits for %d lanes", len(hs), len(lanes))
		}
	}
	if visited == 0 {
		t.Error("no lane passed anything")
	}
}
