package pace

import (
	"crypto/sha256"
	"math/rand/v2"
	"time"
)

const (
	// One number in skipEvery is left out, so that nobody can acknowledge many
	// datagrams unseen without naming one that never was.
	skipEvery = 256
	// A neighbour that has done so is doubted for doubtLife. Up to maxSkip numbers
	// are then left out before each datagram, so to name one proves that it arrived.
	doubtLife = 10 * time.Second
	maxSkip   = 1 << 12
	// It is sent proofGain times what it has proven over proofSpan, or over a few
	// round trips if they are longer. It starts with at most firstProof to its credit.
	proofGain  = 1.25
	proofSpan  = 250 * time.Millisecond
	firstProof = initialRate / 4
)

// audit makes false acks show, and bounds the rate of a neighbour that has sent one.
type audit struct {
	// rng must not be predictable from the gaps that the neighbour has seen.
	rng *rand.ChaCha8
	// routine tells that numbers are left out even without a doubt.
	routine bool
	// until is when the doubt ends.
	until time.Duration
	// proven is the rate that the neighbour had proven at provenAt.
	proven   float64
	provenAt time.Duration
}

func newAudit(now time.Duration) audit {
	return audit{rng: rand.NewChaCha8([32]byte{}), until: now}
}

func (a *audit) begin(secret []byte) {
	a.rng.Seed(sha256.Sum256(secret))
	a.routine = true
}

func (a *audit) doubts(now time.Duration) bool { return now < a.until }

// skip returns how many numbers to leave out before the next datagram.
func (a *audit) skip(now time.Duration) uint64 {
	switch draw := a.rng.Uint64(); {
	case a.doubts(now):
		return draw % maxSkip
	case a.routine && draw%skipEvery == 0:
		return 1
	default:
		return 0
	}
}

// caught records an ack of a number that was never used, on a link that sends at rate.
func (a *audit) caught(now time.Duration, rate float64) {
	if !a.doubts(now) {
		a.proven, a.provenAt = min(rate, firstProof), now
	}
	a.until = now + doubtLife
}

// prove credits a doubted neighbour with the one datagram that its ack has named.
func (a *audit) prove(now, rtt time.Duration, size int32) {
	span := max(proofSpan, 4*rtt)
	a.proven = (a.proven + float64(size)/span.Seconds()) / (1 + ratio(now-a.provenAt, span))
	a.provenAt = now
}

// limit is the highest rate that the neighbour has earned.
func (a *audit) limit(now time.Duration) float64 {
	if !a.doubts(now) {
		return maxRate
	}
	return max(proofGain*a.proven, minRate)
}
