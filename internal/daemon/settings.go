package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"syscall"

	"github.com/libp2p/go-libp2p/core/crypto"
	p2phost "github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/datadir"
	"github.com/rlncd/rlncd/internal/daemon/setup"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
	"github.com/rlncd/rlncd/transport"
)

// idleMemory is what the program itself and libp2p take.
const idleMemory = 48 << 20

// defaultListens are tried in order by a daemon that was given no address.
var defaultListens = [][]string{
	{"/ip4/0.0.0.0/udp/4001/quic-v1", "/ip6/::/udp/4001/quic-v1"},
	{"/ip4/0.0.0.0/udp/4001/quic-v1"},
	{"/ip4/0.0.0.0/udp/0/quic-v1", "/ip6/::/udp/0/quic-v1"},
	{"/ip4/0.0.0.0/udp/0/quic-v1"},
}

// coreConfig leaves out the key and the first index.
func coreConfig(c config.Config, boot uint64) protocol.Config {
	core := setup.Config(c)
	core.Seed, core.Boot = rand.Uint64(), boot
	// The collector needs as much again as slack, and I/O buffers a little.
	core.Memory = int((c.Memory - idleMemory) / 13 * 6)
	return core
}

// params fills what code leaves zero from the daemon's settings.
func (d *Daemon) params(code config.Code) (protocol.Params, error) {
	own := d.config.Code
	code.R = cmp.Or(code.R, own.R)
	code = config.Code{R: code.R, D: cmp.Or(code.D, min(own.D, code.R)), MTU: cmp.Or(code.MTU, own.MTU)}
	p := setup.Params(code)
	if err := code.Validate(); err != nil {
		return p, control.Invalid(err)
	}
	return p, control.Invalid(p.Check())
}

func linkConfigs(c config.Config) func(*transport.Link) protocol.LinkConfig {
	special := map[peer.ID]config.Link{}
	for _, l := range c.Links {
		id, _ := peer.Decode(l.Peer) // c is valid
		special[id] = l
	}
	return func(link *transport.Link) protocol.LinkConfig {
		l := special[link.Peer()]
		return protocol.LinkConfig{
			Peer: link.Peer().String(), RateCap: float64(cmp.Or(l.RateCap, c.RateCap)),
			NoRowsOut: l.Rows == config.RowsFrom, NoRowsIn: l.Rows == config.RowsTo,
		}
	}
}

func sinksOf(c config.Config) map[string][]peer.ID {
	sinks := map[string][]peer.ID{}
	for _, t := range c.Topics {
		sinks[t.Topic], _ = parseEach(t.Sinks, peer.Decode) // c is valid
	}
	return sinks
}

func keyOf(o Options) (crypto.PrivKey, error) {
	switch {
	case o.Key != nil:
		return o.Key, nil
	case o.Host == nil:
		return datadir.Key(o.DataDir)
	}
	if key := o.Host.Peerstore().PrivKey(o.Host.ID()); key != nil {
		return key, nil
	}
	return nil, errors.New("the host's peerstore lacks its private key: pass that key as well")
}

// admissionOf returns options in which only Peers, Allow and AllowAny are set.
func admissionOf(c config.Config) (o transport.Options, err error) {
	for _, text := range c.Allow {
		if id, err := peer.Decode(text); err == nil {
			o.Allow = append(o.Allow, id)
		}
		o.AllowAny = o.AllowAny || text == config.AllowAny
	}
	o.Peers, err = parseEach(c.Peers, transport.ParsePeer)
	return o, err
}

// checkNotAmong finds the one bad setting that only the node's key can show.
func checkNotAmong(peers []peer.AddrInfo, self peer.ID) error {
	if !slices.Contains(peer.AddrInfosToIDs(peers), self) {
		return nil
	}
	return control.Invalid(fmt.Errorf("peer %s is this node itself; take it off the list of peers, or give each node its own data directory", self))
}

func (d *Daemon) startTransport(key crypto.PrivKey, h p2phost.Host) (t *transport.Transport, err error) {
	c := d.config
	o, err := admissionOf(c)
	if err != nil {
		return nil, err
	}
	o.Key, o.Host, o.Logger, o.Lane, o.NoOffload = key, h, d.log, transport.Lane(c.Lane), !c.Offload
	o.MDNS, o.DHT = c.Discovery.MDNS, c.Discovery.UsesDHT()
	if o.Bootstrap, err = parseEach(c.Discovery.Bootstrap, transport.ParsePeer); err != nil {
		return nil, err
	}
	self, err := peer.IDFromPrivateKey(key)
	if err != nil {
		return nil, err
	}
	if err := checkNotAmong(slices.Concat(o.Peers, o.Bootstrap), self); err != nil {
		return nil, err
	}
	choices := [][]string{c.Listen}
	if len(c.Listen) == 0 && h == nil {
		choices = defaultListens
	}
	for _, listen := range choices {
		if o.Listen, err = parseEach(listen, transport.ParseListen); err != nil {
			return nil, err
		}
		if t, err = transport.New(o, watchedLinks{d.engine, &d.watchers}); !errors.As(err, new(syscall.Errno)) {
			break
		}
	}
	return t, err
}

func parseEach[T any](texts []string, parse func(string) (T, error)) ([]T, error) {
	values := make([]T, len(texts))
	for i, text := range texts {
		var err error
		if values[i], err = parse(text); err != nil {
			return nil, control.Invalid(err)
		}
	}
	return values, nil
}

// flowOf names the messages of a source on a topic.
func flowOf(source peer.ID, topic string) (packet.Flow, error) {
	if err := packet.CheckTopic(topic); err != nil {
		return packet.Flow{}, control.Invalid(err)
	}
	key, ok := setup.KeyOf(source)
	if !ok {
		return packet.Flow{}, control.Invalid(fmt.Errorf("%s is not the peer ID of an rlncd node: 'rlncd id' on the source prints it", source))
	}
	return packet.Flow{Source: key, Topic: topic}, nil
}

// peerOf returns the peer ID that holds key.
func peerOf(key packet.Key) string {
	public, _ := crypto.UnmarshalEd25519PublicKey(key[:]) // fails only on a wrong length
	id, _ := peer.IDFromPublicKey(public)
	return id.String()
}
