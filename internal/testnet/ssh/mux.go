package ssh

import (
	"errors"
	"io"
	"net"
	"time"

	"github.com/libp2p/go-yamux/v5"
)

// Each end pings after idleTime, and takes the connection for lost after pingTimeout more.
const (
	idleTime    = time.Second
	pingTimeout = 15 * time.Second
)

// silent reports whether a session has ended because its other end did not answer.
func silent(err error) bool {
	return errors.Is(err, yamux.ErrKeepAliveTimeout) || errors.Is(err, yamux.ErrConnectionWriteTimeout)
}

// multiplex carries streams over an ssh connection: first one for the
// supervisor's calls, and then one for each start of a node.
func multiplex(side func(net.Conn, *yamux.Config, func() (yamux.MemoryManager, error)) (*yamux.Session, error), in io.Reader, out io.Writer) (*yamux.Session, error) {
	// Unlike standard input and output, a net.Pipe can be closed while it blocks.
	near, far := net.Pipe()
	go func() {
		_, _ = io.Copy(far, in)
		far.Close()
		_, _ = io.Copy(io.Discard, in) // lets the other end finish what it is writing
	}()
	go func() {
		_, _ = io.Copy(out, far)
		far.Close()
	}()
	c := yamux.DefaultConfig()
	c.KeepAliveInterval, c.ConnectionWriteTimeout, c.LogOutput = idleTime, pingTimeout, io.Discard
	c.MaxStreamWindowSize, c.MaxIncomingStreams = 1<<20, 1<<16
	return side(near, c, nil)
}
