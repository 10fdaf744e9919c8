package sim

import (
	"time"

	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/packet"
)

// wire is one direction of a link.
type wire struct {
	world    *world
	from, to *node
	back     *wire
	path     *emulate.Path
	delay    time.Duration
	noRows   bool
	// session counts the link's sessions; datagrams of an earlier one are void.
	session int
	// id is the link's name at from, while linked.
	id     protocol.LinkID
	linked bool
}

func newWire(w *world, from, to *node, near, far *emulate.End) *wire {
	wi := &wire{world: w, from: from, to: to, delay: near.Conditions.Delay.Std(), path: emulate.NewPath(near, far)}
	wi.path.SetOrigin(warmUp)
	from.wires = append(from.wires, wi)
	return wi
}

// dial starts a new session three round trips from now, as a handshake would.
func (wi *wire) dial() {
	wi.session++
	wi.back.session++
	wi.world.agenda.push(event{at: wi.world.now + 3*(wi.delay+wi.back.delay), wire: wi, session: wi.session})
}

func (wi *wire) connect() {
	n := wi.from
	// What the old link sent during the handshake has the old link's numbers.
	wi.session++
	if wi.linked {
		n.machine.RemoveLink(n.clock(), wi.id)
	}
	var err error
	wi.id, err = n.machine.AddLink(n.clock(), protocol.LinkConfig{Peer: wi.to.name, NoRowsOut: wi.noRows, NoRowsIn: wi.back.noRows})
	if wi.linked = err == nil; wi.linked {
		n.byLink[wi.id] = wi
	}
	n.wake()
}

func (wi *wire) send(datagram []byte) { wi.advance(emulate.AtLink, wi.session, datagram) }

// advance puts a copy of datagram on the agenda for each time that it reaches its next stage.
func (wi *wire) advance(stage emulate.Stage, session int, datagram []byte) {
	w := wi.world
	times, next := wi.path.Advance(stage, w.now+warmUp, len(datagram)+packet.SealOverhead)
	for _, at := range times {
		w.agenda.push(event{at: at - warmUp, wire: wi, session: session, stage: next, datagram: w.agenda.copyOf(datagram)})
	}
}

func (wi *wire) arrive(e event) {
	n := wi.to
	switch {
	case e.datagram != nil && e.stage != emulate.Arrived:
		wi.advance(e.stage, e.session, e.datagram)
	case e.session != wi.session || n.machine == nil:
	case e.datagram == nil && wi.from.machine != nil:
		wi.connect()
		wi.back.connect()
	case e.datagram != nil && wi.back.linked:
		n.machine.Receive(n.clock(), wi.back.id, e.datagram)
		n.wake()
	}
	if e.datagram != nil {
		wi.world.agenda.spare = append(wi.world.agenda.spare, e.datagram)
	}
}

// verifier checks each signature once for all nodes.
type verifier map[string]bool

// maxChecked bounds a verifier. Statements spread within seconds.
const maxChecked = 1 << 14

func (v *verifier) verify(signer packet.Key, signed []byte) bool {
	// A statement names its signer, so its bytes are the whole question.
	ok, known := (*v)[string(signed)]
	if !known {
		if *v == nil || len(*v) == maxChecked {
			*v = verifier{}
		}
		ok = packet.Verify(signer, signed)
		(*v)[string(signed)] = ok
	}
	return ok
}
