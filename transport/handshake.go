package transport

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/multiformats/go-multistream"
	"github.com/quic-go/quic-go"

	"github.com/rlncd/rlncd/transport/internal/lane"
)

// The version is in the hello, so that a mismatch can be named.
const linkProtocol protocol.ID = "/rlncd/link"

// features returns what we can do on c.
func (t *Transport) features(c network.Conn) lane.Features {
	var session *quic.Conn
	var mux *lane.Mux
	var features lane.Features
	if !c.As(&session) {
		return 0
	}
	if support := session.ConnectionState().SupportsDatagrams; support.Local && support.Remote {
		features |= lane.QUICDatagrams
	}
	if t.options.Lane != QUIC && c.As(&mux) {
		features |= t.pacedFeatures
	}
	return features
}

// offer asks n for a link on c, and returns it installed but not yet running.
func (t *Transport) offer(n *neighbour, c network.Conn) (*Link, error) {
	ctx, withdraw := context.WithCancelCause(t.ctx)
	defer withdraw(nil)
	features := t.features(c)

	t.mu.Lock()
	if n.link != nil {
		t.mu.Unlock()
		return nil, errCrossed
	}
	if n.unsealed {
		features &^= lane.SealedUDP
	}
	ours := t.hello(features)
	n.withdraw = withdraw
	t.mu.Unlock()

	s, theirs, err := exchange(ctx, c, ours)

	t.mu.Lock()
	defer t.mu.Unlock()
	n.withdraw = nil
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	} else if !t.isAdmitted(n.id) {
		err = errRevoked
	}
	var l *Link
	if err == nil {
		l, err = t.newLink(s, ours, theirs, true)
	}
	if err != nil {
		if s != nil {
			_ = s.Reset()
		}
		return nil, err
	}
	n.install(l)
	return l, nil
}

// exchange takes one round trip. It returns the stream even if it fails.
func exchange(ctx context.Context, c network.Conn, ours lane.Hello) (network.Stream, lane.Hello, error) {
	opening, cancel := context.WithDeadline(ctx, answerDeadline(c))
	defer cancel()
	s, err := c.NewStream(opening)
	if err != nil {
		return nil, lane.Hello{}, err
	}
	defer context.AfterFunc(ctx, func() { _ = s.Reset() })()
	_ = s.SetDeadline(answerDeadline(c))
	if err := s.SetProtocol(linkProtocol); err != nil {
		return s, lane.Hello{}, err
	}
	lazy := multistream.NewMSSelect(s, linkProtocol)
	if _, err := lazy.Write(ours.Append(nil)); err != nil {
		return s, lane.Hello{}, err
	}
	theirs, err := lane.ReadHello(lazy)
	if err != nil {
		return s, theirs, err
	}
	_ = s.SetDeadline(time.Time{})
	return s, theirs, resultError(theirs.Result)
}

func resultError(r lane.Result) error {
	switch r {
	case lane.Accept:
		return nil
	case lane.Crossed:
		return errCrossed
	case lane.NotAllowed:
		return ErrNotAllowed
	case lane.Full:
		return errFull
	case lane.SharedKey:
		return ErrSharedKey
	}
	return fmt.Errorf("the peer declined the link with code %d", r)
}

// answer handles a peer's offer, and runs the link if it accepts.
func (t *Transport) answer(s network.Stream) {
	t.mu.Lock()
	if t.ctx.Err() != nil {
		t.mu.Unlock()
		_ = s.Reset()
		return
	}
	t.tasks.Add(1)
	t.mu.Unlock()
	defer t.tasks.Done()

	stop := context.AfterFunc(t.ctx, func() { _ = s.Reset() })
	_ = s.SetDeadline(answerDeadline(s.Conn()))
	l, result, err := t.consider(s)
	if _, mismatch := errors.AsType[lane.VersionError](err); mismatch || result != lane.Accept {
		_, _ = s.Write(lane.Hello{Result: result}.Append(nil))
		_ = s.Close()
	} else if err != nil {
		_ = s.Reset()
	}
	stop()
	if result == lane.SharedKey {
		t.refusedRun(s.Conn())
	}
	if l != nil {
		_ = s.SetDeadline(time.Time{})
		_ = l.run()
	}
}

// consider reads an offer, and installs a link if it accepts.
func (t *Transport) consider(s network.Stream) (*Link, lane.Result, error) {
	id := s.Conn().RemotePeer()
	theirs, err := lane.ReadHello(s)
	if !t.admit(id, s.Conn().RemoteMultiaddr()) {
		return nil, lane.NotAllowed, nil
	}
	if err != nil {
		t.log.badOffer(id, err)
		return nil, lane.Accept, err
	}
	features := t.features(s.Conn()) & theirs.Features

	t.mu.Lock()
	defer t.mu.Unlock()
	if result := t.judge(id, theirs.Stamp); result != lane.Accept {
		return nil, result, nil
	}
	l, err := t.newLink(s, t.hello(features), theirs, false)
	if err == nil {
		t.neighbour(id).install(l)
	}
	return l, lane.Accept, err
}
