package daemon

import (
	"sync"

	"github.com/rlncd/rlncd/packet"
)

// growth holds the new ends of topics' logs until the protocol is told, so that no
// writer waits for the protocol's lock.
type growth struct {
	// ready has a value whenever there may be ends.
	ready chan struct{}

	mu   sync.Mutex
	ends topicEnds
}

type topicEnds map[string]packet.Index

func newGrowth() *growth { return &growth{ready: make(chan struct{}, 1), ends: topicEnds{}} }

func (g *growth) note(topic string, end packet.Index) {
	g.mu.Lock()
	g.ends[topic] = max(g.ends[topic], end)
	g.mu.Unlock()
	signal(g.ready)
}

// drain returns all ends, and takes the previous result for reuse.
func (g *growth) drain(spare topicEnds) topicEnds {
	clear(spare)
	g.mu.Lock()
	defer g.mu.Unlock()
	spare, g.ends = g.ends, spare
	return spare
}
