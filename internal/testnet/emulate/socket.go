package emulate

import (
	"net"
	"net/netip"
	"time"
)

const (
	// batchSize is the most datagrams that one call sends.
	batchSize = 48
	// socketBuffer rides out a pause of this process. The system may grant less.
	socketBuffer = 4 << 20
	readSize     = 1 << 16
)

// received is a datagram that is valid for the length of a call.
type received struct {
	data []byte
	from netip.AddrPort
	at   time.Time
}

func listen(address string) (*socket, error) {
	addr, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, err
	}
	conn, err := net.ListenUDP("udp", addr)
	if err != nil {
		return nil, err
	}
	_ = conn.SetReadBuffer(socketBuffer) // a smaller buffer still works
	_ = conn.SetWriteBuffer(socketBuffer)
	return newSocket(conn), nil
}

func unmapped(a netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(a.Addr().Unmap(), a.Port())
}
