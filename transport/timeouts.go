package transport

import (
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/quic-go/quic-go"

	"github.com/rlncd/rlncd/transport/internal/p2p"
)

// A silent link is pinged, and on a short path given up after about four
// seconds. At 30% loss each way, all of 20 pings fail about once in 700,000
// times. Counting pings, not time, keeps the links of a process that was suspended.
const (
	quiet        = 1200 * time.Millisecond
	pingInterval = 150 * time.Millisecond
	maxPings     = 20

	handshakeTimeout = 4 * time.Second

	// Every wait for a peer grows by two round trips, which a peer can stretch no further than this.
	maxRoundTrip = 10 * time.Second
)

// roundTrip is QUIC's estimate for c. QUIC takes no sample from a packet that
// it has sent again, so on a long path there is none at first, and the length
// of the handshake stands in.
func roundTrip(c network.Conn) time.Duration {
	var session *quic.Conn
	var handshake p2p.HandshakeTime
	c.As(&handshake)
	estimate := time.Duration(handshake)
	if c.As(&session) {
		if stats := session.ConnectionStats(); stats.MeanDeviation > 0 {
			estimate = stats.SmoothedRTT
		}
	}
	return min(estimate, maxRoundTrip)
}

// answerDeadline is when to give up on a message that is due from the peer on c.
func answerDeadline(c network.Conn) time.Time {
	return time.Now().Add(handshakeTimeout + 2*roundTrip(c))
}

// pingGap spreads the pings over two more round trips, so a long path gets no more of them than a short one.
func pingGap(c network.Conn) time.Duration { return pingInterval + 2*roundTrip(c)/maxPings }
