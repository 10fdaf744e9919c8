package daemon

import (
	"context"
	"fmt"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/kinds"
	"github.com/rlncd/rlncd/internal/status"
)

// answer serves one client of the control socket.
func (d *Daemon) answer(ctx context.Context, call *control.Call) error {
	switch r := call.Request; {
	case r.Send != nil:
		return d.answerSend(ctx, call, *r.Send)
	case r.Recv != nil:
		return d.answerRecv(ctx, call, *r.Recv)
	case r.Cancel != nil:
		return d.Cancel(*r.Cancel)
	case r.Status:
		s := d.Status()
		return call.Tell(control.Event{Status: &s})
	}
	return control.Invalid(fmt.Errorf("this daemon, version %s, does not know the request: restart it with the same rlncd", status.Version()))
}

func (d *Daemon) answerSend(ctx context.Context, call *control.Call, r control.Send) error {
	s, err := d.sendOf(r)
	if err != nil {
		return control.Invalid(err)
	}
	id := kinds.NewID(s.Kind)
	defer call.Report(func() (e control.Event) {
		if t, ok := d.spool.Transfer(id, d.engine.Readers()); ok {
			e.Progress = &t
		}
		return e
	})()
	t, err := d.send(ctx, id, s, call.Input())
	if err != nil {
		return err
	}
	if err := call.Tell(control.Event{Ended: &t}); err != nil || r.Wait == 0 {
		return err
	}
	return d.spool.Wait(ctx, id, r.Wait)
}

// sendOf refuses a wait that could never end, before anything is stored.
func (d *Daemon) sendOf(r control.Send) (Send, error) {
	s := Send{Topic: r.Topic, Name: r.Name, Kind: r.Kind, Size: r.Size, Code: r.Code}
	for _, text := range r.Sinks {
		id, err := peer.Decode(text)
		if err != nil {
			return Send{}, fmt.Errorf("%q is not a peer ID: 'rlncd id' on the sink prints it", text)
		}
		s.Sinks = append(s.Sinks, id)
	}
	keys, err := keysOf(s.Sinks, s.Topic)
	if err != nil {
		return Send{}, err
	}
	return s, d.spool.CheckWait(s.Topic, keys, r.Wait)
}

func (d *Daemon) answerRecv(ctx context.Context, call *control.Call, r control.Recv) error {
	from, err := peer.Decode(r.From)
	if err != nil {
		return control.Invalid(fmt.Errorf("%q is not a peer ID: 'rlncd id' on the source prints it", r.From))
	}
	receive := Receive{Topic: r.Topic, From: from, Folder: string(r.Folder), Count: r.Count}
	receive.OnEnd = func(t status.Transfer) { _ = call.Tell(control.Event{Ended: &t}) }
	receive.OnMiss = func(m status.Miss) { _ = call.Tell(control.Event{Missed: &m}) }
	if output := call.Output(ctx); receive.Folder == "" {
		receive.Stream = output
	}
	s, err := d.claim(ctx, receive)
	if err != nil {
		return err
	}
	defer s.release()
	defer call.Report(func() control.Event {
		now := s.status(d.engine.stats())
		return control.Event{Progress: s.transfer(), Subscription: &now}
	})()
	return s.run(ctx)
}
