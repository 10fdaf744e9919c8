package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/sink"
)

// configured is a running subscription from the settings.
type configured struct {
	stop  context.CancelFunc
	ended <-chan struct{}
}

// restoreSubscriptions shows the receipts of earlier subscriptions, which their
// sources may not have seen, and starts the configured ones.
func (d *Daemon) restoreSubscriptions() error {
	for flow, cursor := range sink.Receipts(d.dir.Incoming(), maxSubscriptions/2) {
		d.engine.showReceipt(flow, cursor)
	}
	return d.subscribeTo(d.config.Subscriptions)
}

// subscribeTo makes wanted the configured subscriptions, or else keeps the
// present ones. Those in both lists are not touched.
func (d *Daemon) subscribeTo(wanted []config.Subscription) error {
	var stopped []config.Subscription
	for c, running := range d.live.configured {
		if !slices.Contains(wanted, c) {
			running.stop()
			<-running.ended
			delete(d.live.configured, c)
			stopped = append(stopped, c)
		}
	}
	if err := d.subscribeAll(wanted); err != nil {
		return errors.Join(err, d.subscribeAll(stopped))
	}
	return nil
}

// subscribeAll starts all of those that do not yet run, or none.
func (d *Daemon) subscribeAll(list []config.Subscription) error {
	claimed := map[config.Subscription]*subscription{}
	for _, c := range list {
		if _, running := d.live.configured[c]; running {
			continue
		}
		from, _ := peer.Decode(c.From) // the config is valid
		s, err := d.claim(d.ctx, Receive{Topic: c.Topic, From: from, Folder: c.Out})
		if err != nil {
			for _, s := range claimed {
				s.release()
			}
			return control.Invalid(fmt.Errorf("subscription to %q: %w", c.Topic, err))
		}
		claimed[c] = s
	}
	for c, s := range claimed {
		ctx, stop := context.WithCancel(d.ctx)
		d.live.configured[c] = configured{stop, s.ended}
		d.tasks.Go(func() { s.persist(ctx) })
	}
	return nil
}
