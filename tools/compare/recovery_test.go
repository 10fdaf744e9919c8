package compare

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/trials"
	"github.com/rlncd/rlncd/internal/units"
)

// arrivals notes the time of each write.
type arrivals struct {
	mu    sync.Mutex
	times []time.Time
}

func (a *arrivals) Write(b []byte) (int, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.times = append(a.times, time.Now())
	return len(b), nil
}

// longestPause returns the longest time without a write from since until now, and when it ended.
func (a *arrivals) longestPause(since time.Time) (pause time.Duration, ended time.Time) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, at := range append(slices.Clip(a.times), time.Now()) {
		if at.Sub(since) > pause {
			pause, ended = at.Sub(since), at
		}
		if at.After(since) {
			since = at
		}
	}
	return pause, ended
}

// BenchmarkRecovery silences the faster of two paths in mid-transfer, and times
// each verified byte that the sink's reader gets. Rows that were in flight still
// arrive for a moment, so the flow counts as restored only when the longest
// pause of the next three seconds has ended.
func BenchmarkRecovery(b *testing.B) {
	const before, after = 2 * time.Second, 3 * time.Second
	fast := emulate.Conditions{Rate: 20 * units.Mbit, Delay: 10 * units.Millisecond, Loss: 0.05}
	slow := emulate.Conditions{Rate: 10 * units.Mbit, Delay: 25 * units.Millisecond, Loss: 0.05}
	trials.Run(b, 1, func(seed int) []trials.Figure {
		t, end := newTrial(b)
		defer end()
		source, sink := startNode(t), startNode(t)
		doomed := newPath(t, 2*seed, 2, fast)
		for _, p := range []path{doomed, newPath(t, 2*seed+1, 2, slow)} {
			relay := startNode(t)
			join(t, source, relay, p[:1])
			join(t, relay, sink, p[1:])
		}
		var verified arrivals
		f := flowBetween(t, source, sink, &verified)
		f.start(32 << 20) // more than can arrive
		time.Sleep(before)
		if carried, _ := doomed[1].Counters(); carried.Bytes < uint64(f.received())/3 {
			t.Fatalf("the faster path carried only %d bytes of %d", carried.Bytes, f.received())
		}
		for _, link := range doomed {
			link.Set(emulate.Conditions{Loss: 1})
		}
		died := time.Now()
		time.Sleep(after)
		pause, ended := verified.longestPause(died)
		return []trials.Figure{
			trials.Cost("s-until-flowing", ended.Sub(died).Seconds()),
			trials.Cost("s-pause", pause.Seconds()),
		}
	})
}
