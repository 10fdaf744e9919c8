package lane

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"sync"

	"github.com/rlncd/rlncd/transport/internal/seal"
	"github.com/rlncd/rlncd/transport/internal/udp"
)

const exporterLabel = "EXPORTER-rlncd-lane"

// Exporter is a TLS connection's ExportKeyingMaterial.
type Exporter func(label string, context []byte, length int) ([]byte, error)

// keys binds a direction's keys to both hellos. Stamps never repeat, so no
// two lanes on one connection share a key, whatever IDs they draw.
func keys(export Exporter, from, to Hello) seal.Keys {
	return func(epoch uint64) ([]byte, error) {
		context := binary.BigEndian.AppendUint64(to.Append(from.Append(nil)), epoch)
		return export(exporterLabel, context, seal.KeySize)
	}
}

// PacedConfig describes a paced lane.
type PacedConfig struct {
	Ours, Theirs Hello
	Export       Exporter
	// ConnAddr returns the peer's address as QUIC has validated it.
	ConnAddr func() netip.AddrPort
	// Dialed is set if we dialed the connection. Otherwise we answer from the
	// address that the peer writes to.
	Dialed  bool
	Deliver Deliver
	// Failed is told why the system did not take a datagram.
	Failed func(error)
}

// Paced is a lane of sealed UDP datagrams. Its user does the pacing.
type Paced struct {
	mux        *Mux
	id         uint32
	dialed     bool
	challenges bool // both ends have PathChallenges
	connAddr   func() netip.AddrPort
	deliver    Deliver
	failed     func(error)

	// Owned by the socket's reader.
	opener *seal.Opener
	path   path

	mu     sync.Mutex
	closed bool
	route  udp.Route
	sealer *seal.Sealer
	writer *udp.Writer
	data   []byte
	sizes  []int
}

// NewPaced returns a lane that receives nothing until Start.
func (m *Mux) NewPaced(c PacedConfig) (*Paced, error) {
	sealer, err := seal.NewSealer(c.Theirs.Lane, keys(c.Export, c.Ours, c.Theirs))
	if err != nil {
		return nil, err
	}
	route := udp.Route{To: c.ConnAddr()}
	return &Paced{
		mux: m, id: c.Ours.Lane, dialed: c.Dialed, deliver: c.Deliver, failed: c.Failed,
		challenges: c.Ours.Features&c.Theirs.Features&PathChallenges != 0, connAddr: c.ConnAddr,
		opener: seal.NewOpener(keys(c.Export, c.Theirs, c.Ours)), path: newPath(netip.AddrPort{}),
		route: route, sealer: sealer, writer: m.Socket.NewWriter(route),
	}, nil
}

// Start routes the lane's packets to it.
func (p *Paced) Start() error {
	p.mux.mu.Lock()
	defer p.mux.mu.Unlock()
	if p.mux.lanes[p.id] != nil {
		return errors.New("drew a lane ID that is in use")
	}
	p.mux.lanes[p.id] = p
	return nil
}

// Close stops the lane. A batch that is already being gathered is still delivered.
func (p *Paced) Close() {
	p.mux.mu.Lock()
	if p.mux.lanes[p.id] == p {
		delete(p.mux.lanes, p.id)
	}
	p.mux.mu.Unlock()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
}

// Remote returns the address to which the lane now sends.
func (p *Paced) Remote() netip.AddrPort {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.route.To
}

// Send seals and sends the datagrams, which it borrows.
func (p *Paced) Send(datagrams [][]byte) { p.send(seal.Data, datagrams) }

// Ping asks the peer for a sign of life.
func (p *Paced) Ping() { p.signal(seal.Ping) }

func (p *Paced) signal(kind seal.Kind) { p.send(kind, [][]byte{nil}) }

func (p *Paced) send(kind seal.Kind, payloads [][]byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.write(kind, payloads)
}

// write needs p.mu.
func (p *Paced) write(kind seal.Kind, payloads [][]byte) {
	if p.closed {
		return
	}
	for _, payload := range payloads {
		size := len(payload) + seal.Overhead
		if len(p.data)+size > MaxDatagram+seal.Overhead {
			p.flush() // as much as one GSO message holds
		}
		var err error
		if p.data, err = p.sealer.Seal(p.data, kind, payload); err != nil {
			p.drop(1, err)
			continue
		}
		p.sizes = append(p.sizes, size)
	}
	p.flush()
}

func (p *Paced) flush() {
	if dropped, err := p.writer.Write(p.data, p.sizes); dropped > 0 {
		p.drop(dropped, err)
	}
	p.data, p.sizes = p.data[:0], p.sizes[:0]
}

func (p *Paced) drop(count int, cause error) {
	p.mux.counters.Unsent.Add(uint64(count))
	p.failed(cause)
}
