package control

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"sync"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/mounts"
	"github.com/rlncd/rlncd/internal/daemon/snapshot"
	"github.com/rlncd/rlncd/packet"
)

const (
	// MaxClients bounds the calls that are served at once.
	MaxClients = 256
	// reportEvery is often enough for a progress bar.
	reportEvery = 200 * time.Millisecond
	// patience is how long a client has to state its request, and to take the last event.
	patience = 10 * time.Second
	// stopNotice is how long a client has to learn that the daemon stops.
	stopNotice = 100 * time.Millisecond
)

var errClientGone = errors.New("the command that began it has ended")

// Call is one client's request.
type Call struct {
	Request Request
	conn    *conn
	cancel  context.CancelCauseFunc
	tasks   sync.WaitGroup
	// lent is the file that came with the request, if one did.
	lent *os.File
}

// Handler answers a call. Its context ends when the client goes away.
type Handler func(context.Context, *Call) error

// Serve answers the clients of l until ctx ends and l is closed, and waits for their calls.
func Serve(ctx context.Context, l net.Listener, handle Handler) {
	var calls sync.WaitGroup
	defer calls.Wait()
	slots := make(chan struct{}, MaxClients)
	for ctx.Err() == nil {
		c, err := l.Accept()
		if err != nil { // out of descriptors, or closing
			select {
			case <-ctx.Done():
			case <-time.After(reportEvery):
			}
			continue
		}
		call := &Call{conn: &conn{Conn: c}}
		select {
		case slots <- struct{}{}:
			calls.Go(func() {
				call.serve(ctx, handle)
				<-slots
			})
		default:
			call.end(fmt.Errorf("the daemon serves %d commands already, which is the limit: try again when one has ended", MaxClients))
		}
	}
}

func (c *Call) serve(daemon context.Context, handle Handler) {
	ctx, cancel := context.WithCancelCause(daemon)
	defer cancel(nil)
	c.cancel = cancel
	_ = c.conn.SetReadDeadline(time.Now().Add(patience))
	// A closed connection ends whatever waits for the client.
	defer context.AfterFunc(daemon, func() { time.AfterFunc(stopNotice, func() { c.conn.Close() }) })()
	err := c.readRequest()
	if err == nil {
		_ = c.conn.SetReadDeadline(time.Time{})
		err = handle(ctx, c)
	}
	c.end(err)
}

func (c *Call) readRequest() (err error) {
	first := make([]byte, 1)
	n, lent, _ := readWithFile(c.conn.Conn, first)
	c.lent = lent
	kind, length, err := readHead(io.MultiReader(bytes.NewReader(first[:n]), c.conn))
	if n == 0 || err != nil || kind != frameJSON {
		return errProtocol
	}
	if c.Request, err = readJSON[Request](c.conn, length, maxRequestLen); err != nil {
		return Invalid(err)
	}
	if c.Request.Version != version {
		return fmt.Errorf("the daemon speaks version %d of the control protocol, and this command version %d: restart the daemon with the same rlncd",
			version, c.Request.Version)
	}
	r := &c.Request
	if r.Send = cmp.Or(r.SendFor, r.Send); r.Send != nil {
		r.Send.Name = cmp.Or(string(r.Send.RawName), r.Send.Name)
		return c.borrow()
	}
	if r.Recv != nil && len(r.Recv.Folder) > 0 {
		return c.checkFolder(*r.Recv)
	}
	return nil
}

// checkFolder refuses a folder that is not the one which the client means.
func (c *Call) checkFolder(r Recv) error {
	if r.Anchor != nil {
		return r.Anchor.Check()
	}
	// The first release's client sends no anchor.
	if own, err := mounts.AnchorOf(string(r.Folder)); err == nil {
		if checked, err := own.CheckPeer(c.conn.Conn); checked {
			return err
		}
	}
	return mounts.CheckNotPrivate(string(r.Folder))
}

func (c *Call) end(err error) {
	last := Event{Done: true}
	if err != nil {
		last.Error, last.Invalid = err.Error(), IsInvalid(err)
	}
	_ = c.conn.SetWriteDeadline(time.Now().Add(patience))
	_ = writeEvent(c.conn, last)
	c.conn.Close()
	c.closeLent()
	c.tasks.Wait()
}

// Tell sends an event.
func (c *Call) Tell(e Event) error {
	if e.Ended != nil {
		e.RawPath = raw(e.Ended.Path)
	}
	return c.gone(writeEvent(c.conn, e))
}

// gone ends the call if err, from the connection, is not nil.
func (c *Call) gone(err error) error {
	if err == nil {
		return nil
	}
	c.cancel(errClientGone)
	return errClientGone
}

// Report tells the client its progress at intervals, until stop. That also
// finds out a client that has gone while nothing else was said.
func (c *Call) Report(progress func() Event) (stop func()) {
	stopped := make(chan struct{})
	c.tasks.Go(func() {
		tick := time.NewTicker(reportEvery)
		defer tick.Stop()
		for {
			select {
			case <-stopped:
				return
			case <-tick.C:
				if c.Tell(progress()) != nil {
					return
				}
			}
		}
	})
	return func() { close(stopped) }
}

// Input returns the message that follows a Send. Only its end frame gives
// io.EOF, so a client that dies never passes for one that finished.
func (c *Call) Input() io.Reader {
	frames := &input{from: c.conn}
	if c.lent == nil {
		return frames
	}
	file := bufio.NewReader(snapshot.Reader(c.lent))
	_, _ = file.Peek(1) // a change counts from now, though the message may wait for its turn
	return io.MultiReader(&borrowed{c, file}, frames)
}

type input struct {
	from io.Reader
	// left is what remains of the current frame.
	left  int64
	ended bool
}

func (in *input) Read(b []byte) (int, error) {
	for in.left == 0 {
		if in.ended {
			return 0, io.EOF
		}
		kind, length, err := readHead(in.from)
		switch {
		case err != nil:
			return 0, errClientGone
		case kind == frameData:
			in.left = length
		case kind == frameEnd && length == 0:
			in.ended = true
		default:
			return 0, errProtocol
		}
	}
	n, err := in.from.Read(b[:min(int64(len(b)), in.left)])
	if in.left -= int64(n); err != nil {
		return n, errClientGone
	}
	return n, nil
}

// Output is the stream of messages to the client of a Recv.
type Output struct {
	call    *Call
	ctx     context.Context
	written chan struct{}
}

// Output returns that stream. From now on the call ends as soon as the client goes away.
func (c *Call) Output(ctx context.Context) *Output {
	o := &Output{call: c, ctx: ctx, written: make(chan struct{}, 1)}
	c.tasks.Go(func() {
		defer c.cancel(errClientGone)
		for {
			if kind, _, err := readHead(c.conn); err != nil || kind != frameEnd {
				return
			}
			select {
			case o.written <- struct{}{}:
			default:
				return
			}
		}
	})
	return o
}

// Begin starts a message.
func (o *Output) Begin(packet.Message) error { return nil }

// Write sends its next pieces.
func (o *Output) Write(pieces [][]byte) error {
	return o.call.gone(o.call.conn.writeFrame(frameData, pieces...))
}

// Finish waits until the client has written all of the message.
func (o *Output) Finish() error {
	if err := o.call.gone(o.call.conn.writeFrame(frameEnd)); err != nil {
		return err
	}
	select {
	case <-o.written:
		return nil
	case <-o.ctx.Done():
	}
	if len(o.written) > 0 { // it answered, and then went away
		return nil
	}
	return context.Cause(o.ctx)
}

// Abort does nothing: the call's error follows.
func (o *Output) Abort(error) {}
