package compare

import (
	"bytes"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/trials"
	"github.com/rlncd/rlncd/internal/units"
)

var warmUpBytes = flag.Int("warm-up", 1, "`bytes` that each source of a broadcast delivers before the clock starts")

// A broadcast has each source send size bytes to all other nodes, all at once.
type broadcast struct {
	nodes, degree, sources int
	size                   units.Size
	loss                   units.Percent
}

// broadcasts has the cases, each with gossipsub's best settings for it.
var broadcasts = []struct {
	name string
	broadcast
	gossip gossipSettings
}{
	{"1MiB", broadcast{20, 6, 1, units.MiB, 0}, gossipLarge},
	{"128KiB", broadcast{20, 6, 1, 128 * units.KiB, 0}, gossipSmall},
	{"1MiB-lossy", broadcast{20, 6, 1, units.MiB, 0.02}, gossipLossy},
	{"8x128KiB", broadcast{20, 6, 8, 128 * units.KiB, 0}, gossipMany},
}

// An overlay starts a program on each node of a network, and returns once they are connected.
// What a source publishes goes, end to end, into the inbox of each of its subscriptions.
type overlay func(tb testing.TB, n network, subscriptions []*subscription) programs

// programs are those of a running overlay.
type programs struct {
	name string
	// publish sends the part of a source's bytes that starts at offset, as one message.
	publish func(source, offset int, content []byte) error
	// dataBytes counts what all nodes have sent, less headers and control if the programs count those apart.
	dataBytes func() uint64
}

// A subscription gathers what one sink gets from one source.
type subscription struct {
	source, sink int

	mu     sync.Mutex
	inbox  []byte
	filled int
	latest time.Time
}

func (s *subscription) WriteAt(b []byte, offset int64) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if int(offset)+len(b) > len(s.inbox) {
		return 0, io.ErrShortWrite
	}
	s.filled, s.latest = s.filled+copy(s.inbox[offset:], b), time.Now()
	return len(b), nil
}

func (s *subscription) progress() (filled int, latest time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.filled, s.latest
}

// An outcome is what one broadcast took.
type outcome struct {
	// arrivals has, in order, the time until each sink had the whole message of each source.
	arrivals []time.Duration
	// copies is all bytes sent until the links fell quiet, over all bytes delivered.
	// dataCopies is the same for the programs' dataBytes.
	copies, dataCopies float64
}

func (o outcome) seconds(quantile float64) float64 {
	return o.arrivals[int(quantile*float64(len(o.arrivals)-1)+0.5)].Seconds()
}

func (o outcome) figures(prefix string) []trials.Figure {
	return []trials.Figure{
		trials.Cost(prefix+"first-s", o.seconds(0)), trials.Cost(prefix+"median-s", o.seconds(0.5)),
		trials.Cost(prefix+"p90-s", o.seconds(0.9)), trials.Cost(prefix+"last-s", o.seconds(1)),
		trials.Cost(prefix+"copies", o.copies),
	}
}

// run gives every overlay the same graph, sources and bytes for a seed, and the same start:
// a first message reaches all sinks without loss, and the links fall quiet.
func (c broadcast) run(tb testing.TB, seed int, start overlay) (o outcome) {
	t, end := newTrial(tb)
	defer end()
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	n := newNetwork(t, c.nodes, regularGraph(c.nodes, c.degree, random), random)
	total := *warmUpBytes + int(c.size)
	contents := map[int][]byte{}
	var subscriptions []*subscription
	for _, source := range random.Perm(c.nodes)[:c.sources] {
		contents[source] = make([]byte, total)
		_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(source)}).Read(contents[source])
		for sink := range c.nodes {
			if sink != source {
				subscriptions = append(subscriptions, &subscription{source: source, sink: sink, inbox: make([]byte, total)})
			}
		}
	}
	nodes := start(t, n, subscriptions)
	deliver := func(from, to int) (bytesAtEnd uint64) {
		var sources sync.WaitGroup
		for source, content := range contents {
			sources.Go(func() {
				if err := nodes.publish(source, from, content[from:to]); err != nil {
					t.Error(err)
				}
			})
		}
		sources.Wait()
		await(t, fmt.Sprintf("every sink of %s to have %d bytes, with seed %d", nodes.name, to, seed), func() bool {
			return !slices.ContainsFunc(subscriptions, func(s *subscription) bool {
				filled, _ := s.progress()
				return filled < to
			})
		})
		return n.awaitQuiet(t, nodes.dataBytes)
	}

	deliver(0, *warmUpBytes)
	n.setLoss(c.loss)
	dataBefore, bytesBefore, began := nodes.dataBytes(), n.bytes(), time.Now()
	bytesAfter := deliver(*warmUpBytes, total)
	delivered := float64(int(c.size) * len(subscriptions))
	o.copies, o.dataCopies = float64(bytesAfter-bytesBefore)/delivered, float64(nodes.dataBytes()-dataBefore)/delivered
	for _, s := range subscriptions {
		filled, latest := s.progress()
		if filled != total || !bytes.Equal(s.inbox, contents[s.source]) {
			t.Fatalf("node %d got other bytes than node %d sent", s.sink, s.source)
		}
		o.arrivals = append(o.arrivals, latest.Sub(began))
	}
	slices.Sort(o.arrivals)
	return o
}

// BenchmarkBroadcast sets rlncd's daemons against gossipsub. The two take
// turns, and x-gossipsub is the ratio of their last arrivals with one seed.
func BenchmarkBroadcast(b *testing.B) {
	rlncd := daemonOverlay(b)
	for _, c := range broadcasts {
		b.Run(c.name, func(b *testing.B) {
			trials.Run(b, 1, func(seed int) []trials.Figure {
				ours, theirs := c.run(b, seed, rlncd), c.run(b, seed, c.gossip.overlay)
				return append(slices.Concat(ours.figures("rlncd-"), theirs.figures("gossipsub-")),
					trials.Cost("rlncd-row-copies", ours.dataCopies), trials.Score("x-gossipsub", theirs.seconds(1)/ours.seconds(1)))
			})
		})
	}
}

// The bounds are those of the emulation, so no load can break them, but a way around the links would.
func TestBroadcastDeliversThroughTheEmulatedUplinks(t *testing.T) {
	c := broadcast{nodes: 5, degree: 2, sources: 2, size: 100 * units.KiB, loss: 0.02}
	least := hopDelay.Std().Seconds() + float64(c.size)*8/float64(uplinkRate)
	for name, start := range map[string]overlay{"rlncd": daemonOverlay(t), "gossipsub": gossipLarge.overlay} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := c.run(t, 1, start)
			if len(o.arrivals) != c.sources*(c.nodes-1) || o.seconds(0) < least || min(o.copies, o.dataCopies) < 1 {
				t.Errorf("arrivals at %v with %.2f copies (%.2f of data), where one hop takes %.3f s", o.arrivals, o.copies, o.dataCopies, least)
			}
		})
	}
}
