package node_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/node"
	"github.com/rlncd/rlncd/transport"
)

func TestErrorsCanBeMatchedAndNameNoFlag(t *testing.T) {
	ctx, n := startAlone(t)
	dir, taken, bad := t.TempDir(), onLoopback(), onLoopback()
	taken.Listen, bad.Code.D = []string{n.AddrInfo().Addrs[0].String()}, 99
	start := func(c config.Config) error {
		_, err := node.Start(node.Options{DataDir: dir, Config: &c})
		return err
	}
	if e, ok := errors.AsType[*config.Error](start(bad)); !ok || e.Path.String() != "code.d" {
		t.Errorf("a bad setting gave %v", e)
	}
	if e, ok := errors.AsType[*transport.ListenError](start(taken)); !ok || e.Addr.String() != taken.Listen[0] || strings.Contains(e.Error(), "--") {
		t.Errorf("a port in use gave %v", e)
	}
	holder := must(node.Start(node.Options{DataDir: dir, Config: new(onLoopback())}))
	inUse := start(onLoopback())
	holder.Close()
	_, longName := n.Publish(ctx, "t", strings.Repeat("n", 300), strings.NewReader(""))
	_, lateReload := holder.Reload(onLoopback())
	for _, c := range [][2]error{
		{start(bad), node.ErrInvalid},
		{longName, node.ErrInvalid},
		{n.AddPeer(n.AddrInfo()), node.ErrInvalid},
		{inUse, node.ErrInUse},
		{n.Cancel("abcdef"), node.ErrUnknownMessage},
		{lateReload, node.ErrClosed},
		{holder.AddPeer(n.AddrInfo()), node.ErrClosed},
	} {
		if !errors.Is(c[0], c[1]) || strings.Contains(c[0].Error(), " --") {
			t.Errorf("got %v, want %v", c[0], c[1])
		}
	}
	if _, open := <-holder.Events(ctx); open {
		t.Error("a closed node has events")
	}
}

func TestStatusAndEventsHoldOnlyTypesThatAProgramCanName(t *testing.T) {
	// These have public names in package config.
	aliased := map[reflect.Type]bool{reflect.TypeFor[config.Rate](): true}
	var walk func(reflect.Type)
	walk = func(typ reflect.Type) {
		switch {
		case strings.Contains(typ.PkgPath(), "/internal/") && !aliased[typ]:
			t.Errorf("%v is internal", typ)
		case typ.Kind() == reflect.Pointer, typ.Kind() == reflect.Slice:
			walk(typ.Elem())
		case typ.Kind() == reflect.Struct:
			for field := range typ.Fields() {
				if field.IsExported() {
					walk(field.Type)
				}
			}
		}
	}
	for _, value := range []any{node.Status{}, node.LinkChange{}, node.Verdict{}, node.Received{}, node.Missed{}} {
		walk(reflect.TypeOf(value))
	}
}

func TestAQuarantineIsAnEventAndShowsInTheStatus(t *testing.T) {
	ctx, source := startAlone(t)
	_, honest := startAlone(t)
	_, sink := startAlone(t)
	hostile := onLoopback()
	hostile.Attack = &config.Attack{Kind: config.AttackRandom, Vouch: true}
	relay := must(node.Start(node.Options{DataDir: t.TempDir(), Config: &hostile}))
	defer relay.Close()
	events := sink.Events(ctx)
	for _, link := range [][2]*node.Node{{source, relay}, {relay, sink}, {source, honest}, {honest, sink}} {
		if err := errors.Join(link[0].AddPeer(link[1].AddrInfo()), link[1].AddPeer(link[0].AddrInfo())); err != nil {
			t.Fatal(err)
		}
	}
	go sink.Save(ctx, source.ID(), "t", t.TempDir(), nil) //nolint:errcheck // it ends with the node
	for event := range events {
		v, judged := event.(node.Verdict)
		if !judged {
			must(source.Publish(ctx, "t", "more", strings.NewReader(strings.Repeat("x", 200_000))))
		} else if v.Standing == node.Quarantined {
			if v.Peer != relay.ID() || v.Source != source.ID() || v.FalseRows == 0 || sink.Status().Quarantines == 0 || !relay.Status().Attack.Active {
				t.Errorf("got %+v, and the status %+v", v, sink.Status())
			}
			return
		}
	}
	t.Error("nobody was quarantined")
}
