package emulate

import (
	"math/rand/v2"
	"time"

	"github.com/rlncd/rlncd/internal/units"
)

const (
	// minQueued is how many full datagrams fit in the queue of the slowest link.
	minQueued = 4
	// A reordered datagram is late by half the delay and the time of this many full datagrams.
	reorderGap = 3
)

// Counters says what became of the datagrams offered to a Model.
type Counters struct {
	Offered    uint64 `json:"offered"`
	Oversize   uint64 `json:"oversize"`   // above the MTU
	Overflowed uint64 `json:"overflowed"` // met a full queue
	Lost       uint64 `json:"lost"`
	// Bytes counts what used the wire, with headers and lost datagrams.
	Bytes uint64 `json:"bytes"`
}

// Model is one direction of a link: a tail-drop queue, a wire of fixed rate,
// then loss and delay. The same seed and calls give the same answers.
type Model struct {
	conditions Conditions
	random     *rand.Rand
	counters   Counters
	idleAt     time.Duration // when the wire has sent all that is queued
	remainder  int64         // of the division that gave idleAt, so that rounding does not add up
	latest     time.Duration // the last arrival in order
	inBurst    bool
	arrivals   [2]time.Duration
}

// NewModel returns an idle link.
func NewModel(c Conditions, seed uint64) *Model {
	return &Model{conditions: c.WithDefaults(), random: rand.New(rand.NewPCG(seed, 0x6c696e6b))}
}

// Set changes the conditions for the datagrams still to be sent.
func (m *Model) Set(c Conditions) {
	m.conditions, m.remainder = c.WithDefaults(), 0
	m.inBurst = m.inBurst && c.Burst.Enter > 0
}

// Counters returns the totals so far.
func (m *Model) Counters() Counters { return m.counters }

// Send offers a datagram with size bytes of UDP payload, and returns when it
// arrives: never, once or twice. The slice is valid until the next call.
// now counts from any origin in the past, and must not go back.
// Send does not allocate.
func (m *Model) Send(now time.Duration, size int) []time.Duration {
	c := &m.conditions
	size += HeaderBytes
	m.counters.Offered++
	if size > c.MTU {
		m.counters.Oversize++
		return nil
	}
	m.idleAt = max(m.idleAt, now)
	fullDatagram := time.Duration(int64(c.MTU) * 8e9 / int64(c.Rate))
	if m.idleAt-now > max(c.Queue.Std(), minQueued*fullDatagram) {
		m.counters.Overflowed++
		return nil
	}
	work := int64(size)*8e9 + m.remainder
	m.idleAt, m.remainder = m.idleAt+time.Duration(work/int64(c.Rate)), work%int64(c.Rate)
	m.counters.Bytes += uint64(size)
	if m.loses() {
		m.counters.Lost++
		return nil
	}
	arrival := m.inOrder(m.idleAt + c.Delay.Std())
	if m.chance(c.Reorder) {
		arrival += c.Delay.Std()/2 + reorderGap*fullDatagram
	}
	m.arrivals = [2]time.Duration{arrival, arrival}
	if m.chance(c.Duplicate) {
		return m.arrivals[:2]
	}
	return m.arrivals[:1]
}

// inOrder adds the jitter, without overtaking the datagram before.
func (m *Model) inOrder(arrival time.Duration) time.Duration {
	if j := int64(m.conditions.Jitter); j > 0 {
		arrival += time.Duration(m.random.Int64N(2*j+1) - j)
	}
	m.latest = max(m.latest, arrival)
	return m.latest
}

func (m *Model) loses() bool {
	burst := m.conditions.Burst
	if m.inBurst {
		m.inBurst = !m.chance(burst.Exit)
	} else {
		m.inBurst = m.chance(burst.Enter)
	}
	if m.inBurst {
		return m.chance(burst.Loss)
	}
	return m.chance(m.conditions.Loss)
}

func (m *Model) chance(p units.Percent) bool { return p > 0 && m.random.Float64() < float64(p) }
