package udp

import (
	"encoding/binary"
	"os"

	"golang.org/x/sys/unix"
)

// readBatch messages come from one call, and share one answer. With GRO each
// holds up to 64 KiB, and together they should still fit the processor's cache.
const readBatch = 16

type batchReader struct {
	socket  *Socket
	headers [readBatch]mmsghdr
	vectors [readBatch]unix.Iovec
	names   [readBatch]sockaddr
	control [readBatch][maxControl]byte
	data    []byte

	fill  func() error // waits for recvmmsg to succeed
	count int
	errno unix.Errno
}

func newBatchReader(s *Socket, c *quietConn) *batchReader {
	r := &batchReader{socket: s, data: make([]byte, readBatch*maxMessage)}
	r.fill = c.reader(r.recvmmsg)
	for i := range r.headers {
		r.vectors[i].Base = &r.data[i*maxMessage]
		r.vectors[i].SetLen(maxMessage)
		r.headers[i].Msghdr = unix.Msghdr{Name: &r.names[i][0], Iov: &r.vectors[i], Iovlen: 1, Control: &r.control[i][0]}
	}
	return r
}

func (r *batchReader) recvmmsg(fd uintptr) (done bool) {
	for i := range r.headers {
		r.headers[i].Namelen = unix.SizeofSockaddrInet6
		r.headers[i].SetControllen(maxControl)
	}
	r.count, r.errno = mmsg(unix.SYS_RECVMMSG, fd, r.headers[:])
	return r.errno != unix.EAGAIN
}

func (r *batchReader) read() error {
	if err := r.fill(); err != nil {
		return err
	}
	if r.errno != 0 {
		return os.NewSyscallError("recvmmsg", r.errno)
	}
	for i := range r.count {
		data := r.data[i*maxMessage:][:r.headers[i].n]
		control := r.control[i][:r.headers[i].Controllen]
		from := r.names[i].get()
		for size := segmentSize(control); size > 0 && len(data) > size; data = data[size:] {
			r.socket.sort(Packet{data[:size:size], from, control})
		}
		r.socket.sort(Packet{data[:len(data):len(data)], from, control})
	}
	return nil
}

// segmentSize returns the size of the datagrams that GRO joined, or 0.
func segmentSize(control []byte) int {
	for len(control) >= unix.SizeofCmsghdr {
		header, body, rest, err := unix.ParseOneSocketControlMessage(control)
		if err != nil {
			break
		}
		if header.Level == unix.IPPROTO_UDP && header.Type == unix.UDP_GRO && len(body) >= 4 {
			return int(binary.NativeEndian.Uint32(body))
		}
		control = rest
	}
	return 0
}
