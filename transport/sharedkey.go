package transport

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/multiformats/go-multistream"
)

// To a neighbour, a second node with a peer's key looks like that peer's
// restart: an offer from a new run replaces the link. So the neighbour then asks
// the old run whether it is still there, in words that tell it why.
const (
	sharedKeyProtocol protocol.ID = "/rlncd/shared-key"

	// askAgain is the time between such questions, while they are answered.
	askAgain = 10 * time.Second
	// warningLife outlasts that and a round of mDNS, so a warning stays while its cause does.
	warningLife = 45 * time.Second
	// maxLaterRuns bounds what is remembered of one peer.
	maxLaterRuns = 8
)

// sharedKey holds the runs of a peer that were seen alive together. Transport.mu guards it.
type sharedKey struct {
	asking bool
	first  uint64
	// later runs get the link only while no other run has it, or they would take it in turns.
	later []uint64
}

func (s *sharedKey) note(old, replacement uint64) {
	if !slices.Contains(s.later, old) {
		s.first = old
	}
	if replacement != s.first && !slices.Contains(s.later, replacement) {
		s.later = append(s.later[max(0, len(s.later)+1-maxLaterRuns):], replacement)
	}
}

// startAsking questions the run behind a link that another run has replaced. It
// reports whether it has taken over that link's connection.
func (t *Transport) startAsking(n *neighbour, old, replacement *Link) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	c := old.stream.Conn()
	if n.shared.asking || c == replacement.stream.Conn() || t.ctx.Err() != nil {
		return false
	}
	n.shared.asking = true
	t.tasks.Go(func() {
		t.keepAsking(n, old, replacement)
		t.mu.Lock()
		n.shared.asking = false
		inUse := n.link != nil && n.link.stream.Conn() == c
		t.mu.Unlock()
		if t.ownsHost() && !inUse {
			_ = c.CloseWithError(network.ConnGarbageCollected)
		}
	})
	return true
}

// keepAsking returns once either of the two runs has gone.
func (t *Transport) keepAsking(n *neighbour, old, replacement *Link) {
	if !t.ask(old) {
		return
	}
	t.mu.Lock()
	n.shared.note(old.theirs.Stamp.Run, replacement.theirs.Stamp.Run)
	t.mu.Unlock()
	for {
		t.warnOfTwo(old, replacement.addr().String())
		if !t.ask(replacement) || !t.sleep(askAgain) || !t.ask(old) || replacement.stream.Conn().IsClosed() {
			return
		}
	}
}

// refusedRun is called after an offer on c was declined, because another run holds the link.
func (t *Transport) refusedRun(c network.Conn) {
	t.mu.Lock()
	var holder *Link
	if n := t.neighbours[c.RemotePeer()]; n != nil && n.link != nil && time.Since(n.link.asked) >= askAgain {
		holder, n.link.asked = n.link, time.Now()
	}
	t.mu.Unlock()
	if holder != nil && t.ask(holder) {
		t.warnOfTwo(holder, c.RemoteMultiaddr().String())
	}
}

// ask tells the run behind l that another has its key, and reports whether it is still there.
func (t *Transport) ask(l *Link) bool {
	c := l.stream.Conn()
	ctx, cancel := context.WithDeadline(t.ctx, answerDeadline(c))
	defer cancel()
	s, err := c.NewStream(ctx)
	if err != nil {
		return false
	}
	defer s.Reset() //nolint:errcheck // the answer is in
	defer context.AfterFunc(ctx, func() { _ = s.Reset() })()
	lazy := multistream.NewMSSelect(s, sharedKeyProtocol)
	if _, err = lazy.Write(binary.BigEndian.AppendUint64(nil, l.theirs.Stamp.Run)); err == nil {
		_, err = io.ReadFull(lazy, make([]byte, 1))
	}
	// An older node does not know the question, but saying so is an answer too.
	return err == nil || isUnsupported(err)
}

// answerSharedKey hears from a neighbour that another node has our key.
func (t *Transport) answerSharedKey(s network.Stream) {
	defer s.Close()
	_ = s.SetDeadline(answerDeadline(s.Conn()))
	var run [8]byte
	_, err := io.ReadFull(s, run[:])
	if from := s.Conn().RemotePeer(); err == nil && binary.BigEndian.Uint64(run[:]) == t.run && t.admits(from) {
		t.warnOfKey(t.ID(), reportedBy(from))
		_, _ = s.Write([]byte{1})
	}
}

func reportedBy(id peer.ID) string {
	return fmt.Sprintf("the neighbour %s is also reached by another node with this node's peer ID", id)
}

func (t *Transport) warnOfTwo(l *Link, other string) {
	t.warnOfKey(l.peer, fmt.Sprintf("the peer %s runs at both %s and %s, and only one gets a link", l.peer, l.addr(), other))
}

func sharedKeyError(evidence string) error {
	return fmt.Errorf("%w: %s; give each node a data directory of its own, and never copy a key", ErrSharedKey, evidence)
}

// warning is a fault that lasts until it is no longer seen.
type warning struct {
	err  error
	seen time.Time
}

// warnOfKey notes that two nodes have the key of id, and logs that once.
func (t *Transport) warnOfKey(id peer.ID, evidence string) {
	err := sharedKeyError(evidence)
	t.mu.Lock()
	t.expireWarnings()
	_, known := t.warnings[id]
	if known || len(t.warnings) < maxNeighbours {
		t.warnings[id] = warning{err, time.Now()}
	}
	t.mu.Unlock()
	if !known {
		t.log.sharedKey(id, err)
	}
}

// expireWarnings needs t.mu.
func (t *Transport) expireWarnings() {
	maps.DeleteFunc(t.warnings, func(_ peer.ID, w warning) bool { return time.Since(w.seen) > warningLife })
}

// Warnings returns the faults seen in the last 45 seconds that do not show as a
// peer without a link. At present each matches ErrSharedKey.
func (t *Transport) Warnings() (warnings []error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.expireWarnings()
	for _, id := range slices.Sorted(maps.Keys(t.warnings)) {
		warnings = append(warnings, t.warnings[id].err)
	}
	return warnings
}

func isUnsupported(err error) bool {
	return errors.Is(err, multistream.ErrNotSupported[protocol.ID]{}) || resetCode(err) == network.StreamProtocolNegotiationFailed
}
