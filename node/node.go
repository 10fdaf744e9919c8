// Package node runs an rlncd node inside a Go program. It is the daemon that
// "rlncd run" starts: it relays for its peers, publishes messages and
// subscribes to those of others, and the rlncd commands can reach it through
// its data directory. Node.Status gives its state, Node.Events what changes,
// and Node.Reload gives it new settings. Errors match the Err values here.
package node

import (
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	"go.uber.org/zap"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/daemon"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/node/attack"
)

// Options describe a Node. Only DataDir is required.
type Options struct {
	// DataDir holds the key, the messages sent and how far each subscription
	// has come. One node at a time can use it.
	DataDir string
	// Config is config.Default() if nil. Its Log, and the cap that its Memory
	// puts on the whole process, are for the caller to apply.
	Config *config.Config
	// Key replaces the key in DataDir. It must be an Ed25519 key, and the
	// same at each start.
	Key crypto.PrivKey
	// Host is the caller's own libp2p host, with such a key. The node then
	// opens no UDP socket, its links use the quic lane, and Close leaves the
	// host running.
	Host host.Host
	// Logger may be nil.
	Logger *zap.Logger
}

// Node is a running source, relay and sink. It is safe for concurrent use.
type Node struct {
	daemon *daemon.Daemon
	// hooks is set by StartAttacker.
	hooks *attack.Hooks
}

// Start returns once the node listens. It dials its peers in the background.
func Start(o Options) (*Node, error) { return start(o, nil) }

// StartAttacker is Start for a node that runs hooks against its own peers, in
// place of any attack in its settings. It is for experiments, and says in its log
// and its status that it attacks.
func StartAttacker(o Options, hooks attack.Hooks) (*Node, error) { return start(o, &hooks) }

func start(o Options, hooks *attack.Hooks) (*Node, error) {
	settings := config.Default()
	if o.Config != nil {
		settings = *o.Config
	}
	d, err := daemon.Start(daemon.Options{DataDir: o.DataDir, Config: withHooks(settings, hooks), Key: o.Key, Host: o.Host, Logger: o.Logger, Hooks: hooks})
	if err != nil {
		return nil, err
	}
	return &Node{d, hooks}, nil
}

// withHooks returns the settings of a node that runs hooks, if there are any.
func withHooks(c config.Config, hooks *attack.Hooks) config.Config {
	if hooks != nil {
		c.Attack = &config.Attack{Kind: config.AttackCustom}
	}
	return c
}

// ID returns the node's peer ID.
func (n *Node) ID() peer.ID { return n.daemon.ID() }

// AddrInfo returns the node's peer ID and the addresses that it listens on.
func (n *Node) AddrInfo() peer.AddrInfo { return peer.AddrInfo{ID: n.ID(), Addrs: n.daemon.Addrs()} }

// AddPeer allows p, dials it and keeps redialing it. p must allow this node too.
// A Reload does not take p away.
func (n *Node) AddPeer(p peer.AddrInfo) error { return n.daemon.AddPeer(p) }

// Close stops the node and waits for its calls. The next Start on its data
// directory takes up what was unfinished.
func (n *Node) Close() error { return n.daemon.Close() }

// UnknownSize is the Size of a message that is still being read at its source.
const UnknownSize = status.UnknownSize

// Message describes one message.
type Message struct {
	// ID is drawn at random by the source.
	ID string
	// Name is the sender's text. It is not safe to use as a path.
	Name string
	// Size is in bytes, or UnknownSize.
	Size int64
}

func messageOf(t status.Transfer) Message { return Message{t.ID, t.Name, t.Size} }
