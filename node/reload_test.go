package node_test

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/node"
)

func onLoopback() config.Config {
	c := config.Default()
	c.Listen = []string{"/ip4/127.0.0.1/udp/0/quic-v1"}
	return c
}

func addressOf(n *node.Node) string {
	return n.AddrInfo().Addrs[0].String() + "/p2p/" + n.ID().String()
}

func reload(t *testing.T, n *node.Node, c config.Config) {
	t.Helper()
	if restart, err := n.Reload(c); err != nil || len(restart) > 0 {
		t.Fatalf("the reload gave %v, and wants a restart for %v", err, restart)
	}
}

func until(ctx context.Context, t *testing.T, what string, holds func() bool) {
	t.Helper()
	for ; !holds(); time.Sleep(5 * time.Millisecond) {
		if ctx.Err() != nil {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// next returns the next event, which must be an E.
func next[E node.Event](t *testing.T, events <-chan node.Event) E {
	t.Helper()
	event := <-events
	e, ok := event.(E)
	if !ok {
		t.Fatalf("got %#v, want a %T", event, e)
	}
	return e
}

func TestReloadsChangePeersAndSubscriptionsAroundATransfer(t *testing.T) {
	ctx, source := startAlone(t)
	_, sink := startAlone(t)
	events, inbox := sink.Events(ctx), t.TempDir()
	theirs, ours := onLoopback(), onLoopback()
	ours.Peers = []string{addressOf(source)}
	ours.Subscriptions = []config.Subscription{{Topic: "t", From: source.ID().String(), Out: inbox}}
	reload(t, sink, ours)
	until(ctx, t, "the sink is refused", func() bool { return errors.Is(sink.Status().Peers[0].Err, node.ErrNotAllowed) })
	theirs.Allow = []string{sink.ID().String()}
	reload(t, source, theirs)
	if e := next[node.LinkChange](t, events); e.Peer != source.ID() || !e.Up {
		t.Fatalf("got %+v", e)
	}

	r, w := io.Pipe()
	go source.Publish(ctx, "t", "slow", r) //nolint:errcheck // the sink's file tells
	must(io.WriteString(w, "before, "))
	until(ctx, t, "the message has begun", func() bool { return sink.Status().Subscriptions[0].Unfinished })
	ours.Subscriptions = append(ours.Subscriptions, config.Subscription{Topic: "u", From: source.ID().String(), Out: inbox})
	theirs.Allow = []string{config.AllowAny}
	reload(t, sink, ours)
	reload(t, source, theirs)
	must(io.WriteString(w, "after"))
	w.Close()
	// A LinkChange here would be a disturbance.
	got := next[node.Received](t, events)
	if text := must(os.ReadFile(got.Transfer.Path)); got.Err != nil || string(text) != "before, after" || got.Transfer.From != source.ID() {
		t.Errorf("received %q as %+v", text, got)
	}
	s := sink.Status()
	if p := s.Peers[0]; p.ID != source.ID() || p.Lane != config.LanePaced || !p.Addr.Equal(source.AddrInfo().Addrs[0]) || p.RowsUseful == 0 ||
		s.Transfers[0].State != node.Delivered || !s.Transfers[0].Incoming || s.Subscriptions[0].Folder != inbox {
		t.Errorf("the status is %+v", s)
	}

	moved := t.TempDir()
	ours.Subscriptions = []config.Subscription{{Topic: "u", From: source.ID().String(), Out: moved}}
	reload(t, sink, ours)
	must(source.Publish(ctx, "u", "later", strings.NewReader("x")))
	if path := next[node.Received](t, events).Transfer.Path; path != filepath.Join(moved, "later") || len(sink.Status().Subscriptions) != 1 {
		t.Errorf("received %s, with the subscriptions %+v", path, sink.Status().Subscriptions)
	}

	reload(t, source, onLoopback())
	if next[node.LinkChange](t, events).Up {
		t.Error("a peer that is no longer allowed kept its link")
	}
}

func TestAFailedReloadChangesNothingAndIsReported(t *testing.T) {
	ctx, n := startAlone(t)
	_, other := startAlone(t)
	subscription := func(topic string) config.Subscription {
		return config.Subscription{Topic: topic, From: other.ID().String(), Out: t.TempDir()}
	}
	good := onLoopback()
	good.Subscriptions = []config.Subscription{subscription("kept")}
	reload(t, n, good)
	go n.Save(ctx, other.ID(), "taken", t.TempDir(), nil) //nolint:errcheck // it ends with the node
	topics := func() (names []string) {
		for _, s := range n.Status().Subscriptions {
			names = append(names, s.Topic)
		}
		return names
	}
	until(ctx, t, "Save runs", func() bool { return len(topics()) == 2 })

	for name, spoil := range map[string]func(*config.Config){
		"a bad value":   func(c *config.Config) { c.Code.R = 0 },
		"itself":        func(c *config.Config) { c.Peers = append(c.Peers, addressOf(n)) },
		"a taken topic": func(c *config.Config) { c.Subscriptions = append(c.Subscriptions, subscription("taken")) },
	} {
		bad := onLoopback()
		bad.Peers, bad.Subscriptions = []string{addressOf(other)}, []config.Subscription{subscription("new")}
		spoil(&bad)
		_, err := n.Reload(bad)
		if s := n.Status(); !errors.Is(err, node.ErrInvalid) || !errors.Is(s.Reload.Err, err) || len(s.Peers) > 0 || !slices.Equal(topics(), []string{"kept", "taken"}) {
			t.Errorf("%s: %v, and then %+v", name, err, s)
		}
	}
}

func TestAReloadNamesWhatNeedsARestartAndKeepsAddedPeers(t *testing.T) {
	_, n := startAlone(t)
	_, other := startAlone(t)
	if err := n.AddPeer(other.AddrInfo()); err != nil {
		t.Fatal(err)
	}
	c := config.Default()
	c.Code.R, c.Discovery.MDNS, c.Log.Level, c.Allow = 16, true, config.LogDebug, []string{config.AllowAny}
	for range 2 {
		if restart, err := n.Reload(c); err != nil || !slices.Equal(restart, []string{"code.r", "discovery.mdns", "listen"}) {
			t.Errorf("got %v, %v", restart, err)
		}
	}
	if s := n.Status(); len(s.Peers) != 1 || len(s.Reload.NeedsRestart) != 3 {
		t.Errorf("the status is %+v", s)
	}
	reload(t, n, onLoopback())
}

func TestTopicsNameWhoseReceiptsCountAtTheStartAndAfterAReload(t *testing.T) {
	ctx, absent := startAlone(t)
	c := onLoopback()
	c.Topics = []config.Topic{{Topic: "t", Sinks: []string{absent.ID().String()}}}
	n := must(node.Start(node.Options{DataDir: t.TempDir(), Config: &c}))
	defer n.Close()
	events := n.Events(ctx)
	go n.Save(ctx, n.ID(), "t", t.TempDir(), nil) //nolint:errcheck // it ends with the node
	first := must(n.Publish(ctx, "t", "first", strings.NewReader("1")))
	next[node.Received](t, events)

	brief, cancel := context.WithTimeout(ctx, 300*time.Millisecond)
	defer cancel()
	if err := n.Wait(brief, first.ID, 1); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("the receipt of a sink that is not named gave %v", err)
	}
	c.Topics[0].Sinks = []string{n.ID().String()}
	reload(t, n, c)
	if err := n.Wait(ctx, must(n.Publish(ctx, "t", "second", strings.NewReader("2"))).ID, 1); err != nil {
		t.Error(err)
	}
}
