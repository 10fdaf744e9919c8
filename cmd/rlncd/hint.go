package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/node"
	"github.com/rlncd/rlncd/transport"
)

// startError names the flag that may mend a failed start.
func startError(err error) error {
	if _, ok := errors.AsType[*transport.ListenError](err); ok {
		return fmt.Errorf("%w with --listen", err)
	}
	return daemonError(err)
}

// addPeerHints names the flag that would admit this node. The errors have
// crossed the control socket as text.
func addPeerHints(s status.Status) {
	for i, p := range s.Peers {
		if strings.HasPrefix(p.Error, node.ErrNotAllowed.Error()) {
			s.Peers[i].Error = fmt.Sprintf("%v; start it with --allow %s, or add that ID to allow in its config and reload it", node.ErrNotAllowed, s.PeerID)
		}
	}
}
