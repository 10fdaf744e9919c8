package lane

import (
	"errors"
	"net/netip"
	"sync"

	"github.com/rlncd/rlncd/transport/internal/seal"
	"github.com/rlncd/rlncd/transport/internal/udp"
)

// Mux is a socket and the paced lanes on it.
type Mux struct {
	Socket   *udp.Socket
	counters *Counters

	mu    sync.Mutex
	lanes map[uint32]*Paced

	// The batch being gathered, owned by the socket's reader.
	current *Paced
	heard   bool
	pinged  bool
	batch   [][]byte
}

// Listen opens a socket. Its lanes receive only while QUIC reads from it.
func Listen(addr netip.AddrPort, offload bool, counters *Counters) (*Mux, error) {
	m := &Mux{counters: counters, lanes: map[uint32]*Paced{}}
	var err error
	m.Socket, err = udp.Listen(addr, offload, m)
	return m, err
}

// Take opens a packet of the lane, and leaves the others to QUIC.
func (m *Mux) Take(p udp.Packet) bool {
	if !seal.IsLane(p.Data) {
		return false
	}
	id, err := seal.LaneID(p.Data)
	if err != nil {
		m.counters.Truncated.Add(1)
		return true
	}
	if m.current == nil || m.current.id != id {
		m.Flush()
		m.mu.Lock()
		m.current = m.lanes[id]
		m.mu.Unlock()
	}
	if m.current == nil {
		m.counters.Stray.Add(1)
	} else {
		m.open(p)
	}
	return true
}

func (m *Mux) open(p udp.Packet) {
	packet, err := m.current.opener.Open(p.Data)
	switch {
	case err == nil:
	case errors.Is(err, seal.ErrReplayed):
		m.counters.Replayed.Add(1)
		return
	default:
		m.counters.Forged.Add(1)
		return
	}
	m.current.track(p, packet)
	m.heard = true
	m.pinged = m.pinged || packet.Kind == seal.Ping
	if packet.Kind == seal.Data {
		m.batch = append(m.batch, packet.Payload)
	}
}

// Flush delivers the datagrams gathered for one lane.
func (m *Mux) Flush() {
	if m.pinged {
		m.current.signal(seal.Pong)
	}
	if m.heard {
		m.current.deliver(m.batch)
	}
	m.current, m.heard, m.pinged, m.batch = nil, false, false, m.batch[:0]
}
