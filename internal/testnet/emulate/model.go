package emulate

import (
	"math/rand/v2"
	"time"

	"github.com/rlncd/rlncd/internal/units"
)

// A reordered datagram is late by half the delay and the time of this many full datagrams.
const reorderGap = 3

// Counters says what became of the datagrams offered to a Model.
type Counters struct {
	Offered    uint64 `json:"offered"`
	Oversize   uint64 `json:"oversize"`   // above the MTU
	Overflowed uint64 `json:"overflowed"` // met a full queue
	Lost       uint64 `json:"lost"`
	// Bytes counts what used the wire, with headers and lost datagrams.
	Bytes uint64 `json:"bytes"`
	// These met the full queue of the sender's uplink, or of the receiver's downlink.
	UplinkOverflowed   uint64 `json:"uplink_overflowed,omitzero"`
	DownlinkOverflowed uint64 `json:"downlink_overflowed,omitzero"`
}

// Plus returns the sum of two counts.
func (c Counters) Plus(d Counters) Counters {
	return Counters{
		c.Offered + d.Offered, c.Oversize + d.Oversize, c.Overflowed + d.Overflowed, c.Lost + d.Lost, c.Bytes + d.Bytes,
		c.UplinkOverflowed + d.UplinkOverflowed, c.DownlinkOverflowed + d.DownlinkOverflowed,
	}
}

// Model is one direction of a link: a tail-drop queue, a wire that has a fixed rate
// or follows a trace, then loss and delay. The same seed and calls give the same answers.
type Model struct {
	conditions Conditions
	traces     Traces
	origin     time.Duration // when the run starts
	shaper     shaper
	random     *rand.Rand
	counters   Counters
	latest     time.Duration // the last arrival in order
	inBurst    bool
	arrivals   [2]time.Duration
}

// NewModel returns an idle link.
func NewModel(c Conditions, seed uint64) *Model {
	m := &Model{random: rand.New(rand.NewPCG(seed, 0x6c696e6b))}
	m.Set(c)
	return m
}

// UseTraces supplies the traces that conditions name. Until it has its trace, a link runs at Conditions.Rate.
func (m *Model) UseTraces(traces Traces) {
	m.traces = traces
	m.Set(m.conditions)
}

// SetOrigin says when the run starts, on the clock of Send. Traces count from then. It is 0 at first.
func (m *Model) SetOrigin(origin time.Duration) {
	m.origin = origin
	m.Set(m.conditions)
}

// Set changes the conditions for the datagrams still to be sent. A trace that stays runs on.
func (m *Model) Set(c Conditions) {
	c = c.WithDefaults()
	m.conditions, m.inBurst = c, m.inBurst && c.Burst.Enter > 0
	m.shaper.rate, m.shaper.queue, m.shaper.mtu, m.shaper.remainder = c.Rate, c.Queue, c.MTU, 0
	m.shaper.replay(m.traces[c.Trace], m.origin-c.TraceOffset.Std())
}

// Counters returns the totals so far.
func (m *Model) Counters() Counters { return m.counters }

// Send offers a datagram with size bytes of UDP payload, and returns when it
// arrives: never, once or twice. The slice is valid until the next call.
// now counts from any origin in the past, and must not go back.
// Send allocates only when the queue is longer than ever before.
func (m *Model) Send(now time.Duration, size int) []time.Duration {
	departure, ok := m.transmit(now, size)
	if !ok {
		return nil
	}
	return m.propagate(departure)
}

// transmit is the first half of Send: it returns when the datagram has left the wire.
func (m *Model) transmit(now time.Duration, size int) (departure time.Duration, ok bool) {
	size += HeaderBytes
	m.counters.Offered++
	if size > m.conditions.MTU {
		m.counters.Oversize++
		return 0, false
	}
	if departure, ok = m.shaper.admit(now, size); ok {
		m.counters.Bytes += uint64(size)
	} else {
		m.counters.Overflowed++
	}
	return departure, ok
}

// propagate is the second half of Send.
func (m *Model) propagate(departure time.Duration) []time.Duration {
	c := &m.conditions
	if m.loses() {
		m.counters.Lost++
		return nil
	}
	arrival := m.inOrder(departure + c.Delay.Std())
	if m.chance(c.Reorder) {
		arrival += c.Delay.Std()/2 + reorderGap*m.shaper.fullDatagram()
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
