package pace

import (
	"math"
	"time"
)

const (
	// A block lasts a cycle, and has at least minBlock datagrams.
	minBlock = 32
	// A block's loss is heavy if it lies heavyLoss above the usual. The cut
	// then goes that much below what got through, but keeps half of the window.
	heavyLoss = 0.05
	// Runs of drops longer than outageRun say nothing about the usual loss.
	outageRun = 8
	// No experiment shows more than maxRandom of the datagrams to be lost at random.
	maxRandom = 0.95
)

// policer finds a limit that drops without a queue long enough to show. Heavy
// loss prompts an experiment: send less than what got through. If the loss then
// stays, it was random.
type policer struct {
	usual tally
	// proven is the loss that stayed in the last experiment, or less if it has fallen since.
	proven float64
	// block counts the datagrams sent at or after from, which met queues from
	// shortest to longest.
	block                   tally
	from, shortest, longest time.Duration
	// During the experiment suspect is the loss that prompted it, and window,
	// rate (in datagrams a second) and queue are as they were then.
	suspect, window, rate float64
	queue                 time.Duration
}

type finding uint8

const (
	nothingNew finding = iota
	policed
	mistaken // the last cut was for random loss
)

func (p *policer) open(from time.Duration) {
	p.block, p.from, p.shortest, p.longest, p.suspect = tally{}, from, Never, 0, 0
}

func (p *policer) meet(queue time.Duration) {
	p.shortest, p.longest = min(p.shortest, queue), max(p.longest, queue)
}

// full reports whether the block can be judged. Where most datagrams are lost,
// the evidence lies in the few that arrive.
func (p *policer) full() bool {
	b := p.block
	return b.size >= minBlock && (b.fraction() <= maxLoss || b.size-b.drops >= minBlock)
}

// credible is the most loss that may be random. It leaves room for chance
// above what has been proven.
func (p *policer) credible() float64 { return max(maxLoss, 1-(1-p.proven)*2/3) }

// stayed reports whether the suspect loss has outlasted a cut, after which the
// block was sent at rate. Behind a policer the loss would be back at the usual,
// or the fraction that arrives would have risen as much as the rate fell.
func (p *policer) stayed(rate float64) bool {
	loss, fall := p.block.fraction(), rate/p.rate
	if max(loss, p.suspect) <= maxLoss {
		return loss > (p.suspect+p.usual.fraction())/2
	}
	return fall < backoff && (1-loss)*math.Sqrt(fall) < 1-p.suspect
}

// judge closes the block. Of a policed link it returns the part of the window
// to keep. Under a ceiling only experiments teach the usual loss, or overflow
// would creep into it as the ceiling rises.
func (p *policer) judge(now, settled, goal time.Duration, capped bool) (found finding, keep float64) {
	was := *p
	p.open(settled)
	b, usual := was.block, p.usual.fraction()
	rate := b.size / (settled - was.from).Seconds()
	hopeless := b.fraction() > p.credible()
	heavy := (hopeless || b.exceeds(p.usual, chance) && b.fraction() > usual+heavyLoss) && b.scattered()
	drained := was.shortest < max(p.queue/2, 2*visible)
	switch {
	case was.suspect > 0 && drained && b.scattered() && was.stayed(rate):
		p.usual, p.proven = b, min(b.fraction(), was.suspect, maxRandom)
		return mistaken, 1
	case was.suspect > 0 && !heavy:
		p.usual, p.proven = p.usual.atMost(b.size).plus(b), min(p.proven, b.fraction())
	case heavy && was.shortest < goal: // beyond the goal, the delay cuts the window
		// Cuts in a row are one experiment, which is the clearer the further the rate falls.
		if p.suspect = was.suspect; was.suspect <= maxLoss || rate > was.rate {
			p.suspect, p.rate, p.window = b.fraction(), rate, 0
		}
		p.from, p.queue = now, was.longest
		return policed, min(max((1-heavyLoss)*(1-b.fraction())/(1-min(usual, maxLoss)), 0.5), 1)
	case !heavy && !capped && b.variance <= outageRun*b.drops && (p.usual.size > 0 || was.longest < goal):
		p.usual = p.usual.plus(b).atMost(lossMemory)
	}
	return nothingNew, 1
}
