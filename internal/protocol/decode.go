package protocol

import (
	"bytes"
	"time"

	"github.com/rlncd/rlncd/packet"
)

// A generation that will not decode asks for vouched rows. That is costly for
// the neighbours, and the first answer usually names the polluter, so a flow
// asks for promptStuck generations at once, and for up to maxStuck once they
// have had no row for stallAfter or have been failing for twice that.
const (
	promptStuck = 3
	maxStuck    = 16
	stallAfter  = time.Second
)

// outcome is what it took to verify a generation.
type outcome uint8

const (
	clean outcome = iota
	corrected
	extended
	vouched
)

// decodes tells whether the node has a reason to decode g. Relays mostly have
// none, and never wait for it.
func (m *Machine) decodes(g *generation) bool {
	if g.subscribed() {
		return true
	}
	if m.cfg.Defence != DefenceFull || !g.wanted() {
		return false
	}
	return g.asker != nil || g.greedy || g.overfull() || m.court.doubts(g.rec.flow)
}

// overfull tells that g holds more false dimensions than Algorithm 2 corrects.
func (g *generation) overfull() bool {
	c := g.rec.code
	radius := c.D() - 1
	if c.D() > 3 {
		radius += c.D() / 2 // step 5 can reach that much further
	}
	return g.rows.rank() > c.R()+radius
}

// attempt tries to decode g, once for each rank.
func (m *Machine) attempt(g *generation) {
	c, rank := g.rec.code, g.rows.rank()
	if g.trusted() || rank < c.enough || rank == g.tried || !m.decodes(g) || !m.paidFor(g) {
		return
	}
	if m.cfg.Defence == DefenceNone && rank < c.R() {
		return
	}
	g.tried = rank
	data := newBuffer(c.full)
	if how, ok := m.solve(g, *data); ok {
		m.accept(g, data, how)
		return
	}
	releaseBuffer(data)
	if !g.greedy {
		g.greedy, g.failedAt = true, m.now
		m.rowsChanged(g, nil)
		if g.subscribed() {
			g.rec.flow.sink.changes++
		}
	}
	m.escalate(g)
}

// solve runs the decoders that the defence allows, until the digest agrees.
func (m *Machine) solve(g *generation, data []byte) (outcome, bool) {
	c := m.use(g)
	if m.cfg.Defence == DefenceNone {
		g.miscorrected = c.DecodePlain(data, g.rows.Basis, g.layer)
		return clean, g.miscorrected && g.matches(data)
	}
	got, ok := c.Decode(data, g.rows.Basis)
	if ok && got.Layer == g.layer && g.matches(data) {
		if got.Injected == 0 {
			return clean, true
		}
		return corrected, true
	}
	g.miscorrected = ok
	if m.cfg.Defence == DefenceCode || !c.DecodeExtended(data, g.rows.Basis, g.layer) {
		return 0, false
	}
	g.miscorrected = true
	return extended, g.matches(data)
}

// matches tells whether data is what the source signed for g. Padding must be
// zeros, or encoding the user's bytes would not give the same codeword again.
func (g *generation) matches(data []byte) bool {
	data = data[:g.rec.code.Capacity(g.layer)]
	return len(bytes.TrimLeft(data[g.length:], "\x00")) == 0 && packet.DigestOf(g.layer, g.length, data) == g.rec.Digests[g.slot]
}

// attemptApart decodes the vouched rows of one neighbour. True ones always
// decode from rank r-d+1, so a failure proves a lie.
func (m *Machine) attemptApart(e *edge) {
	g := e.gen
	if e.apart.Rank() < g.rec.code.enough {
		return
	}
	// It goes ahead even on debt: the attempts that made g stuck were paid for.
	if !g.subscribed() {
		e.share.link.peer.effort.spent += m.decodeCost(g)
	}
	c := m.use(g)
	data := newBuffer(c.full)
	if got, ok := c.Decode(*data, e.apart.Basis); ok && got.Layer == g.layer && g.matches(*data) {
		m.accept(g, data, vouched)
		return
	}
	releaseBuffer(data)
	e.share.link.peer.RowsFalse++
	m.sentence(e.share.link.peer, g, Quarantined, 1)
}

// accept takes the verified bytes of g. It owns data.
func (m *Machine) accept(g *generation, data *[]byte, how outcome) {
	c, f := g.rec.code, g.rec.flow
	var verdicts []finding
	if len(f.demands) > 0 || how != clean || g.stuck || m.court.doubts(f) {
		truth := m.newHolding(c)
		c.Encode(truth.Basis, g.layer, (*data)[:g.length])
		verdicts = m.examine(g, truth, how)
		if g.gained += c.R(); how == clean {
			g.gained -= g.rows.rank()
		}
		m.recycle(g.rows)
		g.rows = truth
	} else {
		m.recycle(g.rows)
		g.rows = nil
	}
	m.unstick(g)
	g.verified, g.greedy = g.rows != nil, false
	if g.subscribed() {
		m.settleGeneration(g, data, how)
	} else {
		releaseBuffer(data)
	}
	if g.rows == nil {
		// Nobody beyond this node wants the rows yet.
		m.clearRows(g)
	}
	m.charge(g)
	m.rowsChanged(g, nil)
	m.judge(g, verdicts)
	m.deliver(f)
}

// escalate takes the next step for a generation whose last attempt failed.
func (m *Machine) escalate(g *generation) {
	f := g.rec.flow
	capped := g.rows.rank() >= rankCap(g.rec.code.R())
	if m.cfg.Defence != DefenceFull {
		hopeless := capped || m.cfg.Defence == DefenceNone || m.cfg.Defence == DefenceCode && g.overfull()
		if g.subscribed() && (hopeless || m.now-f.sink.active > giveUpAfter && m.supplied()) {
			m.failGeneration(g)
		}
		return
	}
	stalled := capped || m.now-g.lastRow > stallAfter || m.now-g.failedAt > 2*stallAfter
	due := g.overfull() && f.stuck < promptStuck || stalled && f.stuck < maxStuck
	if g.stuck || !due {
		return
	}
	g.stuck = true
	f.stuck++
	g.resetCommon()
	m.rowsChanged(g, nil)
}

func (g *generation) resetCommon() {
	for _, s := range g.rec.shares {
		if s != nil {
			s.edges[g.slot].common = 0
		}
	}
}

func (m *Machine) unstick(g *generation) {
	if !g.stuck {
		return
	}
	g.stuck = false
	g.rec.flow.stuck--
	for _, s := range g.rec.shares {
		if s != nil {
			m.recycle(s.edges[g.slot].apart)
			s.edges[g.slot].apart = nil
		}
	}
	m.charge(g)
}

// revisit does for a wanted generation what had to wait for time or credit.
func (m *Machine) revisit(g *generation) {
	if g.trusted() {
		return
	}
	m.attempt(g)
	if g.greedy && !g.verified {
		m.escalate(g)
	}
}

// supplied tells whether some neighbour that may send rows is alive.
func (m *Machine) supplied() bool {
	for _, l := range m.links {
		if l != nil && !l.NoRowsIn && m.now-l.heard < silentAfter {
			return true
		}
	}
	return false
}
