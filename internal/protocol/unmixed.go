package protocol

import "github.com/rlncd/rlncd/internal/protocol/recovery"

// The codeword's own rows need no arithmetic at either end. Each leaves a node unmixed once
// at most, and only along a plain chain, so it cannot reach anybody who knows it already.

// ownRowsEnd returns where the rows end that may go to lg's neighbour as they are. They begin at ownSent.
func (m *Machine) ownRowsEnd(lg *linkGeneration) int {
	g := lg.gen
	switch {
	// Weaker defences are for experiments, where plain coding must not profit from own rows.
	case m.cfg.Defence != DefenceFull:
		return 0
	case g.State() == recovery.Published:
		return g.Rank()
	case g.State() != recovery.Collecting || m.routes(g) || !lg.inChain():
		return 0
	}
	return g.OwnRows()
}

// noteRead has rec leave only in mixtures if it may have been read before. The source forgets a
// record that lies between two lanes, but relays keep its rows for the slower one.
func (o *source) noteRead(rec *record) {
	if rec.Span.First < o.read {
		for i := range rec.gens {
			rec.gens[i].ownSent = rec.code.R()
		}
	}
	o.read = max(o.read, rec.Span.End)
}

// inChain tells that all of the generation's rows came over one other link, and that only
// lg's neighbour wants them and has none from elsewhere.
func (lg *linkGeneration) inChain() bool {
	g, fed := lg.gen, false
	for _, lr := range g.rec.links {
		if lr == nil || lr == lg.linkRec {
			continue
		}
		other := &lr.gens[g.slot]
		if other.input.Supplied() == g.Rank() {
			fed = true
		} else if other.laned {
			return false
		}
	}
	return fed && int(lg.state.Rank) <= lg.arrived+lg.inFlight
}
