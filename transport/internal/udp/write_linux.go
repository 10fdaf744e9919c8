package udp

import (
	"encoding/binary"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	writeBatch  = 16    // messages per call
	maxSegments = 64    // datagrams per GSO message, in every kernel that has GSO
	maxJoined   = 65507 // the largest UDP payload
)

type batchWriter struct {
	name    sockaddr
	source  []byte
	headers [writeBatch]mmsghdr
	vectors [writeBatch]unix.Iovec
	control [writeBatch][maxControl]byte
	counts  [writeBatch]int // datagrams in each message

	call     func(fd uintptr) // bound once, so that write does not allocate
	most     int              // messages in one call
	messages int              // how many to send, then how many were sent
	errno    unix.Errno
}

func (w *batchWriter) setRoute(s *Socket, route Route) {
	w.name.set(route.To)
	w.source = route.source
	if w.call, w.most = w.sendmsg, 1; s.batched {
		w.call, w.most = w.sendmmsg, writeBatch
	}
}

func (w *batchWriter) sendmsg(fd uintptr) {
	for w.errno = unix.EINTR; w.errno == unix.EINTR; {
		_, _, w.errno = unix.RawSyscall(unix.SYS_SENDMSG, fd, uintptr(unsafe.Pointer(&w.headers[0])), unix.MSG_DONTWAIT)
	}
}

func (w *batchWriter) sendmmsg(fd uintptr) {
	w.messages, w.errno = mmsg(unix.SYS_SENDMMSG, fd, w.headers[:w.messages])
}

func (w *batchWriter) write(s *Socket, data []byte, sizes []int) (dropped int, err error) {
	gso, suspect := s.gso.Load(), false
	for len(sizes) > 0 {
		w.prepare(data, sizes, gso)
		// Control, unlike Write, neither waits for room nor queues behind other links.
		if err := s.raw.Control(w.call); err != nil {
			return dropped + len(sizes), err
		}
		switch {
		case w.errno == unix.EAGAIN:
			return dropped + len(sizes), w.errno
		case w.errno != 0 && w.counts[0] > 1:
			gso, suspect = false, w.errno == unix.EIO || w.errno == unix.EINVAL
			continue
		case w.errno != 0:
			dropped, err, w.messages = dropped+1, w.errno, 1
		}
		for i := range w.messages {
			data, sizes = data[w.vectors[i].Len:], sizes[w.counts[i]:]
		}
	}
	if suspect && dropped == 0 {
		s.gso.Store(false) // the device takes singly what it refused joined
	}
	return dropped, err
}

// prepare describes as many of the datagrams as one call can send.
func (w *batchWriter) prepare(data []byte, sizes []int, gso bool) {
	for w.messages = 0; w.messages < w.most && len(sizes) > 0; w.messages++ {
		i := w.messages
		count, length := 1, sizes[0]
		if gso {
			count, length = joinable(sizes)
		}
		control := append(w.control[i][:0], w.source...)
		if count > 1 {
			control = appendSegmentSize(control, sizes[0])
		}
		w.counts[i] = count
		w.vectors[i].Base = unsafe.SliceData(data)
		w.vectors[i].SetLen(length)
		w.headers[i].Msghdr = unix.Msghdr{
			Name: &w.name[0], Namelen: uint32(len(w.name)),
			Iov: &w.vectors[i], Iovlen: 1,
			Control: &w.control[i][0],
		}
		w.headers[i].SetControllen(len(control))
		data, sizes = data[length:], sizes[count:]
	}
}

// joinable measures the leading run that GSO can send: equal sizes, of which
// the last may be smaller.
func joinable(sizes []int) (count, length int) {
	for _, size := range sizes[:min(len(sizes), maxSegments)] {
		if count > 0 && (size > sizes[0] || size == 0 || length+size > maxJoined) {
			break
		}
		count, length = count+1, length+size
		if size < sizes[0] {
			break
		}
	}
	return count, length
}

// appendSegmentSize needs control to have the room.
func appendSegmentSize(control []byte, size int) []byte {
	start := len(control)
	control = control[:start+unix.CmsgSpace(2)]
	header := (*unix.Cmsghdr)(unsafe.Pointer(&control[start]))
	header.Level, header.Type = unix.IPPROTO_UDP, unix.UDP_SEGMENT
	header.SetLen(unix.CmsgLen(2))
	binary.NativeEndian.PutUint16(control[start+unix.CmsgLen(0):], uint16(size))
	return control
}
