package control

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/rlncd/rlncd/internal/daemon/datadir"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func frame(kind byte, body string) []byte { return append(frameHead(kind, len(body)), body...) }

func TestInputCutAtAnyByteNeverPassesForWhole(t *testing.T) {
	wire := slices.Concat(frame(frameData, "one "), frame(frameData, ""), frame(frameData, "two"), frame(frameEnd, ""))
	for n := range len(wire) + 1 {
		got, err := io.ReadAll(&input{from: bytes.NewReader(wire[:n])})
		if whole := n == len(wire); whole != (err == nil) || !strings.HasPrefix("one two", string(got)) || whole && len(got) != 7 {
			t.Errorf("%d bytes give %q and %v", n, got, err)
		}
	}
}

// replay is a connection whose other end has said all that it will.
type replay struct {
	net.Conn
	said  io.Reader
	heard bytes.Buffer
}

func newReplay(said []byte) *replay {
	c, _ := net.Pipe()
	return &replay{Conn: c, said: bytes.NewReader(said)}
}

func (r *replay) Read(b []byte) (int, error)  { return r.said.Read(b) }
func (r *replay) Write(b []byte) (int, error) { return r.heard.Write(b) }

// converse returns what a client that has sent wire is told.
func converse(wire []byte, handle Handler) error {
	server := newReplay(wire)
	(&Call{conn: &conn{Conn: server}}).serve(context.Background(), handle)
	return Client{}.listen(&conn{Conn: newReplay(server.heard.Bytes())}, nil)
}

func TestABadRequestIsRefusedWithItsReason(t *testing.T) {
	for want, wire := range map[string][]byte{
		"at most 65536 bytes":    frameHead(frameJSON, 1<<31-1),
		"this command version 2": frame(frameJSON, `{"version":2}`),
		"unexpected bytes":       []byte("GET / HTTP/1.1\r\n\r\n"),
	} {
		if err := converse(wire, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzSocket(f *testing.F) {
	f.Add(slices.Concat(frame(frameJSON, `{"version":1,"send":{"topic":"t","size":-1}}`), frame(frameData, "abc"), frame(frameEnd, "")))
	f.Add(slices.Concat(frame(frameJSON, `{"version":1,"recv":{"folder":"Lw=="}}`), frameHead(frameData, 1<<31-1)))
	f.Add(frame(frameJSON, `{"done":true,"error":"x","invalid":true}`))
	f.Fuzz(func(t *testing.T, wire []byte) {
		whole := false
		err := converse(wire, func(_ context.Context, c *Call) error {
			_, err := io.Copy(io.Discard, c.Input())
			whole = err == nil
			return err
		})
		if whole != (err == nil) || errors.Is(err, ErrStopped) || whole && !bytes.Contains(wire, frame(frameEnd, "")) {
			t.Fatalf("whole is %v, and the client is told %v", whole, err)
		}
		var out bytes.Buffer
		_ = Client{}.listen(&conn{Conn: newReplay(wire)}, &out)
		if out.Len() > len(wire) {
			t.Fatalf("a client made %d bytes of %d", out.Len(), len(wire))
		}
	})
}

// listen opens the socket of a new data directory.
func listen(t *testing.T) (string, net.Listener) {
	dir, err := datadir.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { dir.Close() })
	l, err := dir.Listen()
	if err != nil {
		t.Fatal(err)
	}
	return dir.Path, l
}

func TestAClientPastTheLimitIsRefusedAtOnce(t *testing.T) {
	var all sync.WaitGroup
	served := make(chan struct{})
	dir, l := listen(t)
	ctx, stop := context.WithCancelCause(t.Context())
	all.Go(func() {
		Serve(ctx, l, func(ctx context.Context, _ *Call) error {
			served <- struct{}{}
			<-ctx.Done()
			return context.Cause(ctx)
		})
	})
	client := Client{DataDir: dir}
	for range MaxClients {
		all.Go(func() {
			if err := client.Cancel(t.Context(), ""); !errors.Is(err, ErrStopped) {
				t.Error(err)
			}
		})
		<-served
	}
	if err := client.Cancel(t.Context(), ""); err == nil || !strings.Contains(err.Error(), "256 commands") {
		t.Error(err)
	}
	stop(ErrStopped)
	l.Close()
	all.Wait()
}
