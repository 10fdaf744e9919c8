// Package udp is the socket that QUIC and the paced lane share. It moves the
// lane's packets in batches, with segmentation offload where the system has it.
package udp

import (
	"io"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// WantedBuffer is the size asked for each of the socket's kernel buffers.
	// It is what quic-go wants too.
	WantedBuffer = 7 << 20

	// sendPatience is the longest that a write waits for room, so that a stalled device cannot keep a socket open.
	sendPatience = 100 * time.Millisecond

	maxMessage = 1 << 16
	maxControl = 128
)

// Packet is a received datagram. Its slices are valid until the next read.
type Packet struct {
	Data    []byte
	From    netip.AddrPort
	Control []byte
}

// Sink is offered every datagram before QUIC sees it.
type Sink interface {
	// Take reports whether the packet is the sink's. It may keep the packet until Flush.
	Take(Packet) bool
	// Flush ends a batch.
	Flush()
}

// conn is the part of a net.UDPConn that a Socket needs, apart from reading.
type conn interface {
	syscall.Conn
	io.Closer
	LocalAddr() net.Addr
	SetReadDeadline(time.Time) error
	SetReadBuffer(int) error
	SetWriteBuffer(int) error
	WriteMsgUDPAddrPort(b, oob []byte, to netip.AddrPort) (n, oobn int, err error)
}

// plainConn is a conn in Go's poller.
type plainConn struct {
	*net.UDPConn
	// writing keeps a later write from moving the deadline of one that waits.
	writing sync.Mutex
}

func (c *plainConn) WriteMsgUDPAddrPort(b, oob []byte, to netip.AddrPort) (n, oobn int, err error) {
	deadline := time.Now().Add(sendPatience)
	c.writing.Lock()
	defer c.writing.Unlock()
	_ = c.SetWriteDeadline(deadline) // if it is closed, the write says so
	return c.UDPConn.WriteMsgUDPAddrPort(b, oob, to)
}

// Socket is a UDP socket for quic-go, whose reading goroutine also runs the Sink.
type Socket struct {
	conn
	raw     syscall.RawConn
	sink    Sink
	batched bool
	gso     atomic.Bool
	buffer  int
	closing sync.Mutex

	read    func() error // reads at least one datagram, and sorts it
	waiting []Packet     // for QUIC
	handed  int          // how many of those it has been given
}

// Listen opens a socket. Without offload it makes one system call per datagram.
func Listen(addr netip.AddrPort, offload bool, sink Sink) (*Socket, error) {
	network := "udp6"
	if addr.Addr().Is4() {
		network = "udp4"
	}
	plain, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(addr))
	if err != nil {
		return nil, err
	}
	raw, err := plain.SyscallConn()
	if err != nil {
		plain.Close()
		return nil, err
	}
	s := &Socket{conn: &plainConn{UDPConn: plain}, raw: raw, sink: sink}
	s.buffer = s.growBuffers()
	if !offload || !s.startOffload(plain) {
		s.read = s.plainReader(plain)
	}
	return s, nil
}

// Close returns once the port is free, also to a second caller.
func (s *Socket) Close() error {
	s.closing.Lock()
	defer s.closing.Unlock()
	return s.conn.Close()
}

// Addr returns the address to which the socket is bound.
func (s *Socket) Addr() netip.AddrPort { return Unmap(s.LocalAddr().(*net.UDPAddr).AddrPort()) }

// Buffer returns the size of the smaller of the two kernel buffers.
func (s *Socket) Buffer() int { return s.buffer }

// Unmap turns an IPv4-mapped address into the IPv4 address.
func Unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

func (s *Socket) plainReader(plain *net.UDPConn) func() error {
	data, control := make([]byte, maxMessage), make([]byte, maxControl)
	return func() error {
		n, controlLen, _, from, err := plain.ReadMsgUDPAddrPort(data, control)
		if err == nil {
			s.sort(Packet{data[:n], Unmap(from), control[:controlLen]})
		}
		return err
	}
}

func (s *Socket) sort(p Packet) {
	if !s.sink.Take(p) {
		s.waiting = append(s.waiting, p)
	}
}

// next feeds the sink until there is a packet for QUIC.
func (s *Socket) next() (Packet, error) {
	for s.handed == len(s.waiting) {
		s.waiting, s.handed = s.waiting[:0], 0
		if err := s.read(); err != nil {
			return Packet{}, err
		}
		s.sink.Flush()
	}
	s.handed++
	return s.waiting[s.handed-1], nil
}
