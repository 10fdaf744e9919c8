package node

import "github.com/rlncd/rlncd/config"

// Reload applies c's Peers, Allow, Subscriptions and Topics. Links and
// subscriptions that c keeps are not disturbed, and neither are those made by
// AddPeer, Subscribe and Save. A peer that is no longer admitted loses its link.
//
// needRestart lists the keys, such as "listen" or "code.r", of the other
// settings that differ from those at the start. After an error the old settings hold.
func (n *Node) Reload(c config.Config) (needRestart []string, err error) {
	return n.ReloadFrom(func() (config.Config, error) { return c, nil })
}

// ReloadFrom is Reload of what load returns. If load fails, the node's log and
// Status report that as they do any failed reload.
func (n *Node) ReloadFrom(load func() (config.Config, error)) (needRestart []string, err error) {
	return n.daemon.Reload(func() (config.Config, error) {
		c, err := load()
		return withHooks(c, n.hooks), err
	})
}
