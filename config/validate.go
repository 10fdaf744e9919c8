package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"unicode"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/units"
	"github.com/rlncd/rlncd/packet"
)

// Limits on settings.
const (
	maxR          = 128 // a basis costs r² bytes of work for each byte of a row
	maxD          = 32
	minMTU        = 576 // the least that every IPv4 host takes
	maxMTU        = 9000
	minMemory     = 64 * units.MiB // the runtime and libp2p take about half of it
	minRateCap    = 64 * units.Kbit
	maxEntries    = 1024 // in each list
	maxTopicBytes = packet.MaxTopicLen
)

// Validate returns the first fault in c, naming the setting.
func (c Config) Validate() error {
	at := document.At
	return cmp.Or(
		at("version").Wrap(checkVersion(c.Version)),
		each(at("listen"), c.Listen, checkListen),
		each(at("peers"), c.Peers, checkPeer),
		each(at("allow"), c.Allow, checkAllowed),
		at("http").Wrap(checkHTTP(c.HTTP)),
		at("lane").Wrap(document.OneOf(c.Lane, lanes...)),
		at("rate_cap").Wrap(checkRateCap(c.RateCap)),
		each(at("links"), c.Links, Link.validate),
		at("defence").Wrap(document.OneOf(c.Defence, defences...)),
		at("forwarding").Wrap(document.OneOf(c.Forwarding, forwardings...)),
		at("code").Wrap(c.Code.Validate()),
		at("attack").Wrap(c.checkAttack()),
		at("attack_target").Wrap(c.AttackTarget.validate()),
		each(at("subscriptions"), c.Subscriptions, Subscription.validate),
		each(at("topics"), c.Topics, Topic.validate),
		at("max_message").Wrap(checkRoom(c.MaxMessage)),
		at("retention").Wrap(c.Retention.validate()),
		at("memory").Wrap(checkMemory(c.Memory)),
		each(at("discovery", "bootstrap"), c.Discovery.Bootstrap, checkPeer),
		at("log", "level").Wrap(document.OneOf(c.Log.Level, logLevels...)),
		at("log", "format").Wrap(document.OneOf(c.Log.Format, logFormats...)),
		distinct(at("links"), c.Links, "peer", func(l Link) string { return canonicalID(l.Peer) }),
		distinct(at("topics"), c.Topics, "topic", func(t Topic) string { return t.Topic }),
		distinct(at("subscriptions"), c.Subscriptions, "topic and source", func(s Subscription) string { return canonicalID(s.From) + "/" + s.Topic }),
	)
}

// each checks the length of a list and its items.
func each[T any](path document.Path, items []T, check func(T) error) error {
	if len(items) > maxEntries {
		return path.Errorf("has %d items, and the limit is %d", len(items), maxEntries)
	}
	for i, item := range items {
		if err := check(item); err != nil {
			return path.Index(i).Wrap(err)
		}
	}
	return nil
}

func distinct[T any](path document.Path, items []T, what string, key func(T) string) error {
	seen := map[string]bool{}
	for i, item := range items {
		if seen[key(item)] {
			return path.Index(i).Errorf("repeats the %s of an earlier item: keep one", what)
		}
		seen[key(item)] = true
	}
	return nil
}

// Validate returns the first fault in c.
func (c Code) Validate() error {
	switch {
	case c.R < 1 || c.R > maxR:
		return document.At("r").Errorf("a generation has 1 to %d rows, not %d", maxR, c.R)
	case c.D < 1 || c.D > min(c.R, maxD):
		return document.At("d").Errorf("%d is not possible with r = %d: choose d from 1 to %d", c.D, c.R, min(c.R, maxD))
	case c.MTU < minMTU || c.MTU > maxMTU:
		return document.At("mtu").Errorf("%d is not between %d and %d bytes", c.MTU, minMTU, maxMTU)
	}
	return nil
}

func (l Link) validate() error {
	return cmp.Or(
		document.At("peer").Wrap(checkID(l.Peer)),
		document.At("rows").Wrap(document.OneOf(cmp.Or(l.Rows, RowsBoth), directions...)),
		document.At("rate_cap").Wrap(checkRateCap(l.RateCap)),
	)
}

func checkTopic(name string) error {
	if name == "" || len(name) > maxTopicBytes || strings.ContainsFunc(name, unicode.IsControl) {
		return document.At("topic").Errorf("needs a name of 1 to %d bytes, without control characters", maxTopicBytes)
	}
	return nil
}

func (t Topic) validate() error {
	if err := checkTopic(t.Topic); err != nil {
		return err
	}
	if len(t.Sinks) == 0 {
		return document.At("sinks").Errorf("needs at least one peer ID")
	}
	return cmp.Or(document.At("topic").Wrap(packet.CheckTopic(t.Topic)), each(document.At("sinks"), t.Sinks, checkNodeID))
}

func (s Subscription) validate() error {
	if err := checkTopic(s.Topic); err != nil {
		return err
	}
	if s.Out == "" || s.Out == "-" {
		return document.At("out").Errorf("needs the folder to write messages into")
	}
	return document.At("from").Wrap(checkID(s.From))
}

func (r Retention) validate() error {
	if r.Age <= 0 {
		return document.At("age").Errorf("must be above zero, such as 7d")
	}
	return document.At("size").Wrap(checkRoom(r.Size))
}

func checkRoom(s Size) error {
	if s < units.KiB {
		return fmt.Errorf("%v would keep next to nothing: write a size with its unit, such as 10GiB", s)
	}
	return nil
}

func (c Config) checkAttack() error {
	if c.Attack == nil {
		return nil
	}
	return c.Attack.Validate()
}

func checkVersion(v int) error {
	if v != Version {
		return fmt.Errorf("this rlncd reads version %d, not %d", Version, v)
	}
	return nil
}

func checkMemory(s Size) error {
	if s < minMemory {
		return fmt.Errorf("%v is too little: a daemon needs at least %v", s, minMemory)
	}
	return nil
}

func checkRateCap(r Rate) error {
	if r != 0 && r < minRateCap {
		return fmt.Errorf("%v is too little: write at least %v, or 0 for no cap", r, minRateCap)
	}
	return nil
}

func checkHTTP(addr string) error {
	if addr == "" {
		return nil
	}
	_, port, err := net.SplitHostPort(addr)
	_, portErr := strconv.ParseUint(port, 10, 16)
	if errors.Join(err, portErr) != nil {
		return fmt.Errorf("%q is not HOST:PORT: write, for example, 127.0.0.1:9090", addr)
	}
	return nil
}
