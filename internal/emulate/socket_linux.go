package emulate

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"
)

// socket reads and writes in batches. It takes each datagram's time from the
// kernel, so that a busy CPU does not show as an idle wire and then a burst.
type socket struct {
	conn  *net.UDPConn
	batch *ipv4.PacketConn // its batch calls serve IPv6 too
}

// stampSize is that of the two 64-bit numbers of SO_TIMESTAMPNS_NEW.
const stampSize = 16

func newSocket(conn *net.UDPConn) *socket {
	if raw, err := conn.SyscallConn(); err == nil {
		// Without the option, serve falls back on the time of reading.
		_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS_NEW, 1) })
	}
	return &socket{conn, ipv4.NewPacketConn(conn)}
}

// serve calls handle for each datagram until the socket is closed.
func (s *socket) serve(handle func(received)) {
	messages := make([]ipv4.Message, batchSize)
	for i := range messages {
		messages[i] = ipv4.Message{Buffers: [][]byte{make([]byte, readSize)}, OOB: make([]byte, unix.CmsgSpace(stampSize))}
	}
	for {
		n, err := s.batch.ReadBatch(messages, 0)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		now := time.Now()
		for _, m := range messages[:max(n, 0)] {
			if from, ok := m.Addr.(*net.UDPAddr); ok {
				handle(received{m.Buffers[0][:m.N], unmapped(from.AddrPort()), now.Add(-age(m.OOB[:m.NN], now))})
			}
		}
	}
}

// age returns how long a datagram lay in the socket. The kernel's stamp is of
// the wall clock, so a step of that clock must not count.
func age(control []byte, now time.Time) time.Duration {
	if len(control) < unix.CmsgLen(stampSize) {
		return 0
	}
	stamp := control[unix.CmsgLen(0):]
	age := now.Sub(time.Unix(int64(binary.NativeEndian.Uint64(stamp)), int64(binary.NativeEndian.Uint64(stamp[8:]))))
	if age < 0 || age > time.Second {
		return 0
	}
	return age
}

type writer struct {
	messages [batchSize]ipv4.Message
	to       netip.AddrPort
	addr     *net.UDPAddr // to, in the form that WriteBatch takes
}

// write sends a batch for one socket. It loses a datagram that cannot be sent, as a network would.
func (w *writer) write(batch []*datagram) {
	for i, d := range batch {
		if d.to != w.to {
			w.to, w.addr = d.to, net.UDPAddrFromAddrPort(d.to)
		}
		m := &w.messages[i]
		m.Buffers, m.Addr = append(m.Buffers[:0], d.data), w.addr
	}
	for rest := w.messages[:len(batch)]; len(rest) > 0; {
		n, _ := batch[0].via.batch.WriteBatch(rest, 0)
		rest = rest[max(n, 1):]
	}
}
