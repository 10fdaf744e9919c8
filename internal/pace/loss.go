package pace

import (
	"math"
	"time"
)

// blockLen is the datagrams in one test of the loss rate.
const blockLen = 96

// losses tells random loss from the overflow of a queue too short to show as
// delay. Loss above the floor prompts an experiment: send only what got
// through. If the loss then stays, it was random, and is the new floor.
type losses struct {
	recent float64
	count  int
	floor  float64
	known  bool

	// The open block counts datagrams sent from `from` on.
	from        time.Duration
	size, drops int
	// suspect is the loss of the previous block, if that was above the floor.
	suspect float64
	testing bool
}

type finding uint8

const (
	nothingNew finding = iota
	overflow           // loss stays above the floor: cut the rate
	random             // the cut did not lower the loss: undo it
	confirmed          // the cut lowered the loss
)

// note counts one datagram. steady tells that the rate is not being raised,
// so that its fate says something about random loss.
func (l *losses) note(sentAt time.Duration, dropped, steady bool) finding {
	var x float64
	if dropped {
		x = 1
	}
	l.count = min(l.count+1, 1<<20)
	l.recent += (x - l.recent) / float64(min(l.count+8, 256))
	if sentAt < l.from {
		return nothingNew
	}
	l.drops += int(x)
	if l.size++; l.size < blockLen {
		return nothingNew
	}
	share := float64(l.drops) / blockLen
	l.size, l.drops = 0, 0
	return l.judge(share, steady)
}

func (l *losses) judge(share float64, steady bool) finding {
	before := l.suspect
	l.suspect = 0
	switch {
	case !l.known:
		l.known, l.floor = true, min(share, 0.25)
	case l.testing:
		l.testing = false
		if share > (before+l.floor)/2 {
			l.floor = min(share, before, 0.6)
			return random
		}
		return confirmed
	case share > l.floor+0.03+2*math.Sqrt(l.floor*(1-l.floor)/blockLen):
		if l.suspect = share; before > 0 {
			l.suspect, l.testing = min(share, before), true
			return overflow
		}
	case steady || share < l.floor:
		l.floor += (share - l.floor) / 8
	}
	return nothingNew
}
