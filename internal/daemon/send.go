package daemon

import (
	"context"
	"encoding/hex"
	"fmt"
	"io"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"
	"go.uber.org/zap"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/kinds"
	"github.com/rlncd/rlncd/internal/daemon/sink"
	"github.com/rlncd/rlncd/internal/daemon/snapshot"
	"github.com/rlncd/rlncd/internal/daemon/spool"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// minPrefix is the least of an ID that names a transfer.
const minPrefix = 4

// Send describes a message to publish.
type Send struct {
	Topic, Name string
	Kind        status.Kind
	// Size is status.UnknownSize for a pipe, which is flushed whenever it pauses.
	Size int64
	// Code's zero fields take the daemon's settings.
	Code config.Code
	// Sinks, if there are any, are the only ones whose receipts count.
	Sinks []peer.ID
}

// Send publishes what r yields, and returns once all of it is safely stored.
// Sinks get the bytes meanwhile. A file that changes meanwhile is refused with
// ErrInputChanged. After an error, one Read may still be pending.
//
// A live stream ends well, with all that was read, when r or ctx ends or r fails.
func (d *Daemon) Send(ctx context.Context, s Send, r io.Reader) (status.Transfer, error) {
	if s.Kind != status.Live {
		r = snapshot.Reader(r)
	}
	return d.send(ctx, kinds.NewID(s.Kind), s, r)
}

// Check refuses what no daemon would send.
func (s Send) Check() error {
	switch {
	case len(s.Name) > packet.MaxNameLen:
		return fmt.Errorf("%w: it may have %d bytes, not %d", ErrNameTooLong, packet.MaxNameLen, len(s.Name))
	case len(s.Sinks) > spool.MaxNamedSinks:
		return fmt.Errorf("a message can name %d sinks, which is %w: list more of them for its topic", spool.MaxNamedSinks, ErrLimit)
	case s.Kind != status.Plain && s.Kind != status.Folder && s.Kind != status.Live:
		return fmt.Errorf("this daemon, version %s, cannot send a message of the kind %q", status.Version(), s.Kind)
	case s.Size < status.UnknownSize, s.Kind == status.Live && s.Size != status.UnknownSize:
		return fmt.Errorf("a message cannot have %d bytes", s.Size)
	}
	return packet.CheckTopic(s.Topic)
}

func (d *Daemon) send(ctx context.Context, id packet.MessageID, s Send, r io.Reader) (_ status.Transfer, err error) {
	if err := s.Check(); err != nil {
		return status.Transfer{}, control.Invalid(err)
	}
	sinks, err := keysOf(s.Sinks, s.Topic)
	if err != nil {
		return status.Transfer{}, err
	}
	params, err := d.params(s.Code)
	if err != nil {
		return status.Transfer{}, err
	}
	writing, detach := ctx, func() bool { return false }
	if s.Kind == status.Live {
		writing, detach = detachable(ctx)
		defer detach()
	}
	writing, leave, err := d.enter(writing)
	if err != nil {
		return status.Transfer{}, err
	}
	defer leave()
	message := packet.Message{ID: id, Name: s.Name, Size: uint64(s.Size)}
	w, err := d.spool.Begin(writing, s.Topic, message, sinks...)
	if err != nil {
		return status.Transfer{}, err
	}
	defer func() { w.Close(err) }()
	if change := sink.NameChange(s.Name); change != "" && s.Name != "" {
		d.log.Warn("a message's name will change in a sink's folder", zap.String("topic", s.Topic), zap.String("how", change))
	}
	packer, err := protocol.NewPacker(d.core.Key, s.Topic, message, params, w.First())
	if err != nil {
		return status.Transfer{}, err
	}
	var ahead lead
	keepsUp := func() bool { return ahead.keptUpBy(d.engine.Readers()[s.Topic]) }
	c := newCutter(packer.ChunkSize(), keepsUp, func(chunk []byte, last bool) error {
		signed, span := packer.Pack(chunk, last)
		ahead.add(span, len(chunk))
		return w.Append(signed, span, chunk, last)
	})
	if detach() {
		err = cutLive(ctx, w.Context(), c, r)
	} else {
		err = c.run(w.Context(), r, s.Size)
	}
	return w.Transfer(), err
}

// Wait returns once the given number of sinks have confirmed a message of this daemon.
func (d *Daemon) Wait(ctx context.Context, id string, sinks int) error {
	raw, err := hex.DecodeString(id)
	if err != nil || len(raw) != len(packet.MessageID{}) {
		return control.Invalid(fmt.Errorf("%q is not a message's ID", id))
	}
	ctx, leave, err := d.enter(ctx)
	if err != nil {
		return err
	}
	defer leave()
	return d.spool.Wait(ctx, packet.MessageID(raw), sinks)
}

// Cancel ends the transfer whose ID starts with prefix. A source withdraws the
// message from all sinks; a sink skips it.
func (d *Daemon) Cancel(prefix string) error {
	if len(prefix) < minPrefix {
		return control.Invalid(fmt.Errorf("give at least %d characters of the transfer's ID: 'rlncd status' lists them", minPrefix))
	}
	_, leave, err := d.enter(context.Background())
	if err != nil {
		return err
	}
	defer leave()
	sent := d.spool.Match(prefix)
	// A message that this node sends to itself is cancelled at its source.
	arriving := slices.DeleteFunc(d.arriving(prefix), func(a arrival) bool { return a.to.From == d.ID() })
	switch n := len(sent) + len(arriving); {
	case n == 0:
		return fmt.Errorf("%w %q: 'rlncd status' lists them", ErrUnknownMessage, prefix)
	case n > 1:
		return control.Invalid(fmt.Errorf("%d transfers have an ID that starts with %q: give more of it", n, prefix))
	case len(sent) == 1:
		d.spool.Cancel(sent[0])
	default:
		arriving[0].cancel()
	}
	return nil
}
