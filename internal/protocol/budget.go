package protocol

import "slices"

// budget is the work that a neighbour may still cause. It can go into debt.
type budget struct {
	spent float64
	at    Time
}

func (b *budget) afford(now Time) bool {
	b.spent, b.at = max(b.spent-workRate*(now-b.at).Seconds(), 0), now
	return b.spent < workBurst
}

func (b *budget) tally(steps int) { b.spent += float64(steps) / tallyPerUnit }

// paidFor charges a decoding that this node does not need itself to the
// neighbour that asked for it, or else to the one that brought the record.
func (m *Machine) paidFor(g *generation) bool {
	if g.subscribed() {
		return true
	}
	payer := g.rec.payer
	if g.asker != nil {
		payer = g.asker.peer
	}
	if !payer.effort.afford(m.now) {
		return false
	}
	payer.effort.spent += m.decodeCost(g)
	return true
}

// decodeCost estimates the units of one attempt. The work grows as rank·r·n·d.
// A clean default generation takes a quarter of a unit, a higher layer or
// another code 25 times that, and the extended solve 120 times. Off the fast
// path, building the buffers and a general extension field comes on top.
func (m *Machine) decodeCost(g *generation) float64 {
	c := g.rec.code
	cost := float64(g.rows.Rank()*c.R()*c.RowLen()) * float64(c.D()) / (4 * 30 * 32 * 1154 * 3)
	switch {
	case g.overfull():
		cost *= 120
	case g.layer > 0 || c.params != usualCode:
		cost *= 25
	}
	if g.layer > 0 || !c.fast || !slices.Contains(m.warm, c) {
		cost += 3 + float64(c.R()*(c.D()+4))/5 + float64(c.R()*c.RowLen())/8000
	}
	return min(cost, workRate)
}
