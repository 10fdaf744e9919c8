package ssh

import (
	"context"
	"fmt"
	"io"
	"net/rpc"
	"net/rpc/jsonrpc"
	"sync"
	"time"

	"github.com/libp2p/go-yamux/v5"
)

// cleanupTimeout is how long a host may take to stop its nodes and remove their files.
const cleanupTimeout = 20 * time.Second

// host is the driver's end of one supervisor.
type host struct {
	destination, dir string
	nodes            []string

	login   *login
	binary  *binary
	session *yamux.Session
	calls   *rpc.Client
	// lost closes a connection that has failed, and returns why it did.
	lost func() error
}

// open starts to speak with the supervisor.
func (h *host) open(ctx context.Context) (err error) {
	if h.session, err = multiplex(yamux.Client, h.login, h.login); err != nil {
		return err
	}
	h.lost = sync.OnceValue(func() error {
		_, err := h.session.AcceptStream() // fails with the reason for the session's end
		if silent(err) {
			h.login.hangUp(0)
			return fmt.Errorf("the connection to %s is lost: no answer for %v", h.destination, pingTimeout)
		}
		return fmt.Errorf("the connection to %s is lost: %s", h.destination, h.login.ExitReason())
	})
	stream, err := h.session.OpenStream(ctx)
	if err != nil {
		return h.explain(err)
	}
	h.calls = jsonrpc.NewClient(stream)
	return nil
}

// explain replaces an error that a lost connection has caused.
func (h *host) explain(err error) error {
	if err != nil && h.session.IsClosed() {
		return h.lost()
	}
	return err
}

func (h *host) call(ctx context.Context, method string, argument, answer any) error {
	select {
	case call := <-h.calls.Go("Supervisor."+method, argument, answer, nil).Done:
		return h.explain(call.Error)
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// attach starts an agent for the node with that index.
func (h *host) attach(ctx context.Context, node int) (io.ReadWriteCloser, error) {
	stream, err := h.session.OpenStream(ctx)
	if err == nil {
		_, err = fmt.Fprintln(stream, node)
	}
	if err != nil {
		return nil, h.explain(err)
	}
	return &remoteAgent{stream, h, node}, nil
}

func (h *host) kill(ctx context.Context, node int) (reason string, err error) {
	var answer string
	if err := h.call(ctx, "Kill", node, &answer); err != nil {
		return "", err
	}
	return answer, nil
}

// close returns once the host has cleaned up, or with false if it does not say so in time.
func (h *host) close() bool {
	if h.session != nil {
		h.session.Close()
	}
	return h.login == nil || h.login.hangUp(cleanupTimeout)
}

// remoteAgent is the stream to one agent.
type remoteAgent struct {
	*yamux.Stream
	host *host
	node int
}

// ExitReason says why the stream has ended.
func (a *remoteAgent) ExitReason() string {
	reason, err := a.host.kill(context.Background(), a.node) // the pings bound the wait
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintf("on %s: %s", a.host.destination, reason)
}
