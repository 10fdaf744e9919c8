// Package emulate makes a path for UDP datagrams slow, long and lossy. Model
// decides each datagram's fate and does no I/O; Proxy applies it to real sockets.
package emulate

import (
	"cmp"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/units"
)

// HeaderBytes is the size of the IPv4 and UDP headers, which count against a link's rate and MTU.
const HeaderBytes = 28

// Defaults and limits of a link.
const (
	DefaultRate  = 100 * units.Mbit
	DefaultMTU   = 1500
	DefaultQueue = 100 * units.Millisecond

	minRate = 8 * units.Kbit
	maxRate = 100 * units.Gbit
	minMTU  = 1260 // QUIC cannot connect with less
	maxMTU  = 9000
	maxWait = 10 * units.Second // for the delay and the queue
)

// Conditions describes one direction of a link.
type Conditions struct {
	Rate  units.Rate     `json:"rate,omitzero"`
	Delay units.Duration `json:"delay,omitzero"`
	// Loss strikes after the rate limit, so a lost datagram has used its time on the wire.
	Loss units.Percent `json:"loss,omitzero"`
	// Jitter varies the delay evenly by up to this much either way, and keeps the order.
	Jitter units.Duration `json:"jitter,omitzero"`
	// Reorder is the chance that a datagram is held back while later ones pass.
	Reorder   units.Percent `json:"reorder,omitzero"`
	Duplicate units.Percent `json:"duplicate,omitzero"`
	Burst     Burst         `json:"burst,omitzero"`
	// MTU is the largest IP packet that passes.
	MTU int `json:"mtu,omitzero"`
	// Queue is the longest that a datagram waits for the wire. Later ones are dropped.
	Queue units.Duration `json:"queue,omitzero"`
}

// Burst is the bad state of a Gilbert-Elliott channel. Enter and Exit are the
// chances, at each datagram, of moving into it and out of it.
type Burst struct {
	Enter units.Percent `json:"enter,omitzero"`
	Exit  units.Percent `json:"exit,omitzero"`
	// Loss replaces the link's loss during a burst.
	Loss units.Percent `json:"loss,omitzero"`
}

// WithDefaults fills in the settings for which zero makes no sense.
func (c Conditions) WithDefaults() Conditions {
	c.Rate = cmp.Or(c.Rate, DefaultRate)
	c.MTU = cmp.Or(c.MTU, DefaultMTU)
	c.Queue = cmp.Or(c.Queue, DefaultQueue)
	if c.Burst != (Burst{}) {
		c.Burst.Loss = cmp.Or(c.Burst.Loss, 1)
	}
	return c
}

// Cut returns c with every datagram lost.
func (c Conditions) Cut() Conditions {
	c.Loss, c.Burst = 1, Burst{}
	return c
}

// MeanLoss returns the loss in the long run, bursts included.
func (c Conditions) MeanLoss() float64 {
	if c.Burst.Enter == 0 {
		return float64(c.Loss)
	}
	bad := c.Burst.Enter / (c.Burst.Enter + c.Burst.Exit)
	return float64((1-bad)*c.Loss + bad*c.Burst.Loss)
}

// Capacity returns rate × (1 - loss).
func (c Conditions) Capacity() units.Rate {
	return units.Rate(float64(c.Rate)*(1-c.MeanLoss()) + 0.5)
}

// Validate returns the first fault in c, whose defaults are filled in.
func (c Conditions) Validate() error {
	at := document.At
	switch {
	case c.Rate < minRate || c.Rate > maxRate:
		return at("rate").Errorf("%v is not between %v and %v", c.Rate, minRate, maxRate)
	case c.Delay > maxWait:
		return at("delay").Errorf("%v is more than the limit of %v", c.Delay, maxWait)
	case c.Jitter > c.Delay:
		return at("jitter").Errorf("%v is more than the delay of %v: raise the delay, or lower the jitter", c.Jitter, c.Delay)
	case c.Queue <= 0 || c.Queue > maxWait:
		return at("queue").Errorf("%v is not above 0 and up to %v", c.Queue, maxWait)
	case c.MTU < minMTU || c.MTU > maxMTU:
		return at("mtu").Errorf("%d is not between %d, the least that QUIC needs, and %d", c.MTU, minMTU, maxMTU)
	case c.Burst != Burst{} && (c.Burst.Enter == 0 || c.Burst.Exit == 0):
		return at("burst").Errorf("needs enter and exit above 0%%, as in {enter: 1%%, exit: 20%%}")
	}
	return nil
}
