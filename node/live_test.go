package node_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/rlncd/rlncd/node"
)

// endless yields each byte's offset, modulo a prime.
type endless struct {
	offset int64
	// far is closed once offset is beyond what any queue holds.
	far chan struct{}
}

const prime, farAhead = 251, 128 << 20

func (e *endless) Read(b []byte) (int, error) {
	if e.offset >= farAhead {
		close(e.far)
		return 0, io.EOF
	}
	for i := range b {
		b[i] = byte((e.offset + int64(i)) % prime)
	}
	e.offset += int64(len(b))
	return len(b), nil
}

func TestASlowReaderOfALiveStreamIsToldWhatItMissedAndHoldsNothingUp(t *testing.T) {
	ctx, n := startAlone(t)
	rest, enough := &endless{offset: 1, far: make(chan struct{})}, errors.New("enough")
	first, gate := io.Pipe()
	go func() { _, _ = gate.Write([]byte{0}) }()
	go func() { _, _ = n.PublishLive(ctx, "t", "tv", io.MultiReader(first, rest)) }()
	err := n.Subscribe(ctx, n.ID(), "t", func(m node.Message, body io.Reader) error {
		if _, err := body.Read(make([]byte, 1)); err != nil {
			return err
		}
		gate.Close()
		<-rest.far
		if !m.IsLive() || !slices.ContainsFunc(n.Status().Transfers, func(t node.Transfer) bool { return t.Incoming && t.Lag > 0 }) {
			t.Errorf("%+v does not lag: %+v", m, n.Status().Transfers)
		}
		offset, gaps := int64(1), 0
		for b := make([]byte, 1<<16); ; {
			k, err := body.Read(b)
			if k > 0 && (b[0] != byte(offset%prime) || b[k-1] != byte((offset+int64(k)-1)%prime)) {
				return errors.New("wrong bytes")
			}
			offset += int64(k)
			if gap, ok := errors.AsType[*node.GapError](err); ok && gap.Offset == offset {
				offset, gaps = offset+gap.Bytes, gaps+1
			} else if errors.Is(err, io.EOF) && gaps > 0 && offset == rest.offset {
				return enough
			} else if err != nil {
				return fmt.Errorf("after %d gaps, at %d of %d bytes: %w", gaps, offset, rest.offset, err)
			}
		}
	})
	if !errors.Is(err, enough) || n.Status().Store.Bytes != 0 {
		t.Error(err, n.Status().Store)
	}
}

func TestTheEndOfItsContextEndsALiveStreamWell(t *testing.T) {
	ctx, n := startAlone(t)
	publishing, stop := context.WithCancel(ctx)
	defer stop()
	r, w := io.Pipe()
	defer w.Close()
	go func() { _, _ = w.Write([]byte("on air")) }()
	go n.Subscribe(ctx, n.ID(), "t", func(_ node.Message, body io.Reader) error { //nolint:errcheck // ends with the node
		_, err := io.ReadFull(body, make([]byte, len("on air")))
		stop()
		return err
	})
	m, err := n.PublishLive(publishing, "t", "tv", r)
	if err != nil || m.Size != int64(len("on air")) || n.Wait(ctx, m.ID, 1) != nil {
		t.Error(m, err)
	}
}
