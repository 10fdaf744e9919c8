package node_test

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/node"
)

func startAlone(t *testing.T) (context.Context, *node.Node) {
	settings := config.Default()
	settings.Listen = []string{"/ip4/127.0.0.1/udp/0/quic-v1"}
	n := must(node.Start(node.Options{DataDir: t.TempDir(), Config: &settings}))
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(func() { cancel(); n.Close() })
	return ctx, n
}

func TestAMessageIsDeliveredOnlyWhenItsHandlerSucceeds(t *testing.T) {
	ctx, n := startAlone(t)
	first := must(n.Publish(ctx, "t", "first", strings.NewReader(strings.Repeat("1", 100_000))))
	must(n.Publish(ctx, "t", "second", strings.NewReader("2")))
	refusal := errors.New("not now")
	var seen []string
	for _, refuse := range []string{"first", "second", "second"} {
		err := n.Subscribe(ctx, n.ID(), "t", func(m node.Message, _ io.Reader) error {
			if seen = append(seen, m.Name); m.Name == refuse {
				return refusal
			}
			return nil // without reading
		})
		if !errors.Is(err, refusal) {
			t.Fatal(err)
		}
	}
	if got := strings.Join(seen, " "); got != "first first second second" || first.Size != 100_000 || n.Wait(ctx, first.ID, 1) != nil {
		t.Errorf("the handler saw %q, and the first message is %+v", got, first)
	}
}

func TestABodyThatBreaksOffNeverGivesEOF(t *testing.T) {
	ctx, n := startAlone(t)
	r, w := io.Pipe()
	defer w.Close()
	published := make(chan error)
	go func() {
		_, err := n.Publish(ctx, "t", "pipe", io.MultiReader(strings.NewReader("a start"), r))
		published <- err
	}()
	var readErr error
	err := n.Subscribe(ctx, n.ID(), "t", func(m node.Message, body io.Reader) error {
		if m.Size != node.UnknownSize || n.Cancel(m.ID) != nil {
			t.Errorf("cannot cancel %+v", m)
		}
		_, readErr = io.ReadAll(body)
		return nil
	})
	if readErr == nil || !errors.Is(err, readErr) || <-published == nil {
		t.Errorf("reading gave %v, and Subscribe %v", readErr, err)
	}
}

func TestStartRefusesAKeyThatCannotSign(t *testing.T) {
	key, _, _ := crypto.GenerateSecp256k1Key(nil)
	if _, err := node.Start(node.Options{DataDir: t.TempDir(), Key: key}); err == nil || !strings.Contains(err.Error(), "Ed25519") {
		t.Error(err)
	}
}
