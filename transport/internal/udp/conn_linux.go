package udp

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// quietConn is a socket that Go's poller hears of only while its reader waits. The poller
// watches a net.UDPConn always, and so wakes an idle thread for every message in or out.
//
// The socket is in blocking mode, which keeps it out of the poller. The reader waits for
// bell, an epoll instance in the poller that holds the socket alone.
type quietConn struct {
	file, bell   *os.File
	raw, bellRaw syscall.RawConn
	local        net.Addr
}

// newQuietConn takes the socket from plain, and closes that. After an error plain is as it was.
func newQuietConn(plain *net.UDPConn) (*quietConn, error) {
	bell, err := newBell()
	if err != nil {
		return nil, err
	}
	file, err := unpolled(plain)
	if err != nil {
		bell.Close()
		return nil, err
	}
	c := &quietConn{file: file, bell: bell, local: plain.LocalAddr()}
	c.raw, _ = file.SyscallConn() // fails only for a nil file
	c.bellRaw, _ = bell.SyscallConn()
	plain.Close()
	return c, nil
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

// unpolled returns a second descriptor of conn's socket, and puts that in blocking mode.
func unpolled(conn syscall.Conn) (*os.File, error) {
	fd := -1
	err := control(conn, func(old int) (err error) {
		if fd, err = unix.FcntlInt(uintptr(old), unix.F_DUPFD_CLOEXEC, 0); err != nil {
			return err
		}
		if err = unix.SetNonblock(fd, false); err != nil {
			unix.Close(fd)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), "udp"), nil
}

func control(conn syscall.Conn, do func(fd int) error) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	var result error
	if raw.Control(func(fd uintptr) { result = do(int(fd)) }) != nil {
		return net.ErrClosed
	}
	return result
}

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
		closed = c.raw.Control(onSocket)
		return done || errno != 0 || closed != nil
	}
	return func() error {
		switch err := c.bellRaw.Read(onBell); {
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

// WriteMsgUDPAddrPort waits for room in the socket's buffer.
func (c *quietConn) WriteMsgUDPAddrPort(b, oob []byte, to netip.AddrPort) (n, oobn int, err error) {
	var name unix.Sockaddr = &unix.SockaddrInet6{Port: int(to.Port()), Addr: to.Addr().As16(), ZoneId: zoneIndex(to.Addr().Zone())}
	if to.Addr().Is4() {
		name = &unix.SockaddrInet4{Port: int(to.Port()), Addr: to.Addr().As4()}
	}
	err = control(c.file, func(fd int) (err error) {
		for err = unix.EINTR; errors.Is(err, unix.EINTR); {
			n, err = unix.SendmsgN(fd, b, oob, name, 0)
		}
		return os.NewSyscallError("sendmsg", err)
	})
	if err != nil {
		return 0, 0, &net.OpError{Op: "write", Net: "udp", Source: c.local, Addr: net.UDPAddrFromAddrPort(to), Err: err}
	}
	return n, len(oob), nil
}

func (c *quietConn) SetReadBuffer(size int) error  { return c.setOption(unix.SO_RCVBUF, size) }
func (c *quietConn) SetWriteBuffer(size int) error { return c.setOption(unix.SO_SNDBUF, size) }

func (c *quietConn) setOption(name, value int) error {
	return control(c.file, func(fd int) error {
		return os.NewSyscallError("setsockopt", unix.SetsockoptInt(fd, unix.SOL_SOCKET, name, value))
	})
}

func (c *quietConn) SyscallConn() (syscall.RawConn, error) { return c.raw, nil }
func (c *quietConn) LocalAddr() net.Addr                   { return c.local }
func (c *quietConn) SetReadDeadline(t time.Time) error     { return c.bell.SetReadDeadline(t) }

// Close closes the bell first, which ends a read and so frees the socket at once.
func (c *quietConn) Close() error { return errors.Join(c.bell.Close(), c.file.Close()) }
