//go:build !linux

package emulate

import (
	"errors"
	"net"
	"time"
)

type socket struct{ conn *net.UDPConn }

func newSocket(conn *net.UDPConn) *socket { return &socket{conn} }

// serve calls handle for each datagram until the socket is closed.
func (s *socket) serve(handle func(received)) {
	buf := make([]byte, readSize)
	for {
		n, from, err := s.conn.ReadFromUDPAddrPort(buf)
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err == nil {
			handle(received{buf[:n], unmapped(from), time.Now()})
		}
	}
}

type writer struct{}

// write loses a datagram that cannot be sent, as a network would.
func (writer) write(batch []*datagram) {
	for _, d := range batch {
		_, _ = d.via.conn.WriteToUDPAddrPort(d.data, d.to)
	}
}
