package recovery

import "time"

// Vouched rows are costly for the neighbours, and the first answer usually names
// the polluter. So a lane isolates its first promptlyIsolated failing generations at
// once, and the first maxIsolated once they have had no row for stallAfter or have been
// failing for twice that. No place is held, so none can be taken from another lane.
const (
	promptlyIsolated = 3
	maxIsolated      = 16
	stallAfter       = time.Second
)

// Escalate moves a Polluted generation on to Isolating, if that is due. It is
// the step that DefenceFull adds. others are the failing generations ahead of it in its lane.
func (g *Generation) Escalate(now time.Duration, others int) Change {
	stalled := g.full() || now-g.lastRow > stallAfter || now-g.failedAt > 2*stallAfter
	due := g.BeyondRadius() && others < promptlyIsolated || stalled && others < maxIsolated
	if g.state != Polluted || g.record.Node.defence != DefenceFull || !due {
		return Unchanged
	}
	g.setState(Isolating)
	return Changed
}

// StopIsolating frees the vouched rows of a generation that nobody wants any more.
func (g *Generation) StopIsolating() {
	if g.state == Isolating {
		g.setState(Polluted)
	}
}

// Hopeless tells that no further row can help a Failing generation under this
// node's defence.
func (g *Generation) Hopeless() bool {
	switch g.record.Node.defence {
	case DefenceNone:
		return true
	case DefenceCode:
		return g.full() || g.BeyondRadius()
	case DefenceExtended:
		return g.full()
	}
	return false
}

func (g *Generation) full() bool { return g.rows.rank() >= g.record.Code.MaxRank() }
