package control

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/datadir"
	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/daemon/mounts"
	"github.com/rlncd/rlncd/internal/daemon/snapshot"
	"github.com/rlncd/rlncd/internal/status"
)

const (
	// copyLen is the most that one data frame from a client holds.
	copyLen = 256 << 10
	// socketBuffer holds a few records, so that the two processes seldom wake each other.
	socketBuffer = 2 << 20
	// statusLimit leaves a starting daemon the time to read a large store.
	statusLimit = 30 * time.Second
	// redial is the pause between tries to reach a daemon that may be starting.
	redial = 10 * time.Millisecond
)

// Errors of a client.
var (
	ErrNoDaemon = errors.New("no daemon is running")
	ErrStopped  = errors.New("the daemon stopped")
)

// Client reaches the daemon of one data directory.
type Client struct {
	DataDir string
	// Patience is how long to wait for a daemon that is not there yet.
	Patience time.Duration
	// OnEvent, if set, hears of each event but the last.
	OnEvent func(Event)
}

// Status returns the daemon's status.
func (c Client) Status(ctx context.Context) (s status.Status, err error) {
	c.OnEvent = func(e Event) {
		if e.Status != nil {
			s = *e.Status
		}
	}
	ctx, cancel := context.WithTimeoutCause(ctx, statusLimit, fmt.Errorf("the daemon in %s does not answer: is it suspended?", c.DataDir))
	defer cancel()
	err = c.call(ctx, Request{Status: true}, content{}, nil)
	return s, err
}

// Cancel ends the transfer whose ID starts with prefix.
func (c Client) Cancel(ctx context.Context, prefix string) error {
	return c.call(ctx, Request{Cancel: &prefix}, content{}, nil)
}

// Send publishes what in yields, unless it is a file that changes meanwhile.
// After an error, one Read may still be pending.
func (c Client) Send(ctx context.Context, s Send, in io.Reader) error {
	s.RawName = raw(s.Name)
	r := Request{Send: &s}
	if len(s.Sinks) > 0 || s.Kind != status.Plain {
		r = Request{SendFor: &s}
	}
	if s.Kind == status.Live {
		return c.call(ctx, r, content{Reader: in}, nil)
	}
	return c.call(ctx, r, content{snapshot.Reader(in), lendable(in, s.Size)}, nil)
}

// Recv subscribes. The messages go to out if r has no folder. A folder that
// the daemon does not see as this process does is refused.
func (c Client) Recv(ctx context.Context, r Recv, out io.Writer) error {
	if len(r.Folder) > 0 {
		anchor, err := mounts.AnchorOf(string(r.Folder))
		if err != nil {
			return fmt.Errorf("cannot write in %s: %w", r.Folder, err)
		}
		r.Anchor = &anchor
	}
	return c.call(ctx, Request{Recv: &r}, content{}, out)
}

func (c Client) dial(ctx context.Context) (*conn, error) {
	for deadline := time.Now().Add(c.Patience); ; time.Sleep(redial) {
		socket, err := datadir.Dial(c.DataDir)
		switch {
		case err == nil:
			return &conn{Conn: socket}, nil
		case errors.Is(err, fs.ErrPermission):
			return nil, fmt.Errorf("%s belongs to another user: run this command as the daemon's user", c.DataDir)
		case ctx.Err() != nil || !time.Now().Before(deadline):
			return nil, fmt.Errorf("%w in %s: start one with 'rlncd run'", ErrNoDaemon, c.DataDir)
		}
	}
}

// content is a message's bytes, and the file that holds them if it is to be lent.
type content struct {
	io.Reader
	file *os.File
}

func (c Client) call(ctx context.Context, r Request, in content, out io.Writer) error {
	conn, err := c.dial(ctx)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	context.AfterFunc(ctx, func() { conn.Close() })
	if r.Recv != nil && r.Recv.Anchor != nil {
		// The first release's daemon ignores the anchor.
		if _, err := r.Recv.Anchor.CheckPeer(conn.Conn); err != nil {
			return err
		}
	}
	start := func(in io.Reader) {
		go func() {
			if err := upload(ctx, conn, in); err != nil {
				cancel(inputError(err))
			}
		}()
	}
	if r.Version = version; writeRequest(conn, r, in.file) {
		c.OnEvent = afterLoan(in.Reader, start, c.OnEvent)
	} else if in.Reader != nil {
		start(in.Reader)
	}
	if err = c.listen(conn, out); errors.Is(err, ErrStopped) && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// upload returns only the errors of in. It copies the bytes: sendfile would
// queue references to a file's pages, which can change after in has checked them.
func upload(ctx context.Context, to *conn, in io.Reader) error {
	if socket, ok := to.Conn.(*net.UnixConn); ok {
		_ = socket.SetWriteBuffer(socketBuffer)
	}
	for b := make([]byte, copyLen); ; {
		n, err := in.Read(b)
		if n > 0 && to.writeFrame(frameData, b[:n]) != nil {
			return nil
		}
		if err == io.EOF {
			// Whatever ended ctx may have cut the input short.
			if ctx.Err() == nil {
				_ = to.writeFrame(frameEnd)
			}
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (c Client) listen(from *conn, out io.Writer) error {
	b := make([]byte, copyLen)
	for {
		kind, length, err := readHead(from)
		switch {
		case err != nil:
			return ErrStopped
		case kind == frameData && out != nil:
			if err := download(out, from, length, b); err != nil {
				return err
			}
		case kind == frameEnd && out != nil:
			if err := syncFile(out); err != nil {
				return writeError(err)
			}
			_ = from.writeFrame(frameEnd)
		case kind == frameJSON:
			e, err := readJSON[Event](from, length, maxEventLen)
			if err != nil {
				return ErrStopped
			}
			if e.Done {
				return e.err()
			}
			if e.Ended != nil && e.RawPath != nil {
				e.Ended.Path = string(e.RawPath)
			}
			if c.OnEvent != nil {
				c.OnEvent(e)
			}
		default:
			return errProtocol
		}
	}
}

func download(out io.Writer, from io.Reader, length int64, b []byte) error {
	for length > 0 {
		n, err := from.Read(b[:min(length, int64(len(b)))])
		if err != nil {
			return ErrStopped
		}
		if _, err := out.Write(b[:n]); err != nil {
			return writeError(err)
		}
		length -= int64(n)
	}
	return nil
}

// syncFile puts out on disk if it is a file or a block device, since a receipt follows.
func syncFile(out io.Writer) error {
	if f, ok := out.(*os.File); ok {
		if info, err := f.Stat(); err == nil && onDisk(info.Mode()) {
			return durable.Sync(f)
		}
	}
	return nil
}

func onDisk(mode fs.FileMode) bool { return mode.IsRegular() || mode.Type() == fs.ModeDevice }

func writeError(err error) error {
	return fmt.Errorf("cannot write the message, which stays undelivered for the next recv: %w", err)
}

func (e Event) err() error {
	switch {
	case e.Error == "":
		return nil
	case e.Error == ErrStopped.Error():
		return ErrStopped
	case e.Invalid:
		return Invalid(errors.New(e.Error))
	}
	return errors.New(e.Error)
}
