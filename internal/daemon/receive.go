package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/daemon/mounts"
	"github.com/rlncd/rlncd/internal/daemon/sink"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
)

const (
	// takeAtOnce bounds the generations written before the window moves on.
	takeAtOnce = 64
	// A configured subscription that fails is tried again after a pause that
	// doubles from firstRetry to lastRetry.
	firstRetry = time.Second
	lastRetry  = 30 * time.Second
)

// Receive describes a subscription. Exactly one of Folder and Stream is set.
type Receive struct {
	Topic  string
	From   peer.ID
	Folder string
	Stream sink.Stream
	// Count ends the subscription after that many messages. Zero never does.
	Count int
	// OnEnd, if set, hears of each message that is delivered or lost.
	OnEnd func(status.Transfer)
	// OnMiss, if set, hears of each hole in a live stream, in order with its bytes.
	OnMiss func(status.Miss)
}

// Receive delivers the messages that the source retains and this node has not
// yet delivered, and then new ones, until ctx ends or Count is reached.
//
// A message that cannot be decoded or unpacked counts, and makes the result an error. One
// that is withdrawn or cancelled does not count; it is an error only on a
// Stream, which has had a part of it.
func (d *Daemon) Receive(ctx context.Context, r Receive) error {
	ctx, leave, err := d.enter(ctx)
	if err != nil {
		return err
	}
	defer leave()
	s, err := d.claim(ctx, r)
	if err != nil {
		return err
	}
	defer s.release()
	return s.run(ctx)
}

// persist runs the subscription again after each failure, until ctx ends.
func (s *subscription) persist(ctx context.Context) {
	defer s.release()
	var trouble complaint
	for pause := firstRetry; ; pause = min(2*pause, lastRetry) {
		began := time.Now()
		// No command looks at this folder from outside, as one does for recv.
		err := mounts.CheckNotPrivate(s.Folder)
		if err == nil {
			err = s.run(ctx)
		}
		if ctx.Err() != nil {
			return
		}
		if time.Since(began) > lastRetry {
			pause, trouble = firstRetry, complaint{}
		}
		trouble.about(s.log, "a subscription failed, and will be tried again", err)
		s.update(func() { s.failure = err.Error() })
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

func (s *subscription) open() (*sink.Sink, error) {
	if s.Stream != nil {
		return sink.OpenStream(s.d.dir.Incoming(), s.flow, s.Stream)
	}
	return sink.OpenFolder(s.d.dir.Incoming(), s.flow, s.Folder)
}

func (s *subscription) run(ctx context.Context) error {
	out, err := s.open()
	if err != nil {
		return err
	}
	defer out.Close()
	r := &receiver{subscription: s, sink: out, inbox: newQueue[protocol.Delivery]()}
	out.Limit, out.OnMiss = s.d.config.MaxMessage, r.noteMiss
	if err := s.d.engine.subscribe(s.flow, out.Cursor(), r.inbox); err != nil {
		return err
	}
	defer s.d.engine.unsubscribe(s.flow)
	s.update(func() { s.failure, s.waited = "", r.inbox.waited })
	defer s.update(func() { s.current = nil })
	return sinkError(r.loop(ctx))
}

// receiver is one run of a subscription.
type receiver struct {
	*subscription
	sink  *sink.Sink
	inbox *queue[protocol.Delivery]
	// counted messages have ended, and result is the first that was lost.
	counted int
	result  error
}

func (r *receiver) loop(ctx context.Context) error {
	done := r.step(r.sink.Recovered, nil)
	var batch, rest []protocol.Delivery
	for !done {
		// While deliveries are in hand, only look for news.
		ready := r.inbox.ready
		if len(rest) > 0 {
			ready = closed
		}
		var over <-chan time.Time
		if r.sink.InGap() {
			over = time.After(gapPatience)
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-over:
			done = r.step(r.sink.GiveUp())
		case id := <-r.cancels:
			done = r.step(r.sink.Cancel(id))
		case <-ready:
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if len(rest) == 0 {
				batch = r.inbox.drain(batch)
				rest = batch
			}
			n, ended, err := r.sink.Take(rest[:min(len(rest), takeAtOnce)])
			for i := range n {
				rest[i].Release()
			}
			if rest, done = rest[n:], r.step(ended, err); len(rest) == 0 {
				r.inbox.done()
			}
		}
	}
	return r.result
}

var closed = func() chan struct{} {
	c := make(chan struct{})
	close(c)
	return c
}()

// step makes the sink's progress known, and reports whether the run is over.
func (r *receiver) step(ended *sink.Ended, err error) (done bool) {
	if err != nil {
		r.result = err
		return true
	}
	r.d.engine.advance(r.flow, r.sink.Cursor())
	r.update(func() {
		r.current = nil
		if t, ok := r.sink.Current(); ok {
			t.From, r.current = r.from, &t
		}
	})
	if ended == nil {
		return false
	}
	r.record(*ended)
	if ended.Err == nil || errors.Is(ended.Err, sink.ErrUndecodable) || errors.Is(ended.Err, ErrFolderRefused) {
		r.counted++
	} else if r.Stream == nil {
		return false
	}
	if r.result == nil && (r.Count > 0 || r.Stream != nil) {
		r.result = ended.Err
	}
	return r.counted == r.Count && r.Count > 0 || r.Stream != nil && ended.Err != nil
}

func (r *receiver) record(ended sink.Ended) {
	t := ended.Transfer
	t.From = r.from
	r.update(func() {
		r.d.received.Add(t)
		if ended.Err == nil {
			r.messages++
		}
	})
	r.d.watchers.each(func(w Watcher) { w.Received(t, sinkError(ended.Err)) })
	if r.OnEnd != nil {
		r.OnEnd(t)
	}
	log := r.log.With(zap.String("id", t.ID), zap.String("name", t.Name), zap.Int64("bytes", t.Bytes))
	if ended.Err != nil {
		log.Warn("message lost", zap.String("why", t.Error))
	} else if t.Error != "" {
		log.Warn("message delivered, but not found", zap.String("path", t.Path), zap.String("why", t.Error))
	} else {
		log.Info("message delivered", zap.String("path", t.Path))
	}
}
