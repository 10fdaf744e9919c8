package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"syscall"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/core/sec"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	ma "github.com/multiformats/go-multiaddr"
	"github.com/multiformats/go-multistream"
	"github.com/quic-go/quic-go"
)

var (
	errClosed     = errors.New("the transport is closed")
	errCrossed    = errors.New("the peer's own offer of a link won")
	errReplaced   = errors.New("the peer opened a new link")
	errSilent     = errors.New("the peer stopped answering")
	errHungUp     = errors.New("the peer closed the link")
	errRestarted  = errors.New("the peer restarted")
	errNotAllowed = errors.New("the peer does not allow this node")
	errFull       = errors.New("the peer has too many connections; it is dialed again shortly")
	errBlocked    = errors.New("the path carries QUIC but drops the paced lane's datagrams, so the link falls back to lane quic; let all UDP through on this port")
)

// Winsock's numbers for errors to which package syscall gives others.
const (
	wsaMsgSize      syscall.Errno = 10040
	wsaAddrInUse    syscall.Errno = 10048
	wsaAddrNotAvail syscall.Errno = 10049
)

func explainListen(addr ma.Multiaddr, err error) error {
	errno, _ := errors.AsType[syscall.Errno](err)
	var advice string
	switch errno {
	case syscall.EADDRINUSE, wsaAddrInUse:
		advice = "stop the program that has this port, or choose another with --listen"
	case syscall.EADDRNOTAVAIL, wsaAddrNotAvail:
		advice = "give --listen an address of this machine, or 0.0.0.0 for all of them"
	case syscall.EACCES:
		advice = "give --listen a port above 1023"
	case syscall.EAFNOSUPPORT:
		advice = "this machine has no IPv6, so give --listen an /ip4 address"
	default:
		return fmt.Errorf("cannot listen on %s: %w", addr, err)
	}
	return fmt.Errorf("cannot listen on %s: %w; %s", addr, errno, advice)
}

// lookupError is a name without an address.
type lookupError struct {
	name string
	err  error
}

// Error leaves out the resolver's own words, which change with every attempt.
func (e *lookupError) Error() string {
	return fmt.Sprintf("cannot find an address for the name %q; check its spelling and this machine's DNS", e.name)
}

func (e *lookupError) Unwrap() error { return e.err }

// explainDial says what to do about a failed dial. One cause always gives the same words.
func explainDial(err error, self peer.ID, addrs []ma.Multiaddr) error {
	if _, ok := errors.AsType[*lookupError](err); ok {
		return err
	}
	if mismatch, ok := errors.AsType[sec.ErrPeerIDMismatch](err); ok {
		return fmt.Errorf("the node at %v is %s, not %s; correct the ID in --peer", addrs, mismatch.Actual, mismatch.Expected)
	}
	code, closed := closeCode(err)
	switch {
	case errors.Is(err, errNotAllowed), closed && code == network.ConnGated:
		return fmt.Errorf("%w; start it with --allow %s", errNotAllowed, self)
	case closed && code == network.ConnResourceLimitExceeded:
		return errFull
	case errors.Is(err, multistream.ErrNotSupported[protocol.ID]{}), resetCode(err) == network.StreamProtocolNegotiationFailed:
		return fmt.Errorf("the libp2p node at %v does not run rlncd; check the address", addrs)
	case errors.Is(err, swarm.ErrDialToSelf):
		return fmt.Errorf("%v is this node's own address; correct it in --peer", addrs)
	case errors.Is(err, syscall.ENETUNREACH), errors.Is(err, syscall.EHOSTUNREACH):
		return fmt.Errorf("this machine has no route to %v; check its network", addrs)
	case isTimeout(err), errors.Is(err, errSilent), errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("no answer from %v; check that the peer runs, listens there, and that UDP reaches that port", addrs)
	}
	return explainEnd(err)
}

// explainEnd names the ordinary ways in which a link ends.
func explainEnd(err error) error {
	if _, ok := errors.AsType[*quic.StatelessResetError](err); ok {
		return errRestarted
	}
	_, closed := closeCode(err)
	stream, reset := errors.AsType[*quic.StreamError](err)
	if closed || reset && stream.Remote || errors.Is(err, io.EOF) || errors.Is(err, network.ErrReset) {
		return errHungUp
	}
	return err
}

// closeCode returns the code with which the peer closed a connection.
func closeCode(err error) (network.ConnErrorCode, bool) {
	if e, ok := errors.AsType[*quic.ApplicationError](err); ok && e.Remote {
		return network.ConnErrorCode(e.ErrorCode), true
	}
	if e, ok := errors.AsType[*network.ConnError](err); ok && e.Remote {
		return e.ErrorCode, true
	}
	return 0, false
}

// resetCode returns the code with which a stream was reset, or 0.
func resetCode(err error) network.StreamErrorCode {
	if e, ok := errors.AsType[*quic.StreamError](err); ok {
		return network.StreamErrorCode(e.ErrorCode)
	}
	if e, ok := errors.AsType[*network.StreamError](err); ok {
		return e.ErrorCode
	}
	return 0
}

func isTimeout(err error) bool {
	e, ok := errors.AsType[net.Error](err)
	return ok && e.Timeout() || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, os.ErrDeadlineExceeded)
}
