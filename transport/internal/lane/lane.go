// Package lane carries the datagrams of one link, as sealed UDP or inside the
// libp2p connection, and defines the handshake that chooses between the two.
package lane

import (
	"sync/atomic"

	"github.com/rlncd/rlncd/transport/internal/seal"
)

// MaxDatagram is the largest payload: sealed, it fills a UDP datagram on IPv4.
const MaxDatagram = 65507 - seal.Overhead

// Deliver borrows a batch of authentic datagrams. An empty batch says only
// that the peer was heard.
type Deliver func(datagrams [][]byte)

// Counters count the datagrams that lanes drop.
type Counters struct {
	Forged, Replayed, Truncated, Stray, Unsent atomic.Uint64
}
