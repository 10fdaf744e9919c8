package daemon

import (
	"context"
	"io"
	"time"

	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/status"
)

// gapPatience is how long a live stream may fail to go on after a gap. A gap
// that nothing follows is all that a sink learns of a cancel or a restart.
const gapPatience = 5 * time.Second

// detachable returns a context that ends with ctx, unless detach has returned true.
func detachable(ctx context.Context) (_ context.Context, detach func() bool) {
	inner, abort := context.WithCancelCause(context.WithoutCancel(ctx))
	if ctx.Err() != nil {
		abort(context.Cause(ctx))
	}
	return inner, context.AfterFunc(ctx, func() { abort(context.Cause(ctx)) })
}

// cutLive is like run, but ends the stream well whatever ends its input. That
// last chunk is empty, so that a sink which finds nothing else has missed it all.
// Only the end of halt breaks the stream off.
func cutLive(ctx, halt context.Context, c *cutter, r io.Reader) error {
	emit, failed := c.emit, false
	c.emit = func(chunk []byte, _ bool) (err error) {
		if len(chunk) > 0 {
			err = emit(chunk, false)
		}
		failed = err != nil
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	defer context.AfterFunc(halt, stop)()
	err := c.run(ctx, r, status.UnknownSize)
	if failed {
		return err
	}
	if ctx.Err() != nil {
		err = nil
	}
	if err := c.emitHeld(false); err != nil {
		return err
	}
	if err := emit(nil, true); err != nil {
		return err
	}
	return err
}

func (r *receiver) noteMiss(miss status.Miss) {
	if miss.Offset > 0 {
		r.log.Warn("missed a part of a live stream", zap.String("name", miss.Name), zap.Int64("offset", miss.Offset), zap.Int64("bytes", miss.Bytes))
	}
	if r.OnMiss != nil {
		r.OnMiss(miss)
	}
}
