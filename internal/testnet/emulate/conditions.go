// Package emulate makes a path for UDP datagrams slow, long and lossy. Model
// decides each datagram's fate on a link, and Path adds the uplink and downlink
// of its nodes. Neither does I/O; Proxy applies them to real sockets.
package emulate

import (
	"cmp"
	"fmt"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/units"
)

// HeaderBytes is the size of the IPv4 and UDP headers, which count against a link's rate and MTU.
const HeaderBytes = 28

// Defaults and limits of a link.
const (
	DefaultRate = 100 * units.Mbit
	DefaultMTU  = 1500

	minRate = 8 * units.Kbit
	maxRate = 100 * units.Gbit
	minMTU  = 1260 // QUIC cannot connect with less
	maxMTU  = 9000
	maxWait = 10 * units.Second // for the delay and the queue
)

// Conditions describes one direction of a link.
type Conditions struct {
	// Rate is the mean rate of the trace, if there is one.
	Rate units.Rate `json:"rate,omitzero"`
	// Trace names the trace that the wire follows in place of a fixed rate.
	Trace string `json:"trace,omitzero"`
	// TraceOffset is the trace's position when the run starts.
	TraceOffset units.Duration `json:"trace_offset,omitzero"`
	Delay       units.Duration `json:"delay,omitzero"`
	// Loss strikes after the rate limit, so a lost datagram has used its time on the wire.
	Loss units.Percent `json:"loss,omitzero"`
	// Jitter varies the delay evenly by up to this much either way, and keeps the order.
	Jitter units.Duration `json:"jitter,omitzero"`
	// Reorder is the chance that a datagram is held back while later ones pass.
	Reorder   units.Percent `json:"reorder,omitzero"`
	Duplicate units.Percent `json:"duplicate,omitzero"`
	Burst     Burst         `json:"burst,omitzero"`
	// MTU is the largest IP packet that passes.
	MTU   int   `json:"mtu,omitzero"`
	Queue Queue `json:"queue,omitzero"`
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

// Steady returns c at a fixed rate: the mean of its trace, if it has one.
func (c Conditions) Steady() Conditions {
	c.Trace, c.TraceOffset = "", 0
	return c
}

// Faultless returns c without loss and without a trace's outages, for nodes to connect over.
func (c Conditions) Faultless() Conditions {
	c.Loss, c.Burst = 0, Burst{}
	return c.Steady()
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
	if err := cmp.Or(at("rate").Wrap(validateRate(c.Rate)), at("queue").Wrap(c.Queue.validate())); err != nil {
		return err
	}
	switch {
	case c.TraceOffset != 0 && c.Trace == "":
		return at("trace_offset").Errorf("there is no trace to start into: add one, or remove the offset")
	case c.TraceOffset > maxTraceTime || c.TraceOffset%units.Millisecond != 0:
		return at("trace_offset").Errorf("%v is not a whole number of milliseconds up to %v", c.TraceOffset, maxTraceTime)
	case c.Delay > maxWait:
		return at("delay").Errorf("%v is more than the limit of %v", c.Delay, maxWait)
	case c.Jitter > c.Delay:
		return at("jitter").Errorf("%v is more than the delay of %v: raise the delay, or lower the jitter", c.Jitter, c.Delay)
	case c.MTU < minMTU || c.MTU > maxMTU:
		return at("mtu").Errorf("%d is not between %d, the least that QUIC needs, and %d", c.MTU, minMTU, maxMTU)
	case c.Burst != Burst{} && (c.Burst.Enter == 0 || c.Burst.Exit == 0):
		return at("burst").Errorf("needs enter and exit above 0%%, as in {enter: 1%%, exit: 20%%}")
	}
	return nil
}

func validateRate(r units.Rate) error {
	if r < minRate || r > maxRate {
		return fmt.Errorf("%v is not between %v and %v", r, minRate, maxRate)
	}
	return nil
}
