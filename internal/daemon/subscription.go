package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/mounts"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

const (
	maxSubscriptions = 64
	// handOver is how long a subscription waits for the one before it to end.
	handOver = time.Second
)

// subscription is the one user of a flow's cursor.
type subscription struct {
	Receive
	d    *Daemon
	flow packet.Flow
	from string
	log  *zap.Logger
	// cancels takes the ID of a message to skip.
	cancels chan string
	ended   chan struct{}
	// stuck belongs to Daemon.noteStuck.
	stuck string

	// The rest is under d.mu. What current points to never changes.
	current  *status.Transfer
	messages uint64
	failure  string
	// waited tells how long the oldest delivery has waited for the reader.
	waited func() time.Duration
}

func (d *Daemon) claim(ctx context.Context, r Receive) (*subscription, error) {
	flow, err := flowOf(r.From, r.Topic)
	switch {
	case err != nil:
		return nil, err
	case (r.Folder == "") == (r.Stream == nil):
		return nil, control.Invalid(errors.New("a subscription needs a folder or a stream to write to"))
	case r.Folder != "":
		if r.Folder, err = mounts.Abs(r.Folder); err != nil {
			return nil, err
		}
	}
	s := &subscription{Receive: r, d: d, flow: flow, from: r.From.String(), cancels: make(chan string, 1), ended: make(chan struct{})}
	s.log = d.log.With(zap.String("topic", r.Topic), zap.String("from", s.from))
	for patience := time.After(handOver); ; {
		holder, err := s.register()
		if holder == nil {
			return s, err
		}
		select {
		case <-holder.ended:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-patience:
			return nil, fmt.Errorf("%w topic %q from %s into %s, and delivers each message once: stop that subscription first",
				ErrSubscribed, r.Topic, s.from, holder.out())
		}
	}
}

// register returns the subscription that is in s's way, if there is one.
func (s *subscription) register() (holder *subscription, err error) {
	s.update(func() {
		if holder = s.d.subs[s.flow]; holder != nil {
			return
		}
		if len(s.d.subs) >= maxSubscriptions {
			err = fmt.Errorf("this node has %d subscriptions, which is %w: stop one first", maxSubscriptions, ErrLimit)
			return
		}
		s.d.subs[s.flow] = s
	})
	return holder, err
}

func (s *subscription) release() {
	s.update(func() { delete(s.d.subs, s.flow) })
	close(s.ended)
}

func (s *subscription) update(change func()) {
	s.d.mu.Lock()
	defer s.d.mu.Unlock()
	change()
}

func (s *subscription) out() string { return cmp.Or(s.Folder, "-") }

func (d *Daemon) subscriptions() []*subscription {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.SortedFunc(maps.Values(d.subs), func(a, b *subscription) int {
		return cmp.Or(cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.from, b.from))
	})
}

func (s *subscription) transfer() (t *status.Transfer) {
	s.update(func() {
		if t = s.current; t != nil && t.Kind == status.Live {
			t = new(*t)
			t.LagSeconds = new(s.waited().Seconds())
		}
	})
	return t
}

// arrival is a message on its way into a subscription.
type arrival struct {
	to *subscription
	id string
}

func (d *Daemon) arriving(prefix string) (found []arrival) {
	for _, s := range d.subscriptions() {
		if t := s.transfer(); t != nil && strings.HasPrefix(t.ID, prefix) {
			found = append(found, arrival{s, t.ID})
		}
	}
	return found
}

func (a arrival) cancel() {
	select {
	case a.to.cancels <- a.id:
	default: // it has yet to see the same request
	}
}

func (s *subscription) status(stats protocol.Stats) status.Subscription {
	out := status.Subscription{Topic: s.Topic, From: s.from, Out: s.out()}
	s.update(func() { out.Messages, out.Error, out.Unfinished = s.messages, s.failure, s.current != nil })
	for _, k := range stats.Sinks {
		if k.Flow == s.flow {
			out.VerifiedBytes, out.Generations = k.VerifiedBytes, status.Generations(k.Generations)
			out.IdleSeconds, out.Stuck, out.Unfinished = k.Idle.Seconds(), k.Stuck, out.Unfinished || k.Unfinished
		}
	}
	return out
}
