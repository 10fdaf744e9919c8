package udp

import (
	"encoding/binary"
	"net"
	"net/netip"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

// growBuffers returns the size that the kernel reports, which is twice what it
// granted: it charges its bookkeeping to the buffer.
func (s *Socket) growBuffers() int {
	smallest := 2 * WantedBuffer
	_ = s.raw.Control(func(fd uintptr) {
		for _, o := range []struct{ plain, privileged int }{
			{unix.SO_RCVBUF, unix.SO_RCVBUFFORCE},
			{unix.SO_SNDBUF, unix.SO_SNDBUFFORCE},
		} {
			if unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, o.privileged, WantedBuffer) != nil {
				_ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, o.plain, WantedBuffer)
			}
			size, _ := unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, o.plain)
			smallest = min(smallest, size)
		}
	})
	return smallest
}

// startOffload turns on batched calls, and GRO and GSO if the kernel has them.
func (s *Socket) startOffload(plain *net.UDPConn) bool {
	quiet, err := newQuietConn(plain)
	if err != nil {
		return false
	}
	s.conn, s.raw, s.batched = quiet, quiet, true
	_ = s.raw.Control(func(fd uintptr) {
		_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_UDP, unix.UDP_GRO, 1)
		_, err := unix.GetsockoptInt(int(fd), unix.IPPROTO_UDP, unix.UDP_SEGMENT)
		s.gso.Store(err == nil)
	})
	s.read = newBatchReader(s, quiet).read
	return true
}

// mmsghdr is the element of recvmmsg and sendmmsg.
type mmsghdr struct {
	unix.Msghdr
	n uint32
}

// mmsg never sleeps, so the scheduler need not know of it.
func mmsg(call, fd uintptr, headers []mmsghdr) (int, unix.Errno) {
	for {
		n, _, errno := unix.RawSyscall6(call, fd, uintptr(unsafe.Pointer(&headers[0])), uintptr(len(headers)), unix.MSG_DONTWAIT, 0, 0)
		if errno != unix.EINTR {
			return int(n), errno
		}
	}
}

// sockaddr holds a sockaddr_in (family, port, address) or a
// sockaddr_in6 (family, port, flow, address, scope).
type sockaddr [unix.SizeofSockaddrInet6]byte

func (a *sockaddr) set(to netip.AddrPort) {
	*a = sockaddr{}
	binary.BigEndian.PutUint16(a[2:], to.Port())
	if to.Addr().Is4() {
		binary.NativeEndian.PutUint16(a[:], unix.AF_INET)
		*(*[4]byte)(a[4:]) = to.Addr().As4()
		return
	}
	binary.NativeEndian.PutUint16(a[:], unix.AF_INET6)
	*(*[16]byte)(a[8:]) = to.Addr().As16()
	binary.NativeEndian.PutUint32(a[24:], zoneIndex(to.Addr().Zone()))
}

func (a *sockaddr) get() netip.AddrPort {
	port := binary.BigEndian.Uint16(a[2:])
	if binary.NativeEndian.Uint16(a[:]) == unix.AF_INET {
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte(a[4:])), port)
	}
	ip := netip.AddrFrom16([16]byte(a[8:]))
	if scope := binary.NativeEndian.Uint32(a[24:]); scope != 0 {
		ip = ip.WithZone(strconv.Itoa(int(scope)))
	}
	return netip.AddrPortFrom(ip, port)
}

func zoneIndex(zone string) uint32 {
	if zone == "" {
		return 0
	}
	if index, err := strconv.ParseUint(zone, 10, 32); err == nil {
		return uint32(index)
	}
	if link, err := net.InterfaceByName(zone); err == nil {
		return uint32(link.Index)
	}
	return 0
}
