package daemon

import (
	"fmt"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/setup"
	"github.com/rlncd/rlncd/packet"
)

// nameSinks makes only the given sinks' receipts count on each topic. It
// replaces what it was given before, and changes nothing after an error.
func (d *Daemon) nameSinks(byTopic map[string][]peer.ID) error {
	named := map[string][]packet.Key{}
	for topic, sinks := range byTopic {
		keys, err := keysOf(sinks, topic)
		if err != nil {
			return err
		}
		named[topic] = keys
	}
	d.spool.NameSinks(named)
	return nil
}

func keysOf(sinks []peer.ID, topic string) ([]packet.Key, error) {
	keys := make([]packet.Key, len(sinks))
	for i, id := range sinks {
		var ok bool
		if keys[i], ok = setup.KeyOf(id); !ok {
			return nil, control.Invalid(fmt.Errorf("%s, a sink named for topic %q, is not the peer ID of an rlncd node: 'rlncd id' on the sink prints it", id, topic))
		}
	}
	return keys, nil
}
