// Package control is how commands talk to a daemon, over the socket in its
// data directory. A connection carries one Request, and Events in reply until
// one is Done. It is no public interface, but the two ends may be of different
// releases: each ignores the keys that it does not know.
package control

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"sync"
	"unicode/utf8"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/daemon/mounts"
	"github.com/rlncd/rlncd/internal/status"
)

const version = 1

const (
	maxRequestLen = 64 << 10
	// maxEventLen holds the status of a daemon at all of its limits.
	maxEventLen = 16 << 20
)

// Request asks for one thing.
type Request struct {
	Version int     `json:"version"`
	Status  bool    `json:"status,omitempty"`
	Cancel  *string `json:"cancel,omitempty"`
	Send    *Send   `json:"send,omitempty"`
	Recv    *Recv   `json:"recv,omitempty"`
	// SendFor carries a Send that names sinks or has a kind, so that a daemon
	// which would ignore those refuses it. A Handler finds it in Send.
	SendFor *Send `json:"send_for,omitempty"`
}

// Send is followed by the message's data frames, and an end frame.
type Send struct {
	Topic string      `json:"topic"`
	Name  string      `json:"name"`
	Size  int64       `json:"size"`
	Code  config.Code `json:"code"`
	Kind  status.Kind `json:"kind,omitempty"`
	// Wait is the number of sinks that must confirm before the call is done.
	Wait int `json:"wait"`
	// Sinks holds the peer IDs of the only sinks that count, if there are any.
	Sinks []string `json:"sinks,omitempty"`
	// RawName carries a Name that is not UTF-8, which JSON text would change.
	RawName []byte `json:"raw_name,omitempty"`
}

// Recv subscribes for as long as the connection lasts.
type Recv struct {
	Topic string `json:"topic"`
	From  string `json:"from"`
	// Folder is an absolute path, which need not be UTF-8. Without one, each
	// message comes as data frames and an end frame, and the client answers
	// with an end frame once it has written them.
	Folder []byte `json:"folder"`
	Count  int    `json:"count"`
	// Anchor is how the client sees Folder.
	Anchor *mounts.Anchor `json:"anchor,omitempty"`
}

// Event is news from the daemon.
type Event struct {
	Status       *status.Status       `json:"status,omitempty"`
	Subscription *status.Subscription `json:"subscription,omitempty"`
	Progress     *status.Transfer     `json:"progress,omitempty"`
	// Ended is a message that was stored, delivered or lost.
	Ended *status.Transfer `json:"ended,omitempty"`
	// Missed is a hole in a live stream.
	Missed *status.Miss `json:"missed,omitempty"`
	// RawPath carries an Ended.Path that is not UTF-8.
	RawPath []byte `json:"raw_path,omitempty"`
	// Borrowed tells that the daemon reads a lent file itself, and Returned that it has done so.
	Borrowed bool `json:"borrowed,omitempty"`
	Returned bool `json:"returned,omitempty"`
	// Done ends the call, which failed if there is an Error.
	Done    bool   `json:"done,omitempty"`
	Error   string `json:"error,omitempty"`
	Invalid bool   `json:"invalid,omitempty"`
}

// raw returns the bytes of a text that JSON would change, and else nil.
func raw(text string) []byte {
	if utf8.ValidString(text) {
		return nil
	}
	return []byte(text)
}

// ErrInvalid matches the errors that Invalid has marked.
var ErrInvalid = errors.New("invalid argument or setting")

type invalidError struct{ error }

func (invalidError) Is(target error) bool { return target == ErrInvalid }

func (e invalidError) Unwrap() error { return e.error }

// Invalid marks err as the fault of the request. It keeps nil.
func Invalid(err error) error {
	if err == nil {
		return nil
	}
	return invalidError{err}
}

// IsInvalid reports whether err was marked by Invalid, at either end of the socket.
func IsInvalid(err error) bool { return errors.Is(err, ErrInvalid) }

// A frame is | kind (1) | length (4) | body |.
const (
	frameJSON byte = 'J'
	frameData byte = 'D'
	frameEnd  byte = 'E'

	frameHeadLen = 5
)

var errProtocol = errors.New("unexpected bytes on the control socket: are the daemon and this command the same rlncd?")

// conn may be written by several goroutines, and read by one.
type conn struct {
	net.Conn
	writing sync.Mutex
}

func frameHead(kind byte, length int) []byte {
	return binary.BigEndian.AppendUint32([]byte{kind}, uint32(length))
}

func (c *conn) writeFrame(kind byte, parts ...[]byte) error {
	var length int
	for _, part := range parts {
		length += len(part)
	}
	buffers := append(net.Buffers{frameHead(kind, length)}, parts...)
	c.writing.Lock()
	defer c.writing.Unlock()
	_, err := buffers.WriteTo(c.Conn)
	return err
}

func writeEvent(c *conn, e Event) error {
	body, err := json.Marshal(e)
	if err != nil {
		return err
	}
	return c.writeFrame(frameJSON, body)
}

// writeRequest reports whether the descriptor of lend, which may be nil, went with r.
// If a write fails, the daemon's last event or its absence tells why.
func writeRequest(c *conn, r Request, lend *os.File) (lent bool) {
	body, _ := json.Marshal(r)
	wire := append(frameHead(frameJSON, len(body)), body...)
	if lent = lend != nil && writeWithFile(c.Conn, wire[0], lend); lent {
		wire = wire[1:]
	}
	_, _ = c.Write(wire)
	return lent
}

func readHead(r io.Reader) (kind byte, length int64, err error) {
	var head [frameHeadLen]byte
	_, err = io.ReadFull(r, head[:])
	return head[0], int64(binary.BigEndian.Uint32(head[1:])), err
}

func readJSON[T Request | Event](r io.Reader, length, limit int64) (value T, err error) {
	if length > limit {
		return value, fmt.Errorf("a control message has at most %d bytes, not %d", limit, length)
	}
	body := make([]byte, length)
	if _, err := io.ReadFull(r, body); err != nil {
		return value, err
	}
	if json.Unmarshal(body, &value) != nil {
		return value, errProtocol
	}
	return value, nil
}
