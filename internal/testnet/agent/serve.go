package agent

import (
	"context"
	"crypto/subtle"
	"errors"
	"io"
	"net"
	"net/rpc"
	"net/rpc/jsonrpc"
	"os"
	"path/filepath"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/datadir"
)

const tokenTimeout = 5 * time.Second

// Serve answers one controller until it hangs up or ctx ends. The node stays as it is.
func (a *Agent) Serve(ctx context.Context, conn io.ReadWriteCloser) error {
	server := rpc.NewServer()
	if err := server.Register(a); err != nil {
		return err
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		server.ServeCodec(jsonrpc.NewServerCodec(conn))
	}()
	select {
	case <-done:
	case <-ctx.Done():
		conn.Close()
	}
	return nil
}

// ListenSocket serves controllers at Socket.
func (a *Agent) ListenSocket(ctx context.Context) error {
	if err := a.resume(); err != nil {
		return err
	}
	path := filepath.Join(a.dir, Socket)
	_ = os.Remove(path) // a kill leaves one behind; Listen reports any other trouble
	listener, err := net.Listen("unix", path)
	if err != nil {
		return err
	}
	defer listener.Close()
	if err := os.Chmod(path, 0o600); err != nil {
		return err
	}
	return a.serveEach(ctx, listener, func(net.Conn) bool { return true })
}

// ListenTCP serves those controllers on the listener that first send the token. It closes the listener.
func (a *Agent) ListenTCP(ctx context.Context, listener net.Listener, token []byte) error {
	defer listener.Close()
	if len(token) == 0 {
		return errors.New("the token is empty")
	}
	if err := a.resume(); err != nil {
		return err
	}
	return a.serveEach(ctx, listener, func(conn net.Conn) bool {
		got := make([]byte, len(token))
		defer time.AfterFunc(tokenTimeout, func() { conn.Close() }).Stop()
		_, err := io.ReadFull(conn, got)
		return err == nil && subtle.ConstantTimeCompare(got, token) == 1
	})
}

// resume takes up the saved job, if any.
func (a *Agent) resume() error {
	if _, err := datadir.Key(a.dir); err != nil { // it makes the directory, for its owner alone
		return err
	}
	job, err := a.saved().Load()
	if err != nil || job == nil {
		return err
	}
	return a.Start(job, nil)
}

// serveEach serves one controller after another until ctx ends.
func (a *Agent) serveEach(ctx context.Context, listener net.Listener, admit func(net.Conn) bool) error {
	defer context.AfterFunc(ctx, func() { listener.Close() })()
	for {
		conn, err := listener.Accept()
		if err == nil {
			if admit(conn) {
				err = a.Serve(ctx, conn)
			}
			conn.Close()
		}
		if ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
	}
}
