// Package daemon gives the protocol its sockets, disk and clock. Package node
// is its public face; the rest serves this module's own commands and drivers.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	p2phost "github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
	"go.uber.org/zap"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/datadir"
	"github.com/rlncd/rlncd/internal/daemon/monitor"
	"github.com/rlncd/rlncd/internal/daemon/setup"
	"github.com/rlncd/rlncd/internal/daemon/spool"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/internal/web"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
	"github.com/rlncd/rlncd/transport"
)

// ErrClosed ends the calls that are under way when a Daemon closes.
var ErrClosed = control.ErrStopped

// Options describe a Daemon.
type Options struct {
	DataDir string
	Config  config.Config
	// Key replaces the key in DataDir. Host, if set, brings its own.
	Key  crypto.PrivKey
	Host p2phost.Host
	// Logger may be nil.
	Logger *zap.Logger
	// NoSocket leaves out the control socket.
	NoSocket bool
	// Hooks are the attack, if Config.Attack is of the kind custom.
	Hooks *attack.Hooks
	// Dormant holds Config.Attack back until SetAttacking.
	Dormant bool
	// OnVerdict, if set, hears of each change in a neighbour's standing.
	OnVerdict func(status.Verdict)
}

// Daemon is a running node. It is safe for concurrent use.
type Daemon struct {
	// config is the settings at the start. What has changed since is in live.
	config    config.Config
	log       *zap.Logger
	onVerdict func(status.Verdict)
	dir       *datadir.Dir
	core      protocol.Config
	spool     *spool.Spool
	engine    *engine
	transport *transport.Transport
	// attacker is nil in a daemon that can only be honest.
	attacker *setup.Attacker
	control  net.Listener
	http     *web.Server
	live     live
	watchers watchers

	ctx   context.Context
	stop  context.CancelCauseFunc
	tasks sync.WaitGroup
	close func() error

	mu       sync.Mutex
	subs     map[packet.Flow]*subscription
	received status.History
	reloaded *status.Reload // what it points to never changes
}

// Start opens the data directory and the sockets, and returns once the daemon
// serves. It dials its peers in the background.
func Start(o Options) (*Daemon, error) {
	if err := o.Config.Validate(); err != nil {
		return nil, control.Invalid(err)
	}
	if o.DataDir == "" {
		return nil, control.Invalid(errors.New("a node needs a data directory"))
	}
	d := &Daemon{config: o.Config, log: rateLimited(o.Logger), onVerdict: o.OnVerdict, subs: map[packet.Flow]*subscription{}}
	d.live = live{added: map[peer.ID][]ma.Multiaddr{}, configured: map[config.Subscription]configured{}, fixed: fixedSettings(o.Config)}
	d.ctx, d.stop = context.WithCancelCause(context.Background())
	d.close = sync.OnceValue(d.shutDown)
	if err := d.start(o); err != nil {
		_ = d.Close()
		return nil, err
	}
	return d, nil
}

func (d *Daemon) start(o Options) (err error) {
	if _, err := d.params(config.Code{}); err != nil {
		return err
	}
	if d.attacker, err = setup.NewAttacker(d.config, o.Hooks); err != nil {
		return control.Invalid(err)
	}
	if d.dir, err = datadir.Open(o.DataDir); err != nil {
		return err
	}
	if !o.NoSocket { // first, so that early clients wait in its backlog
		if d.control, err = d.dir.Listen(); err != nil {
			return err
		}
	}
	key, err := keyOf(o)
	if err != nil {
		return err
	}
	if err := d.startCore(key, o.Dormant); err != nil {
		return err
	}
	if err := d.nameSinks(sinksOf(d.config)); err != nil {
		return err
	}
	if d.transport, err = d.startTransport(key, o.Host); err != nil {
		return err
	}
	if err := d.startHTTP(); err != nil {
		return err
	}
	d.announce()
	d.checkOwner()
	if err := d.restoreSubscriptions(); err != nil {
		return err
	}
	d.tasks.Go(d.serveSpool)
	d.tasks.Go(d.maintain)
	if d.control != nil {
		d.tasks.Go(func() { control.Serve(d.ctx, d.control, d.answer) })
	}
	return nil
}

func (d *Daemon) startCore(key crypto.PrivKey, dormant bool) (err error) {
	d.core = coreConfig(d.config, d.dir.Boot)
	if d.core.Key, err = datadir.Signer(key); err != nil {
		return control.Invalid(err)
	}
	d.SetAttacking(!dormant)
	d.spool, err = spool.Open(spool.Options{
		Dir: d.dir.Outgoing(), Key: d.core.Key, Logger: d.log,
		Age: d.config.Retention.Age.Std(), Size: int64(d.config.Retention.Size),
	})
	if err != nil {
		return err
	}
	d.core.Start = d.spool.Start()
	d.engine = newEngine(d.core, d.attacker, d.spool, linkConfigs(d.config), d.log)
	d.spool.Attach(d.engine)
	return nil
}

func (d *Daemon) startHTTP() (err error) {
	if d.config.HTTP == "" {
		return nil
	}
	// Status takes the lock too, so no early request reads d.http before it is set.
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.http, err = web.Serve(d.config.HTTP, monitor.Handler(d.Status)); err != nil {
		return fmt.Errorf("cannot serve the pages: %w; choose another address for http", err)
	}
	return nil
}

func (d *Daemon) announce() {
	fields := []zap.Field{
		zap.Stringer("peer_id", d.ID()), zap.Stringers("listen", d.Addrs()),
		zap.String("data_dir", d.dir.Path), zap.String("version", status.Version()),
	}
	if d.http != nil {
		fields = append(fields, zap.String("http", d.http.Addr()))
	}
	d.log.Info("daemon started", fields...)
}

// enter makes Close wait for a call, until leave. The context ends with the daemon.
func (d *Daemon) enter(ctx context.Context) (_ context.Context, leave func(), _ error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.ctx.Err() != nil {
		return nil, nil, ErrClosed
	}
	d.tasks.Add(1)
	ctx, cancel := context.WithCancelCause(ctx)
	unhook := context.AfterFunc(d.ctx, func() { cancel(ErrClosed) })
	return ctx, func() {
		unhook()
		cancel(nil)
		d.tasks.Done()
	}, nil
}

// ID returns the daemon's peer ID.
func (d *Daemon) ID() peer.ID { return d.transport.ID() }

// Addrs returns the addresses listened on, without the peer ID.
func (d *Daemon) Addrs() []ma.Multiaddr { return d.transport.Addrs() }

// Stats returns the protocol's own counters. A neighbour's name there is its peer ID.
func (d *Daemon) Stats() protocol.Stats { return d.engine.stats() }

// Close ends all calls, and frees the ports and the data directory. A later
// Start takes up the unfinished messages, as it would after a crash.
func (d *Daemon) Close() error { return d.close() }

func (d *Daemon) shutDown() (err error) {
	d.mu.Lock()
	d.stop(ErrClosed)
	d.mu.Unlock()
	if d.control != nil {
		_ = d.control.Close()
	}
	if d.http != nil {
		d.http.Close()
	}
	d.tasks.Wait()
	if d.transport != nil {
		err = d.transport.Close()
	}
	if d.engine != nil {
		d.engine.stop()
		err = errors.Join(err, d.spool.Sweep(time.Now()))
	}
	if d.dir != nil {
		err = errors.Join(err, d.dir.Close())
	}
	return err
}
