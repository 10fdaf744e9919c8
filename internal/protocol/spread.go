package protocol

import "github.com/rlncd/rlncd/packet"

// Among sinks, a source hands each generation to one neighbour before it repeats any.
const (
	// It puts a generation back by a lane for each copy that it has sent, up to maxCopies.
	maxCopies = 2
	// Its links may share an uplink, so repeats let the first copies leave, for up to holdTrips round trips.
	holdTrips = 2
)

// copies returns how many neighbours the source has begun to send g to.
func (g *generation) copies() uint8 {
	enough := g.rec.code.Enough
	return uint8(min((g.spread+enough-1)/enough, maxCopies))
}

// wholeKey places a generation that goes whole to the neighbour. Grants are filled in their own order.
func (sc *scheduler) wholeKey(lg *linkGeneration) packet.Index {
	if !lg.begun {
		lg.copies = lg.gen.copies()
	}
	if !sc.theirs.Standing {
		if lg.ticket == 0 {
			sc.tickets++
			lg.ticket = sc.tickets
		}
		return lg.ticket
	}
	lane := sc.theirs.Lanes[0].Span
	return lg.gen.index + (lane.End-lane.First)*packet.Index(lg.copies)
}

// heldUntil returns when a repeat may leave.
func (lg *linkGeneration) heldUntil() Time {
	fl := lg.linkRec.on
	if lg.copies == 0 || fl.scheduler.spaced() {
		return longAgo
	}
	return min(fl.flow.source.firstCopiesGone, lg.gen.touched+holdTrips*fl.link.sender.BaseRTT())
}

// countSpread has a source's other links turn to generations that it has sent less often.
func (m *Machine) countSpread(lg *linkGeneration, rows int) {
	g, o := lg.gen, lg.gen.rec.flow.source
	if o == nil {
		return
	}
	if l := lg.linkRec.link; lg.copies == 0 {
		o.firstCopiesGone = min(max(o.firstCopiesGone, m.now)+l.timeFor(rows*g.rec.code.RowLen()), m.now+heartbeat)
	}
	before := g.copies()
	if g.spread += rows; g.copies() > before {
		for _, lr := range g.rec.links {
			if lr != nil {
				m.reschedule(&lr.gens[g.slot])
			}
		}
	}
}
