package udp

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// quietConn is a socket that Go's poller hears of only while its reader waits. The poller
// watches a net.UDPConn always, and so wakes an idle thread for every message in or out.
//
// The reader waits for bell, an epoll instance in the poller that holds the socket alone.
type quietConn struct {
	bell  *os.File
	local net.Addr

	// mu is shared by the calls on fd, none of which waits for longer than sendPatience.
	mu sync.RWMutex
	fd int // -1 once closed
}

// newQuietConn takes the socket from plain, and closes that. After an error plain still works.
func newQuietConn(plain *net.UDPConn) (*quietConn, error) {
	bell, err := newBell()
	if err != nil {
		return nil, err
	}
	c := &quietConn{bell: bell, local: plain.LocalAddr(), fd: -1}
	raw, err := plain.SyscallConn()
	if err == nil {
		err = control(raw, c.adopt)
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	plain.Close()
	return c, nil
}

// adopt makes a second descriptor of a socket, on which a write waits in the kernel.
func (c *quietConn) adopt(socket int) (err error) {
	if c.fd, err = unix.FcntlInt(uintptr(socket), unix.F_DUPFD_CLOEXEC, 0); err != nil {
		return err
	}
	if err := unix.SetsockoptTimeval(c.fd, unix.SOL_SOCKET, unix.SO_SNDTIMEO, new(unix.NsecToTimeval(int64(sendPatience)))); err != nil {
		return err
	}
	return unix.SetNonblock(c.fd, false)
}

func newBell() (*os.File, error) {
	fd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	err = unix.SetNonblock(fd, true)
	bell := os.NewFile(uintptr(fd), "udp bell")
	// Only a file that the poller has taken can have a deadline.
	if err = errors.Join(err, bell.SetReadDeadline(time.Time{})); err != nil {
		bell.Close()
		return nil, err
	}
	return bell, nil
}

func control(raw syscall.RawConn, do func(fd int) error) error {
	var result error
	if err := raw.Control(func(fd uintptr) { result = do(int(fd)) }); err != nil {
		return err
	}
	return result
}

// Control is that of syscall.RawConn.
func (c *quietConn) Control(do func(fd uintptr)) error {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if c.fd < 0 {
		return net.ErrClosed
	}
	do(uintptr(c.fd))
	return nil
}

// Read and Write would need the poller.
func (*quietConn) Read(func(uintptr) bool) error  { return errors.ErrUnsupported }
func (*quietConn) Write(func(uintptr) bool) error { return errors.ErrUnsupported }

// reader returns a function that calls try until that succeeds, and in between waits for
// datagrams. It does not allocate, and one goroutine at a time may use it.
func (c *quietConn) reader(try func(fd uintptr) (done bool)) func() error {
	var (
		bell          uintptr
		done, watched bool
		errno         unix.Errno
		closed        error
	)
	event := &unix.EpollEvent{Events: unix.EPOLLIN}
	change := func(op, fd uintptr) {
		_, _, errno = unix.RawSyscall6(unix.SYS_EPOLL_CTL, bell, op, fd, uintptr(unsafe.Pointer(event)), 0, 0)
		watched = op == unix.EPOLL_CTL_ADD && errno == 0
	}
	onSocket := func(fd uintptr) {
		if watched {
			change(unix.EPOLL_CTL_DEL, fd)
		}
		// Adding a socket rings the bell for what came before it, so no datagram is missed.
		if done = try(fd); !done {
			change(unix.EPOLL_CTL_ADD, fd)
		}
	}
	onBell := func(fd uintptr) bool {
		bell, errno = fd, 0
		closed = c.Control(onSocket)
		return done || errno != 0 || closed != nil
	}
	ring, _ := c.bell.SyscallConn() // fails only for a nil file
	return func() error {
		switch err := ring.Read(onBell); {
		case errors.Is(err, os.ErrDeadlineExceeded):
			return err
		case err != nil || closed != nil:
			return net.ErrClosed
		case errno != 0:
			return os.NewSyscallError("epoll_ctl", errno)
		}
		return nil
	}
}

// WriteMsgUDPAddrPort waits for room in the socket's buffer, for sendPatience at most.
func (c *quietConn) WriteMsgUDPAddrPort(b, oob []byte, to netip.AddrPort) (n, oobn int, err error) {
	var name unix.Sockaddr = &unix.SockaddrInet6{Port: int(to.Port()), Addr: to.Addr().As16(), ZoneId: zoneIndex(to.Addr().Zone())}
	if to.Addr().Is4() {
		name = &unix.SockaddrInet4{Port: int(to.Port()), Addr: to.Addr().As4()}
	}
	if err := control(c, func(fd int) (err error) {
		for err = unix.EINTR; errors.Is(err, unix.EINTR); {
			err = unix.Sendmsg(fd, b, oob, name, 0)
		}
		if errors.Is(err, unix.EAGAIN) {
			return os.ErrDeadlineExceeded
		}
		return os.NewSyscallError("sendmsg", err)
	}); err != nil {
		return 0, 0, err
	}
	return len(b), len(oob), nil
}

func (c *quietConn) SetReadBuffer(size int) error  { return c.setOption(unix.SO_RCVBUF, size) }
func (c *quietConn) SetWriteBuffer(size int) error { return c.setOption(unix.SO_SNDBUF, size) }

func (c *quietConn) setOption(name, value int) error {
	return control(c, func(fd int) error {
		return os.NewSyscallError("setsockopt", unix.SetsockoptInt(fd, unix.SOL_SOCKET, name, value))
	})
}

func (c *quietConn) SyscallConn() (syscall.RawConn, error) { return c, nil }
func (c *quietConn) LocalAddr() net.Addr                   { return c.local }
func (c *quietConn) SetReadDeadline(t time.Time) error     { return c.bell.SetReadDeadline(t) }

// Close returns once the port is free.
func (c *quietConn) Close() error {
	if err := c.bell.Close(); err != nil {
		return net.ErrClosed
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	fd := c.fd
	c.fd = -1
	return os.NewSyscallError("close", unix.Close(fd))
}
