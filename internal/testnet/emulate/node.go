package emulate

import (
	"cmp"
	"sync"
	"time"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/units"
)

// Access limits what a node sends and receives on all its links together. A rate of zero is no limit.
type Access struct {
	Uplink   units.Rate `json:"uplink,omitzero"`
	Downlink units.Rate `json:"downlink,omitzero"`
	// Queue is the size of the queue in front of each of the two.
	Queue Queue `json:"queue,omitzero"`
}

// Limited reports whether there is an uplink or a downlink to emulate.
func (a Access) Limited() bool { return a.Uplink != 0 || a.Downlink != 0 }

// WithDefaults fills in the queue, if there is a limit.
func (a Access) WithDefaults() Access {
	if a.Limited() {
		a.Queue = cmp.Or(a.Queue, DefaultQueue)
	}
	return a
}

// Validate returns the first fault in a, whose defaults are filled in.
func (a Access) Validate() error {
	if a == (Access{}) {
		return nil
	}
	if !a.Limited() {
		return document.At("queue").Errorf("a node's queue is that of its uplink and downlink: give it one of those, or move the queue to a link")
	}
	return cmp.Or(
		document.At("uplink").Wrap(validateRate(cmp.Or(a.Uplink, maxRate))),
		document.At("downlink").Wrap(validateRate(cmp.Or(a.Downlink, maxRate))),
		document.At("queue").Wrap(a.Queue.validate()),
	)
}

// Node is the uplink and the downlink that the links of one node share. It is safe for concurrent use.
type Node struct{ uplink, downlink *sharedShaper }

// NewNode returns a node with empty queues.
func NewNode(a Access) *Node {
	a = a.WithDefaults()
	return &Node{newSharedShaper(a.Uplink, a.Queue), newSharedShaper(a.Downlink, a.Queue)}
}

// sharedShaper is a shaper that several links feed. nil stands for no limit.
type sharedShaper struct {
	mu     sync.Mutex
	shaper shaper
	// clock is the latest time seen. In real time, links come a little out of order.
	clock time.Duration
}

func newSharedShaper(rate units.Rate, q Queue) *sharedShaper {
	if rate == 0 {
		return nil
	}
	return &sharedShaper{shaper: shaper{rate: rate, queue: q, mtu: DefaultMTU}}
}

func (s *sharedShaper) admit(now time.Duration, size int) (departure time.Duration, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.clock = max(s.clock, now)
	return s.shaper.admit(s.clock, size)
}
