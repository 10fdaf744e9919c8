package transport

import (
	"context"
	"errors"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
)

// run is a link's life, from an agreed handshake to LinkDown. It returns why the link ended.
func (l *Link) run() error {
	if l.previous != nil {
		<-l.previous
	}
	if err := l.begin(); err != nil {
		l.end(err)
	}
	l.transport.lanes.Go(func() { l.inBand.Run(l.ctx, l.end) })
	l.watch()

	cause := context.Cause(l.ctx)
	if l.paced != nil {
		l.paced.Close()
	}
	l.calls.Lock()
	if l.up.Swap(false) {
		l.transport.log.down(l, cause)
		l.transport.handler.LinkDown(l)
	}
	l.calls.Unlock()
	l.retire(cause)
	return cause
}

// begin gets ready to receive, and only then answers an offer.
func (l *Link) begin() error {
	if l.paced != nil {
		if err := l.paced.Start(); err != nil {
			return err
		}
	}
	if l.offered {
		return nil
	}
	_ = l.stream.SetWriteDeadline(answerDeadline(l.stream.Conn()))
	_, err := l.stream.Write(l.ours.Append(nil))
	_ = l.stream.SetWriteDeadline(time.Time{})
	return err
}

// watch pings the peer while it is silent, and returns when the link has ended.
func (l *Link) watch() {
	timer := time.NewTimer(0)
	defer timer.Stop()
	var heard time.Duration
	for pings := 0; ; {
		select {
		case <-l.ctx.Done():
			return
		case <-timer.C:
		}
		if latest := time.Duration(l.heard.Load()); latest != heard {
			heard, pings = latest, 0
		}
		silence := time.Since(l.born) - heard
		switch {
		case heard > 0 && silence < quiet:
			timer.Reset(quiet - silence)
		case pings >= maxPings && heard > 0, pings >= maxPings*3/2:
			l.end(errSilent)
		default:
			if heard > 0 || l.offered {
				l.ping(silence)
			}
			pings++
			timer.Reset(pingGap(l.stream.Conn()))
		}
	}
}

// ping also goes through the connection after a while. A restarted peer resets
// that, and a path that drops only the paced lane answers there alone.
func (l *Link) ping(silence time.Duration) {
	if l.paced != nil {
		l.paced.Ping()
	}
	if l.paced == nil || silence >= quiet {
		l.inBand.Ping()
	}
}

// blocked reports whether the path carried the connection but nothing of the paced lane.
func (l *Link) blocked() bool { return l.heard.Load() == 0 && l.inBandHeard.Load() >= maxPings/2 }

// retire closes the connections that died with the link, and makes way for the next.
func (l *Link) retire(cause error) {
	t := l.transport
	t.mu.Lock()
	n := t.neighbours[l.peer]
	successor := n.link
	t.mu.Unlock()

	ours := l.stream.Conn()
	silent := errors.Is(cause, errSilent)
	restarted := successor.theirs.Stamp.Run != l.theirs.Stamp.Run
	asking := restarted && t.startAsking(n, l, successor)
	lastHeard := l.born.Add(time.Duration(l.heard.Load()))
	for _, c := range t.host.Network().ConnsToPeer(l.peer) {
		switch {
		case successor != l && c == successor.stream.Conn(), asking && c == ours:
		case c == ours && silent, t.ownsHost() && (silent || restarted || ours.IsClosed()) && c.Stat().Opened.Before(lastHeard):
			_ = c.CloseWithError(network.ConnGarbageCollected)
		}
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	if n.link == l {
		n.link, n.unsealed = nil, l.blocked()
		if l.heard.Load() > 0 {
			n.failure = nil
		}
		t.forgetIfIdle(n)
	}
	close(l.done)
}
