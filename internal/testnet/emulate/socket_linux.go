package emulate

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"slices"
	"time"
	"unsafe"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"
)

const (
	// A train is datagrams of one size that cross the kernel as one (GRO and GSO).
	maxTrain = 65_000
	// readTrains is how many trains, or single datagrams, one call reads.
	readTrains = 4
	// stampSize is that of the two 64-bit numbers of SO_TIMESTAMPNS_NEW.
	stampSize = 16
)

// socket reads and writes in batches. It takes each datagram's time from the
// kernel, so that a busy CPU does not show as an idle wire and then a burst.
type socket struct {
	conn  *net.UDPConn
	batch *ipv4.PacketConn // its batch calls serve IPv6 too
	// singly is set, by the one writer, where the kernel cannot cut trains apart.
	singly bool
}

func newSocket(conn *net.UDPConn) *socket {
	s := &socket{conn: conn, batch: ipv4.NewPacketConn(conn), singly: true}
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { // each option only saves time or error
			_ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS_NEW, 1)
			_ = unix.SetsockoptInt(int(fd), unix.SOL_UDP, unix.UDP_GRO, 1)
			s.singly = unix.SetsockoptInt(int(fd), unix.SOL_UDP, unix.UDP_SEGMENT, 0) != nil
		})
	}
	return s
}

// serve calls handle for each datagram until the socket is closed.
func (s *socket) serve(handle func(received)) {
	messages := make([]ipv4.Message, readTrains)
	for i := range messages {
		messages[i] = ipv4.Message{Buffers: [][]byte{make([]byte, readSize)}, OOB: make([]byte, 2*unix.CmsgSpace(stampSize))}
	}
	for {
		n, err := s.batch.ReadBatch(messages, 0)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		now := time.Now()
		for _, m := range messages[:max(n, 0)] {
			from, ok := m.Addr.(*net.UDPAddr)
			if !ok || m.N == 0 {
				continue
			}
			at, size := readControl(m.OOB[:m.NN], now, m.N)
			for data := range slices.Chunk(m.Buffers[0][:m.N], size) {
				handle(received{data, unmapped(from.AddrPort()), at})
			}
		}
	}
}

// readControl returns when a train arrived and the size of its datagrams, or else now and whole.
func readControl(control []byte, now time.Time, whole int) (at time.Time, size int) {
	at, size = now, whole
	for len(control) >= unix.CmsgLen(0) {
		h, data, rest, err := unix.ParseOneSocketControlMessage(control)
		switch {
		case err != nil:
			return at, size
		case h.Level == unix.SOL_UDP && h.Type == unix.UDP_GRO && len(data) >= 4:
			size = max(1, int(binary.NativeEndian.Uint32(data)))
		case h.Level == unix.SOL_SOCKET && len(data) == stampSize:
			// The stamp is of the wall clock, so a step of that clock must not count.
			stamp := time.Unix(int64(binary.NativeEndian.Uint64(data)), int64(binary.NativeEndian.Uint64(data[8:])))
			if age := now.Sub(stamp); age > 0 && age < time.Second {
				at = now.Add(-age)
			}
		}
		control = rest
	}
	return at, size
}

type writer struct {
	messages [batchSize]ipv4.Message
	to       netip.AddrPort
	addr     *net.UDPAddr // to, in the form that WriteBatch takes
}

// write sends a batch for one socket. It loses a datagram that cannot be sent, as a network would.
func (w *writer) write(batch []*datagram) {
	s := batch[0].via
	for rest := w.pack(batch, s.singly); len(rest) > 0; {
		n, err := s.batch.WriteBatch(rest, 0)
		if len(rest[0].Buffers) > 1 && (errors.Is(err, unix.EIO) || errors.Is(err, unix.EINVAL) || errors.Is(err, unix.EMSGSIZE)) {
			s.singly = true // the device or its MTU refuses trains
			w.write(batch)
			return
		}
		for range max(n, 1) {
			batch, rest = batch[len(rest[0].Buffers):], rest[1:]
		}
	}
}

func (w *writer) pack(batch []*datagram, singly bool) []ipv4.Message {
	messages := w.messages[:0]
	for len(batch) > 0 {
		first, n := batch[0], 1
		size := len(first.data)
		for !singly && n < len(batch) && batch[n].to == first.to && len(batch[n].data) == size && (n+1)*size <= maxTrain {
			n++
		}
		if first.to != w.to {
			w.to, w.addr = first.to, net.UDPAddrFromAddrPort(first.to)
		}
		messages = messages[:len(messages)+1]
		m := &messages[len(messages)-1]
		m.Buffers, m.OOB, m.Addr = m.Buffers[:0], m.OOB[:0], w.addr
		for _, d := range batch[:n] {
			m.Buffers = append(m.Buffers, d.data)
		}
		if n > 1 {
			m.OOB = segmentOption(m.OOB, size)
		}
		batch = batch[n:]
	}
	return messages
}

// segmentOption writes a UDP_SEGMENT control message over b.
func segmentOption(b []byte, size int) []byte {
	b = append(b[:0], make([]byte, unix.CmsgSpace(2))...)
	h := (*unix.Cmsghdr)(unsafe.Pointer(&b[0]))
	h.Level, h.Type = unix.SOL_UDP, unix.UDP_SEGMENT
	h.SetLen(unix.CmsgLen(2))
	binary.NativeEndian.PutUint16(b[unix.CmsgLen(0):], uint16(size))
	return b
}
