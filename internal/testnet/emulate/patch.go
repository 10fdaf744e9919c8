package emulate

import "github.com/rlncd/rlncd/internal/units"

// Patch names some of a direction's Conditions. The others stay as they are.
type Patch struct {
	Rate        *units.Rate     `json:"rate,omitempty"`
	Trace       string          `json:"trace,omitzero"`
	TraceOffset *units.Duration `json:"trace_offset,omitempty"`
	Delay       *units.Duration `json:"delay,omitempty"`
	Loss        *units.Percent  `json:"loss,omitempty"`
	Jitter      *units.Duration `json:"jitter,omitempty"`
	Reorder     *units.Percent  `json:"reorder,omitempty"`
	Duplicate   *units.Percent  `json:"duplicate,omitempty"`
	Burst       *Burst          `json:"burst,omitempty"`
	MTU         *int            `json:"mtu,omitempty"`
	Queue       *Queue          `json:"queue,omitempty"`
}

// Empty reports whether p names nothing. A nil Patch is empty.
func (p *Patch) Empty() bool { return p == nil || *p == Patch{} }

// Apply returns c with the conditions that p names. A rate replaces a trace, and the other way round.
func (p *Patch) Apply(c Conditions) Conditions {
	if p == nil {
		return c
	}
	if p.Rate != nil || p.Trace != "" {
		c.Trace, c.TraceOffset = p.Trace, 0
	}
	assign(&c.Rate, p.Rate)
	assign(&c.TraceOffset, p.TraceOffset)
	assign(&c.Delay, p.Delay)
	assign(&c.Loss, p.Loss)
	assign(&c.Jitter, p.Jitter)
	assign(&c.Reorder, p.Reorder)
	assign(&c.Duplicate, p.Duplicate)
	assign(&c.Burst, p.Burst)
	assign(&c.MTU, p.MTU)
	assign(&c.Queue, p.Queue)
	c.Burst = c.WithDefaults().Burst
	return c
}

func assign[T any](dst, src *T) {
	if src != nil {
		*dst = *src
	}
}
