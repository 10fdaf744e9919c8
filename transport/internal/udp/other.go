//go:build !linux

package udp

import (
	"errors"
	"net"
)

func (s *Socket) startOffload(*net.UDPConn) bool { return false }

// growBuffers relies on these systems refusing a size that they will not give.
func (s *Socket) growBuffers() int {
	size := WantedBuffer
	for size > maxMessage && (s.SetReadBuffer(size) != nil || s.SetWriteBuffer(size) != nil) {
		size /= 2
	}
	return size
}

// sendOne may wait for room.
func (s *Socket) sendOne(b []byte, route Route) error {
	_, _, err := s.WriteMsgUDPAddrPort(b, route.source, route.To)
	return err
}

type batchWriter struct{}

func (*batchWriter) setRoute(Route) {}

func (*batchWriter) write(_ *Socket, _ []byte, sizes []int) (int, error) {
	return len(sizes), errors.ErrUnsupported
}
