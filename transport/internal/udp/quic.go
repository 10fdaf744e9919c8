package udp

import (
	"errors"
	"net"
	"os"
	"time"

	"github.com/quic-go/quic-go"
	"golang.org/x/net/ipv4"
)

// The methods by which quic-go uses a Socket.
var _ quic.OOBCapablePacketConn = (*Socket)(nil)

// ReadMsgUDP returns the next datagram that the sink did not take.
func (s *Socket) ReadMsgUDP(b, oob []byte) (n, oobn, flags int, from *net.UDPAddr, err error) {
	p, err := s.next()
	if err != nil {
		return 0, 0, 0, nil, err
	}
	return copy(b, p.Data), copy(oob, p.Control), 0, net.UDPAddrFromAddrPort(p.From), nil
}

// ReadFrom is ReadMsgUDP without control messages.
func (s *Socket) ReadFrom(b []byte) (int, net.Addr, error) {
	n, _, _, from, err := s.ReadMsgUDP(b, nil)
	if err != nil {
		return 0, nil, err
	}
	return n, from, nil
}

// ReadBatch fills one message. Without it quic-go would read the descriptor itself.
func (s *Socket) ReadBatch(messages []ipv4.Message, _ int) (_ int, err error) {
	m := &messages[0]
	if m.N, m.NN, _, m.Addr, err = s.ReadMsgUDP(m.Buffers[0], m.OOB); err != nil {
		return 0, err
	}
	return 1, nil
}

// WriteMsgUDP sends one datagram. One that finds no room is lost, since an error would end its connection.
func (s *Socket) WriteMsgUDP(b, oob []byte, to *net.UDPAddr) (n, oobn int, err error) {
	if n, oobn, err = s.WriteMsgUDPAddrPort(b, oob, Unmap(to.AddrPort())); errors.Is(err, os.ErrDeadlineExceeded) {
		return len(b), len(oob), nil
	}
	return n, oobn, err
}

// WriteTo is WriteMsgUDP without control messages.
func (s *Socket) WriteTo(b []byte, addr net.Addr) (int, error) {
	to, ok := addr.(*net.UDPAddr)
	if !ok {
		return 0, errors.New("not a UDP address")
	}
	n, _, err := s.WriteMsgUDP(b, nil, to)
	return n, err
}

// SetDeadline fails, since writes have their own.
func (*Socket) SetDeadline(time.Time) error { return os.ErrNoDeadline }

// SetWriteDeadline fails likewise.
func (*Socket) SetWriteDeadline(time.Time) error { return os.ErrNoDeadline }
