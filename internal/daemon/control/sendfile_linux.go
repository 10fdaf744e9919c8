package control

import (
	"errors"
	"io"
	"net"
	"os"
	"syscall"
)

// sendfileLen is the length of a data frame that the kernel fills.
const sendfileLen = 1 << 20

// uploadFile passes on most of a file's next size bytes without copying them.
// Plain reads do the rest, and so notice a file that has grown.
func uploadFile(to *conn, in io.Reader, size int64) error {
	f, isFile := in.(*os.File)
	socket, isSocket := to.Conn.(*net.UnixConn)
	if !isFile || !isSocket {
		return nil
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return err
	}
	to.writing.Lock()
	defer to.writing.Unlock()
	for ; size >= sendfileLen; size -= sendfileLen {
		if _, err := socket.Write(frameHead(frameData, sendfileLen)); err != nil {
			return nil
		}
		// What sendfile leaves, for whatever reason, is copied, which tells the reason.
		if left := sendfile(raw, f, sendfileLen); left > 0 {
			rest := make([]byte, left)
			_, err := io.ReadFull(f, rest)
			if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
				return errors.New("the file has shrunk: send it once it has stopped changing")
			}
			if err == nil {
				_, _ = socket.Write(rest)
			}
			return err
		}
	}
	return nil
}

// sendfile returns how many of n bytes it could not send.
func sendfile(to syscall.RawConn, from *os.File, n int) int {
	_ = to.Write(func(fd uintptr) (done bool) {
		for n > 0 {
			sent, err := syscall.Sendfile(int(fd), int(from.Fd()), nil, n)
			if sent <= 0 {
				return !errors.Is(err, syscall.EAGAIN)
			}
			n -= sent
		}
		return true
	})
	return n
}
