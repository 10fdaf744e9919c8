//go:build unix

package control

import (
	"net"
	"os"

	"golang.org/x/sys/unix"
)

// writeWithFile writes b with f's descriptor, or nothing if it returns false.
func writeWithFile(to net.Conn, b byte, f *os.File) (ok bool) {
	socket, isUnix := to.(*net.UnixConn)
	raw, err := f.SyscallConn()
	if !isUnix || err != nil {
		return false
	}
	_ = raw.Control(func(fd uintptr) {
		n, _, _ := socket.WriteMsgUnix([]byte{b}, unix.UnixRights(int(fd)), nil)
		ok = n == 1
	})
	return ok
}

// readWithFile is Read, and returns the file that came with the bytes, if one did.
func readWithFile(from net.Conn, b []byte) (n int, f *os.File, err error) {
	socket, ok := from.(*net.UnixConn)
	if !ok {
		n, err = from.Read(b)
		return n, nil, err
	}
	control := make([]byte, unix.CmsgSpace(4))
	n, controlLen, _, _, err := socket.ReadMsgUnix(b, control)
	if err != nil {
		return 0, nil, err
	}
	messages, _ := unix.ParseSocketControlMessage(control[:controlLen])
	for i := range messages {
		fds, _ := unix.ParseUnixRights(&messages[i])
		for _, fd := range fds {
			if f == nil {
				f = os.NewFile(uintptr(fd), "the file")
			} else {
				_ = unix.Close(fd)
			}
		}
	}
	return n, f, nil
}
