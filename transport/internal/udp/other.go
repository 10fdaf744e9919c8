//go:build !linux

package udp

import (
	"errors"
	"net"
	"os"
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

type batchWriter struct{ route Route }

func (w *batchWriter) setRoute(_ *Socket, route Route) { w.route = route }

// write gives up the rest once a datagram has waited for room in vain.
func (w *batchWriter) write(s *Socket, data []byte, sizes []int) (dropped int, err error) {
	for i, size := range sizes {
		if _, _, e := s.WriteMsgUDPAddrPort(data[:size], w.route.source, w.route.To); errors.Is(e, os.ErrDeadlineExceeded) {
			return dropped + len(sizes) - i, e
		} else if e != nil {
			dropped, err = dropped+1, e
		}
		data = data[size:]
	}
	return dropped, err
}
