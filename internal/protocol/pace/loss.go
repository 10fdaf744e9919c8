package pace

import (
	"math"
	"time"
)

const (
	// One test of the loss rate takes blockLen datagrams, and on a fast link
	// blockSpan: with a hundred tests a second, chance alone would fail some.
	blockLen  = 96
	blockSpan = 45 * time.Millisecond
	// A block that has lost this much above the floor need not take its time.
	plainExcess = 0.25
	// doubtEvery is the blocks between tests of the floor of a short queue.
	doubtEvery = 24
	// An outage is outageLen drops in a row, sent over more than outageSpan.
	outageLen  = 12
	outageSpan = 15 * time.Millisecond
)

// losses tells random loss from the overflow of a queue too short to show as
// delay. Loss above the floor prompts an experiment: send only what got
// through. If the loss then stays, it was random, and is the new floor.
type losses struct {
	recent float64
	count  int
	floor  float64
	// blocks have taught the floor, out of judged.
	blocks, judged int

	// The open block counts datagrams sent from `from` on.
	from        time.Duration
	size, drops int
	began       time.Duration
	// run counts the drops in a row, the first of them sent at runFrom.
	run     int
	runFrom time.Duration
	// suspect is the loss of the previous block, if that was above the floor.
	suspect float64
	testing bool
}

// regime is what the rate control knows while a block is counted.
type regime struct {
	// swamped tells that the queue is long, so the delay already cuts the rate.
	swamped bool
	// deep tells that the queue has shown room for more than it is asked to hold.
	deep bool
}

type finding uint8

const (
	nothingNew finding = iota
	overflow           // loss stays above the floor: cut the rate
	random             // the cut did not lower the loss: undo it
	confirmed          // the cut lowered the loss
)

// note counts the fate of one datagram.
func (l *losses) note(sentAt time.Duration, dropped bool, r regime) finding {
	var x float64
	if dropped {
		x = 1
	}
	l.count = min(l.count+1, 1<<20)
	l.recent += (x - l.recent) / float64(min(l.count+8, 256))
	if !dropped {
		l.run = 0
	} else if l.run++; l.run == 1 {
		l.runFrom = sentAt
	} else if l.run >= outageLen && sentAt-l.runFrom > outageSpan {
		// A full queue still lets some through. This link was down.
		testing := l.testing
		if l.size, l.drops, l.suspect, l.testing = 0, 0, 0, false; testing {
			return random
		}
		return nothingNew
	}
	if r.swamped {
		l.size, l.drops, l.suspect, l.testing = 0, 0, 0, false
	}
	if sentAt < l.from || r.swamped {
		return nothingNew
	}
	if l.size == 0 {
		l.began = sentAt
	}
	l.size, l.drops = l.size+1, l.drops+int(x)
	size := float64(l.size)
	share := float64(l.drops) / size
	if l.size < blockLen || sentAt-l.began < blockSpan && share < l.floor+plainExcess {
		return nothingNew
	}
	l.size, l.drops = 0, 0
	return l.judge(share, size, r.deep)
}

func (l *losses) judge(share, size float64, deep bool) finding {
	before := l.suspect
	l.suspect = 0
	if l.judged++; l.judged%doubtEvery == 0 && !deep && !l.testing {
		l.floor /= 2 // part of it may be overflow: make it prove itself
	}
	margin := 0.005 + 2*math.Sqrt(l.floor*(1-l.floor)/size)
	// A new link starts slowly, so its first block shows the floor.
	if deep = deep || l.blocks == 0; deep {
		margin += plainExcess
	}
	switch {
	case l.testing:
		l.testing = false
		if share > (before+l.floor)/2 {
			l.blocks++
			l.floor = min(l.floor+(min(share, before)-l.floor)*0.75, 0.6)
			return random
		}
		l.learn(share)
		return confirmed
	case share > l.floor+margin:
		if l.suspect = share; before > 0 || share > l.floor+4*margin && !deep {
			l.suspect, l.testing = (share+max(share, before))/2, true
			return overflow
		}
	case deep || share < l.floor+margin/2:
		// In a short queue a little overflow must not pass for random loss.
		l.learn(share)
	}
	return nothingNew
}

func (l *losses) learn(share float64) {
	l.blocks++
	l.floor += (share - l.floor) / float64(min(l.blocks, 16))
}
