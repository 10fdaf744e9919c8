package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/buffer"
	"github.com/rlncd/rlncd/internal/status"
)

const (
	// A pipe is flushed once it has been silent for flushPause, and a trickle
	// that never pauses once its oldest byte has waited for flushAge.
	flushPause = 10 * time.Millisecond
	flushAge   = 100 * time.Millisecond
	// While a sink keeps up, no byte waits longer than promptAge. Such small
	// records take more of a link, so behind a backlog they would only add to it.
	promptAge = 4 * time.Millisecond
	// pollEvery is how often the cutter asks whether a sink keeps up.
	pollEvery = 20 * time.Millisecond
)

// newCutter asks keepsUp whether some sink does. emit borrows the chunk.
func newCutter(chunkLen int, keepsUp func() bool, emit func(chunk []byte, last bool) error) *cutter {
	return &cutter{emit: emit, keepsUp: keepsUp, chunkLen: chunkLen, flush: time.NewTimer(never)}
}

// run passes r to emit in chunks of chunkLen bytes. The last is shorter, as is
// one that was flushed from a pipe.
func (c *cutter) run(ctx context.Context, r io.Reader, size int64) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	pieces := make(chan piece)
	if size != status.UnknownSize {
		go readSized(ctx, r, size, c.chunkLen, pieces)
	} else {
		go readPipe(ctx, r, c.chunkLen, pieces)
	}
	defer c.flush.Stop()
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-c.flush.C:
			if err := c.emitHeld(false); err != nil {
				return err
			}
		case p := <-pieces:
			if p.err != nil {
				return p.err
			}
			err := c.take(p.data.Bytes, p.last)
			if p.data.Release(); err != nil || p.last {
				return err
			}
		}
	}
}

// piece has at most a chunk's length.
type piece struct {
	data *buffer.Buffer
	last bool
	err  error
}

// offer reports whether the reader should go on after p.
func (p piece) offer(ctx context.Context, to chan<- piece) bool {
	select {
	case to <- p:
		return !p.last && p.err == nil
	case <-ctx.Done():
		return false
	}
}

// readSized sends whole chunks. The last waits until r has proved to end there.
func readSized(ctx context.Context, r io.Reader, size int64, chunkLen int, to chan<- piece) {
	for left := size; ; {
		p := piece{data: buffer.Get(int(min(left, int64(chunkLen))))}
		n, err := io.ReadFull(r, p.data.Bytes)
		if left -= int64(n); err == io.EOF || err == io.ErrUnexpectedEOF { //nolint:errorlint // ReadFull's own, not r's
			err = fmt.Errorf("%w: it ended after %d of its %d bytes; send it once it has stopped changing", ErrInputChanged, size-left, size)
		}
		if p.err, p.last = err, left == 0; err == nil && p.last {
			if _, err := io.ReadFull(r, make([]byte, 1)); err == nil {
				p.err = fmt.Errorf("%w: it has grown past its %d bytes; send it once it has stopped changing, or as a pipe", ErrInputChanged, size)
			} else if !errors.Is(err, io.EOF) {
				p.err = err
			}
		}
		if !p.offer(ctx, to) {
			return
		}
	}
}

func readPipe(ctx context.Context, r io.Reader, chunkLen int, to chan<- piece) {
	for {
		p := piece{data: buffer.Get(chunkLen)}
		n, err := r.Read(p.data.Bytes)
		if p.data.Bytes, p.last = p.data.Bytes[:n], err == io.EOF; !p.offer(ctx, to) {
			return
		}
		if err != nil {
			piece{err: err}.offer(ctx, to)
			return
		}
	}
}

// cutter holds the bytes that do not yet fill a chunk.
type cutter struct {
	emit     func(chunk []byte, last bool) error
	chunkLen int
	held     []byte
	since    time.Time
	flush    *time.Timer
	keepsUp  func() bool
	// prompt is what keepsUp told when it was last polled.
	prompt bool
	polled time.Time
}

func (c *cutter) take(data []byte, last bool) error {
	if len(c.held) == 0 && (last || len(data) == c.chunkLen) {
		return c.emit(data, last)
	}
	for len(data) > 0 {
		if len(c.held) == 0 {
			c.since = time.Now()
		}
		n := min(len(data), c.chunkLen-len(c.held))
		c.held, data = append(c.held, data[:n]...), data[n:]
		if len(c.held) == c.chunkLen && (!last || len(data) > 0) {
			if err := c.emitHeld(false); err != nil {
				return err
			}
		}
	}
	if last {
		return c.emitHeld(true)
	}
	if len(c.held) > 0 {
		c.flush.Reset(min(flushPause, c.maxAge()-time.Since(c.since)))
	}
	return nil
}

func (c *cutter) maxAge() time.Duration {
	if time.Since(c.polled) >= pollEvery {
		c.prompt, c.polled = c.keepsUp(), time.Now()
	}
	if c.prompt {
		return promptAge
	}
	return flushAge
}

func (c *cutter) emitHeld(last bool) error {
	c.flush.Stop()
	chunk := c.held
	c.held = c.held[:0]
	return c.emit(chunk, last)
}
