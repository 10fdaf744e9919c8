package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"syscall"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/sec"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
	"github.com/quic-go/quic-go"
)

// Causes that PeerStatus.Err and Transport.Warnings can match.
var (
	// ErrNotAllowed is a peer's refusal to admit this node.
	ErrNotAllowed = errors.New("the peer does not allow this node")
	// ErrSharedKey is the finding that two nodes, this one or a peer among them, run with the same key.
	ErrSharedKey = errors.New("two running nodes have one key")
)

var (
	errClosed    = errors.New("the transport is closed")
	errCrossed   = errors.New("the peer's own offer of a link won")
	errReplaced  = errors.New("the peer opened a new link")
	errSilent    = errors.New("the peer stopped answering")
	errHungUp    = errors.New("the peer closed the link")
	errRestarted = errors.New("the peer restarted")
	errRevoked   = errors.New("this node no longer allows the peer")
	errFull      = errors.New("the peer has too many connections; it is dialed again shortly")
	errBlocked   = errors.New("the path carries QUIC but drops the paced lane's datagrams, so the link falls back to lane quic; let all UDP through on this port")
)

// Winsock's numbers for errors to which package syscall gives others.
const (
	wsaMsgSize      syscall.Errno = 10040
	wsaAddrInUse    syscall.Errno = 10048
	wsaAddrNotAvail syscall.Errno = 10049
)

// ListenError is an address on which a Transport cannot listen.
type ListenError struct {
	Addr ma.Multiaddr
	// Err is the cause, which usually holds a syscall.Errno.
	Err error
}

func (e *ListenError) Unwrap() error { return e.Err }

// Error ends in advice on what address to choose.
func (e *ListenError) Error() string {
	errno, _ := errors.AsType[syscall.Errno](e.Err)
	var advice string
	switch {
	case manet.IsIP6LinkLocal(e.Addr) && e.Addr[0].Code() != ma.P_IP6ZONE:
		return fmt.Sprintf("cannot listen on %s: a link-local address needs its interface; give one like /ip6zone/eth0%[1]s", e.Addr)
	case errno == syscall.EADDRINUSE, errno == wsaAddrInUse:
		advice = "stop the program that has this port, or choose another"
	case errno == syscall.EADDRNOTAVAIL, errno == wsaAddrNotAvail:
		advice = "choose an address of this machine, or 0.0.0.0 for all of them"
	case errno == syscall.EACCES:
		advice = "choose a port above 1023"
	case errno == syscall.EAFNOSUPPORT:
		advice = "this machine has no IPv6, so choose an /ip4 address"
	case manet.IsIP6LinkLocal(e.Addr):
		return fmt.Sprintf("cannot listen on %s: %v; name an interface of this machine in place of %q", e.Addr, e.Err, e.Addr[0].Value())
	default:
		return fmt.Sprintf("cannot listen on %s: %v; choose another address", e.Addr, e.Err)
	}
	return fmt.Sprintf("cannot listen on %s: %v; %s", e.Addr, errno, advice)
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
	if mismatch, ok := errors.AsType[sec.ErrPeerIDMismatch](err); ok && mismatch.Actual == self {
		return fmt.Errorf("the node at %v has this node's own key, and is not %s: either the address leads back here, or %w", addrs, mismatch.Expected, ErrSharedKey)
	} else if ok {
		return fmt.Errorf("the node at %v is %s, not %s; correct the ID in the list of peers", addrs, mismatch.Actual, mismatch.Expected)
	}
	code, closed := closeCode(err)
	switch {
	case errors.Is(err, ErrNotAllowed), closed && code == network.ConnGated:
		return fmt.Errorf("%w; add %s to its allow list", ErrNotAllowed, self)
	case closed && code == network.ConnResourceLimitExceeded:
		return errFull
	case isUnsupported(err):
		return fmt.Errorf("the libp2p node at %v does not run rlncd; check the address", addrs)
	case errors.Is(err, swarm.ErrDialToSelf):
		return fmt.Errorf("%v is this node's own address; correct it in the list of peers", addrs)
	case isErrno(err, syscall.ENETUNREACH), isErrno(err, syscall.EHOSTUNREACH):
		return fmt.Errorf("this machine has no route to %v; check its network", addrs)
	case isTimeout(err), errors.Is(err, errSilent), errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("no answer from %v; check that the peer runs, listens there, and that UDP reaches that port", addrs)
	}
	return explainEnd(err)
}

// isErrno also finds errno in an error of QUIC's own, which keeps only the text of a failed write.
func isErrno(err error, errno syscall.Errno) bool {
	failed, ok := errors.AsType[*quic.TransportError](err)
	return errors.Is(err, errno) || ok && !failed.Remote && strings.HasSuffix(failed.ErrorMessage, errno.Error())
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
