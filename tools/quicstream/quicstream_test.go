package quicstream

import (
	"errors"
	"testing"
)

func TestSendReturnsOnlyOnceEveryByteIsReadBeyondARelay(t *testing.T) {
	from, err1 := New()
	relay, err2 := New()
	to, err3 := New()
	if err := errors.Join(err1, err2, err3); err != nil {
		t.Fatal(err)
	}
	defer from.Close()
	defer relay.Close()
	defer to.Close()
	const size = 5*chunkSize + 7
	ctx := t.Context()
	relay.Forward(ctx, to.ID())
	if err := errors.Join(from.Dial(ctx, relay.ID(), relay.Socket()), relay.Dial(ctx, to.ID(), to.Socket()), from.Send(ctx, relay.ID(), size)); err != nil {
		t.Fatal(err)
	}
	if to.Received() != size {
		t.Errorf("received %d bytes of %d", to.Received(), size)
	}
}
