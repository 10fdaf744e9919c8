package ui

import (
	"slices"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet"
)

func TestALongRunKeepsEvenlySpacedFramesAndTheLatest(t *testing.T) {
	const ticks = 10_001
	var v View
	snapshot := &testnet.Snapshot{Links: make([]testnet.LinkState, 100)}
	for i := 1; i <= ticks; i++ {
		v.Observe(testnet.Update{Type: testnet.UpdateProgress, Seconds: float64(i), Snapshot: snapshot})
		if fresh := v.since(float64(i-1), 0).Frames; len(fresh) != 1 || fresh[0].Seconds != float64(i) {
			t.Fatalf("a page that is up to date gets %d frames at tick %d", len(fresh), i)
		}
	}
	frames := v.since(0, 0).Frames
	if states := len(frames) * len(snapshot.Links); states > maxLinkStates || states < maxLinkStates/2 {
		t.Fatalf("%d frames are kept", len(frames))
	}
	for i, f := range frames[:len(frames)-1] {
		if want := float64(1 + i<<v.thinned); f.Seconds != want {
			t.Fatalf("frame %d is of %v s, want %v", i, f.Seconds, want)
		}
	}
}

func TestAFloodOfDeliveriesHidesNoQuarantine(t *testing.T) {
	var v View
	for range 10 * maxNews {
		v.Observe(testnet.Update{Type: testnet.UpdateDelivered})
	}
	v.Observe(testnet.Update{Type: testnet.UpdateQuarantine})
	news := v.since(0, -5).News
	if len(news) > maxNews || !slices.ContainsFunc(news, func(u testnet.Update) bool { return u.Type == testnet.UpdateQuarantine }) {
		t.Fatalf("%d items, the last of them %s", len(news), news[len(news)-1].Type)
	}
	if past := v.since(0, 1<<30).News; len(past) > 0 {
		t.Fatalf("%d items past the end", len(past))
	}
}
