package daemon

import (
	"time"

	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
)

// sweepEvery is how often old messages expire and new receipts are saved.
const sweepEvery = time.Second

type fetch struct {
	topic string
	span  packet.Span
}

// serveSpool tells the protocol of new records, and reads those that it asks for.
func (d *Daemon) serveSpool() {
	ends := topicEnds{}
	var batch []fetch
	var trouble complaint
	for {
		select {
		case <-d.ctx.Done():
			return
		case <-d.engine.grown.ready:
			ends = d.engine.grown.drain(ends)
			d.engine.publish(ends)
		case <-d.engine.fetches.ready:
		}
		batch = d.engine.fetches.drain(batch)
		for _, f := range batch {
			records, err := d.spool.Read(f.topic, f.span)
			d.engine.do(func(now protocol.Time) {
				if refused := d.engine.machine.Supply(now, f.topic, records); err == nil {
					err = refused
				}
			})
			trouble.about(d.log, "cannot serve a stored message", err)
		}
	}
}

// maintain reports verdicts, applies retention and saves receipts.
func (d *Daemon) maintain() {
	tick := time.NewTicker(sweepEvery)
	defer tick.Stop()
	var trouble complaint
	for {
		select {
		case <-d.ctx.Done():
			return
		case v := <-d.engine.verdicts:
			d.report(v)
		case <-tick.C:
			trouble.about(d.log, "cannot update the store", d.spool.Sweep(time.Now()))
			d.noteStuck()
		}
	}
}

func (d *Daemon) report(judged protocol.Verdict) {
	v := d.verdict(judged)
	log := d.log.With(zap.String("peer", v.Peer), zap.String("source", v.Source))
	evidence := []zap.Field{
		zap.String("topic", v.Topic), zap.Uint64("generation", v.Generation), zap.Int("false_rows", v.FalseRows),
	}
	switch judged.Standing {
	case protocol.Quarantined:
		log.Warn("quarantined a neighbour: it vouched for rows outside a verified generation", append(evidence, zap.Time("until", v.Until))...)
	case protocol.Probation:
		log.Info("put a neighbour on probation: it passed on false rows, perhaps another's", evidence...)
	case protocol.Trusted:
		log.Info("a neighbour is trusted again")
	}
	d.watchers.each(func(w Watcher) { w.Judged(v) })
	if d.onVerdict != nil {
		d.onVerdict(v)
	}
}

// noteStuck logs why a message has stopped arriving, once for each reason.
func (d *Daemon) noteStuck() {
	subs := d.subscriptions()
	if len(subs) == 0 {
		return
	}
	stats := d.engine.stats()
	for _, s := range subs {
		var why string
		if now := s.status(stats); now.Unfinished {
			why = now.Stuck
		}
		if why != s.stuck && why != "" {
			s.log.Warn("a subscription is stuck", zap.String("why", why))
		}
		s.stuck = why
	}
}
