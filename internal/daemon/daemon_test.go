package daemon

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"go.uber.org/goleak"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/daemon/sink"
	"github.com/rlncd/rlncd/internal/status"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func noError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func options(dir string) Options {
	o := Options{DataDir: dir, Config: config.Default()}
	o.Config.Listen = []string{"/ip4/127.0.0.1/udp/0/quic-v1"}
	return o
}

func start(t *testing.T, o Options) *Daemon {
	t.Helper()
	d, err := Start(o)
	noError(t, err)
	t.Cleanup(func() { noError(t, d.Close()) })
	return d
}

func connect(t *testing.T, a, b *Daemon) {
	noError(t, a.AddPeer(peer.AddrInfo{ID: b.ID(), Addrs: b.Addrs()}))
	noError(t, b.AddPeer(peer.AddrInfo{ID: a.ID(), Addrs: a.Addrs()}))
}

func patient(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return ctx
}

func until(t *testing.T, holds func() bool) {
	t.Helper()
	for ctx := patient(t); !holds(); time.Sleep(2 * time.Millisecond) {
		noError(t, ctx.Err())
	}
}

func noise(size int) []byte {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(b)
	return b
}

func publish(t *testing.T, d *Daemon, name string, content []byte) status.Transfer {
	t.Helper()
	sent, err := d.Send(patient(t), Send{Topic: "t", Name: name, Size: int64(len(content))}, bytes.NewReader(content))
	noError(t, err)
	return sent
}

func fetchNext(t *testing.T, d, from *Daemon) []byte {
	t.Helper()
	var got bytes.Buffer
	noError(t, d.Receive(patient(t), Receive{Topic: "t", From: from.ID(), Stream: sink.Writer(&got), Count: 1}))
	return got.Bytes()
}

func TestCloseEndsEveryCall(t *testing.T) {
	d := start(t, options(t.TempDir()))
	sent := publish(t, d, "a", nil)
	silent, w := io.Pipe()
	defer w.Close()
	pipe := func() error {
		_, err := d.Send(t.Context(), Send{Topic: "pipe", Size: status.UnknownSize}, silent)
		return err
	}
	calls := []func() error{
		pipe, pipe,
		func() error { return d.Wait(t.Context(), sent.ID, 1) },
		func() error {
			return d.Receive(t.Context(), Receive{Topic: "other", From: d.ID(), Folder: t.TempDir()})
		},
	}
	results := make(chan error)
	for _, call := range calls {
		go func() { results <- call() }()
	}
	until(t, func() bool { s := d.Status(); return len(s.Transfers) == 3 && len(s.Subscriptions) == 1 })
	noError(t, d.Close())
	for _, call := range calls {
		if during, after := <-results, call(); !errors.Is(during, ErrClosed) || !errors.Is(after, ErrClosed) {
			t.Errorf("%v, and then %v", during, after)
		}
	}
}

func TestAFailedStartFreesWhatItTook(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	noError(t, err)
	defer taken.Close()
	o := options(t.TempDir())
	o.Config.HTTP = taken.Addr().String()
	if _, err := Start(o); err == nil {
		t.Fatal("it started on a port in use")
	}
	start(t, options(o.DataDir))
}

func TestASubscriptionPastTheLimitIsRefused(t *testing.T) {
	d := start(t, options(t.TempDir()))
	for i := range maxSubscriptions + 1 {
		_, err := d.claim(t.Context(), Receive{Topic: fmt.Sprint(i), From: d.ID(), Stream: sink.Writer(io.Discard)})
		if refused := err != nil && strings.Contains(err.Error(), "the limit"); refused != (i == maxSubscriptions) {
			t.Fatalf("subscription %d: %v", i, err)
		}
	}
}

func TestAnAttackCanBeSwitchedOnAndOff(t *testing.T) {
	hostile := options(t.TempDir())
	hostile.Config.Attack, hostile.Dormant = &config.Attack{Kind: config.AttackRandom}, true
	source, relay, dest := start(t, options(t.TempDir())), start(t, hostile), start(t, options(t.TempDir()))
	connect(t, source, relay)
	connect(t, relay, dest)
	if source.SetAttacking(true); source.Status().Attack != nil || relay.Status().Attack.Active {
		t.Error("an honest daemon attacks")
	}
	var injected uint64
	for i, on := range []bool{true, false, true} {
		relay.SetAttacking(on)
		content := noise(100_000 + i)
		publish(t, source, "a", content)
		if !bytes.Equal(fetchNext(t, dest, source), content) {
			t.Fatal("other bytes arrived")
		}
		now := relay.Status().Attack
		if now.Active != on || now.Active != (now.InjectedRows > injected) {
			t.Errorf("round %d: %+v after %d rows", i, now, injected)
		}
		injected = now.InjectedRows
	}
}

func TestAReceiptOutlastsTheSinksRestart(t *testing.T) {
	from, to := options(t.TempDir()), options(t.TempDir())
	source, dest := start(t, from), start(t, to)
	connect(t, source, dest)
	sent := publish(t, source, "a", noise(10))
	// The source goes away between the last byte and the receipt.
	unplug := writerFunc(func(b []byte) (int, error) { return len(b), source.Close() })
	noError(t, dest.Receive(patient(t), Receive{Topic: "t", From: source.ID(), Stream: sink.Writer(unplug), Count: 1}))
	noError(t, dest.Close())
	source, dest = start(t, from), start(t, to)
	connect(t, source, dest)
	noError(t, source.Wait(patient(t), sent.ID, 1))
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(b []byte) (int, error) { return f(b) }
