package daemon

import (
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/transport"
)

// Watcher hears what happens in a daemon. Its methods are called from several
// goroutines, some of which carry packets, so they must not wait.
type Watcher interface {
	Linked(id peer.ID, up bool)
	Judged(status.Verdict)
	// Received tells of a message that has ended at this sink. err is why it was lost.
	Received(t status.Transfer, err error)
}

// watchers is the set of a daemon's Watchers.
type watchers struct{ set sync.Map }

func (w *watchers) each(tell func(Watcher)) {
	for watcher := range w.set.Range {
		tell(watcher.(Watcher))
	}
}

// Watch tells w, which must be comparable, what happens until stop is called.
// closed is closed when the daemon begins to close.
func (d *Daemon) Watch(w Watcher) (closed <-chan struct{}, stop func()) {
	d.watchers.set.Store(w, nil)
	return d.ctx.Done(), func() { d.watchers.set.Delete(w) }
}

// watchedLinks tells the watchers of a link once the protocol knows of it.
type watchedLinks struct {
	*engine
	watchers *watchers
}

func (h watchedLinks) LinkUp(l *transport.Link) {
	h.engine.LinkUp(l)
	h.watchers.each(func(w Watcher) { w.Linked(l.Peer(), true) })
}

func (h watchedLinks) LinkDown(l *transport.Link) {
	h.engine.LinkDown(l)
	h.watchers.each(func(w Watcher) { w.Linked(l.Peer(), false) })
}
