package pace

import "time"

const (
	// A block lasts a cycle, and has at least minBlock datagrams.
	minBlock = 32
	// A block's loss is heavy if it lies heavyLoss above the usual. The cut
	// then goes that much below what got through, but keeps half of the window.
	heavyLoss = 0.05
	// Runs of drops longer than outageRun say nothing about the usual loss.
	outageRun = 8
)

// policer finds a limit that drops without a queue long enough to show. Heavy
// loss prompts an experiment: send less than what got through. If the loss then
// stays, it was random.
type policer struct {
	usual tally
	// block counts the datagrams sent at or after from, which met queues from
	// shortest to longest.
	block                   tally
	from, shortest, longest time.Duration
	// During the experiment suspect is the loss that prompted it, and window
	// and queue are as they were then.
	suspect, window float64
	queue           time.Duration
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

// judge closes the block. Of a policed link it returns the part of the window
// to keep. Under a ceiling only experiments teach the usual loss, or overflow
// would creep into it as the ceiling rises.
func (p *policer) judge(now, settled, goal time.Duration, capped bool) (found finding, keep float64) {
	was := *p
	p.open(settled)
	b, usual := was.block, p.usual.share()
	hopeless := b.share() > maxLoss+2*heavyLoss
	heavy := (hopeless || b.exceeds(p.usual, chance) && b.share() > usual+heavyLoss) && b.scattered()
	drained := was.shortest < max(p.queue/2, 2*visible)
	switch {
	case was.suspect > 0 && drained && !hopeless && b.scattered() && b.share() > (was.suspect+usual)/2:
		p.usual = b
		return mistaken, 1
	case was.suspect > 0 && !heavy:
		p.usual = p.usual.atMost(b.size).plus(b)
	case heavy && was.shortest < goal: // beyond the goal, the delay cuts the window
		p.suspect, p.from, p.queue = b.share(), now, was.longest
		return policed, min(max((1-heavyLoss)*(1-b.share())/max(1-usual, 1-maxLoss), 0.5), 1)
	case !heavy && !capped && b.variance <= outageRun*b.drops && (p.usual.size > 0 || was.longest < goal):
		p.usual = p.usual.plus(b).atMost(lossMemory)
	}
	return nothingNew, 1
}
