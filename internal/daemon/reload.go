package daemon

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
	"go.uber.org/zap"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/status"
)

// live holds the settings that can change while the daemon runs.
type live struct {
	// mu is held throughout a change, and taken before Daemon.mu.
	mu sync.Mutex
	// added holds the peers of AddPeer, which no reload takes away.
	added      map[peer.ID][]ma.Multiaddr
	configured map[config.Subscription]configured
	// fixed holds the other settings, as they were at the start.
	fixed map[string]string
}

// AddPeer dials, redials and allows p.
func (d *Daemon) AddPeer(p peer.AddrInfo) error {
	d.live.mu.Lock()
	defer d.live.mu.Unlock()
	if d.ctx.Err() != nil {
		return ErrClosed
	}
	if err := d.transport.AddPeer(p); err != nil {
		return control.Invalid(err)
	}
	d.live.added[p.ID] = ma.Unique(slices.Concat(d.live.added[p.ID], p.Addrs))
	return nil
}

// Reload applies the peers, admission, subscriptions and topics that load
// returns, and names the other settings that differ from those in force. After
// an error the old settings hold. The log and Status tell the outcome.
func (d *Daemon) Reload(load func() (config.Config, error)) (needRestart []string, err error) {
	c, err := load()
	_, leave, closed := d.enter(context.Background())
	if closed != nil {
		return nil, closed
	}
	defer leave()
	d.live.mu.Lock()
	defer d.live.mu.Unlock()
	if err = control.Invalid(err); err == nil {
		err = d.apply(c)
	}
	outcome := status.Reload{At: time.Now(), Err: err}
	if err != nil {
		outcome.Error = err.Error()
		d.log.Error("cannot reload the settings, so the old ones stay", zap.Error(err))
	} else if needRestart = differing(d.live.fixed, fixedSettings(c)); len(needRestart) > 0 {
		outcome.NeedsRestart = slices.Clone(needRestart)
		d.log.Warn("reloaded the settings, except some that need a restart", zap.Strings("needs_restart", needRestart))
	} else {
		d.log.Info("reloaded the settings")
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.reloaded = &outcome
	return needRestart, err
}

// apply takes the steps that can fail first.
func (d *Daemon) apply(c config.Config) error {
	if err := c.Validate(); err != nil {
		return control.Invalid(err)
	}
	admit, err := admissionOf(c)
	if err != nil {
		return err
	}
	if err := checkNotAmong(admit.Peers, d.ID()); err != nil {
		return err
	}
	if err := d.subscribeTo(c.Subscriptions); err != nil {
		return err
	}
	if err := d.nameSinks(sinksOf(c)); err != nil { // Validate has made the same checks
		return err
	}
	for id, addrs := range d.live.added {
		admit.Peers = append(admit.Peers, peer.AddrInfo{ID: id, Addrs: addrs})
	}
	return d.transport.SetPeers(admit.Peers, admit.Allow, admit.AllowAny)
}

// fixedSettings returns the settings of c that only a start applies, as JSON by key.
// The log's level is not among them, as it belongs to whoever made the logger.
func fixedSettings(c config.Config) map[string]string {
	c.Peers, c.Allow, c.Subscriptions, c.Topics, c.Log.Level = nil, nil, nil, nil, ""
	whole, _ := json.Marshal(c) // c is valid
	settings := map[string]string{}
	flatten(settings, "", whole)
	return settings
}

func flatten(into map[string]string, prefix string, value json.RawMessage) {
	var fields map[string]json.RawMessage
	if json.Unmarshal(value, &fields) != nil {
		into[prefix[1:]] = string(value)
	}
	for key, field := range fields {
		flatten(into, prefix+"."+key, field)
	}
}

func differing(a, b map[string]string) []string {
	all := maps.Clone(a)
	maps.Copy(all, b)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(key string) bool { return a[key] == b[key] })
}
