package agent

import (
	"context"
	"io"
	"net"
	"net/rpc"
	"net/rpc/jsonrpc"
	"os"
	"path/filepath"

	"github.com/rlncd/rlncd/internal/daemon/datadir"
)

// Serve answers one conductor until it hangs up or ctx ends. The node stays as it is.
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

// Listen takes up the saved job, if any, and serves one conductor after another at Socket until ctx ends.
func (a *Agent) Listen(ctx context.Context) error {
	if _, err := datadir.Key(a.dir); err != nil { // it makes the directory, for its owner alone
		return err
	}
	job, err := a.saved().Load()
	if err == nil && job != nil {
		err = a.Start(job, nil)
	}
	if err != nil {
		return err
	}
	path := filepath.Join(a.dir, Socket)
	_ = os.Remove(path) // a kill leaves one behind; Listen reports any other trouble
	listener, err := net.Listen("unix", path)
	if err != nil {
		return err
	}
	defer listener.Close()
	defer context.AfterFunc(ctx, func() { listener.Close() })()
	for err = os.Chmod(path, 0o600); err == nil; {
		var conn net.Conn
		if conn, err = listener.Accept(); err == nil {
			err = a.Serve(ctx, conn)
		}
	}
	if ctx.Err() != nil {
		return nil
	}
	return err
}
