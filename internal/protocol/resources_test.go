package protocol

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/budget"
	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/packet"
)

func inBothDialects(t *testing.T, test func(t *testing.T, released bool)) {
	for dialect, released := range dialects {
		t.Run(dialect, func(t *testing.T) { test(t, released) })
	}
}

// want asks for one window and nothing else.
func (m *flooder) want(flow packet.Flow, window packet.Span) {
	if m.released {
		m.ask(0, flow, window)
	} else {
		m.interest(interestIn(flow, window))
	}
}

var tinyCode = packet.Code{R: 1, D: 1, Width: 1}

// stock has the node hold the records of so many windows of a flow, from index 0 on.
func (m *flooder) stock(flow packet.Flow, windows int) {
	b := m.node.bench
	keeper := m.node.flooder("keeper", false)
	for w := range windows {
		first := packet.Index(w * packet.MaxWindow)
		keeper.want(flow, packet.Span{End: 1})
		m.want(flow, packet.Span{First: first, End: first + packet.MaxWindow})
		b.wait(40 * time.Millisecond)
		for i := 0; i < packet.MaxWindow; i += packet.MaxGenerations {
			m.open(flow, int(first)+i, packet.MaxGenerations, tinyCode, 0)
		}
	}
	m.want(flow, wholeWindow)
	b.wait(10 * time.Millisecond)
	m.node.RemoveLink(b.now, keeper.id)
	if got, want := len(m.node.records), windows*packet.MaxWindow/packet.MaxGenerations; got != want {
		b.t.Fatalf("%d of %d records are held", got, want)
	}
}

func countGenerations(f *flow, s packet.Span) (n int) {
	for _, rec := range f.recordsIn(s) {
		n += int(min(rec.Span.End, s.End) - max(rec.Span.First, s.First))
	}
	return n
}

// The work is the generations that enter or leave the lanes, and those that the floor passes over.
func TestAWindowThatJumpsOverManyRecordsCostsBoundedWork(t *testing.T) {
	const windows = 24
	for _, length := range []packet.Index{1, packet.MaxWindow} {
		t.Run(fmt.Sprint(length), func(t *testing.T) {
			inBothDialects(t, func(t *testing.T, released bool) {
				b, n := line(t, Config{Verify: anySignature}, "a")
				m := n[0].flooder("m", released)
				m.stock(madeUpFlow(0), windows)
				f := n[0].flowByID[madeUpFlow(0)]
				fl := f.on(m.link())
				work, jumps := 0, 0
				counted := func(act func()) {
					old, floor := fl.theirs.Lanes, f.floor
					act()
					for span := range lanes.Diff(old, fl.theirs.Lanes) {
						work += countGenerations(f, span)
						jumps++
					}
					work += countGenerations(f, packet.Span{First: floor, End: max(floor, f.floor)})
				}
				const span = 400 * time.Millisecond // records that lie behind do not last much longer
				for i := range int(span / step) {
					for k := range 9 {
						first := packet.Index((i/2+k)%2) * (windows - 1) * packet.MaxWindow
						counted(func() { m.want(f.id, packet.Span{First: first, End: first + length}) })
					}
					counted(b.step)
				}
				// The neighbour's budget pays for the lanes, and as much again is allowed for the floor.
				var paid budget.Work
				if paid.SpendSteps(work / 2); jumps < 20 || !paid.Allows(span) {
					t.Errorf("%d jumps visited %d generations", jumps/2, work)
				}
				n[0].audit()
			})
		})
	}
}

func liveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // pools last through one
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

// What waits for the neighbour's ack must not keep evicted records alive.
func TestQueriesThatAreNeverAcknowledgedStayWithinTheMemory(t *testing.T) {
	inBothDialects(t, func(t *testing.T, released bool) {
		const memory, records = 4 << 20, 20_000
		before := liveHeap()
		b, n := line(t, Config{Memory: memory, Verify: anySignature}, "a")
		m, queried := n[0].flooder("m", released), 0
		for i := range records {
			first := i * packet.MaxGenerations
			if first%(packet.MaxWindow/2) == 0 {
				m.want(madeUpFlow(0), packet.Span{First: packet.Index(first), End: packet.Index(first + packet.MaxWindow)})
				b.wait(planTime)
			}
			tag, _ := m.open(madeUpFlow(0), first, packet.MaxGenerations, tinyCode, 0)
			if m.frame(packet.FrameQuery, tag[:]); n[0].records[tag] != nil {
				queried++
			}
			if i%2 == 0 {
				b.step()
			}
		}
		waiting := len(m.link().feedback)
		if grown := liveHeap() - before; grown > memory+memory/2 || queried < records/2 || waiting < records/4 {
			t.Errorf("the heap grew by %d bytes for %d queries, with %d frames waiting", grown, queried, waiting)
		}
		n[0].audit()
	})
}

// The next node charges an honest relay for all that it passes on.
func TestAFloodPassedOnDoesNotUseUpTheRelaysBudget(t *testing.T) {
	for name, verify := range map[string]func(packet.Key, []byte) bool{
		"forged":      func(signer packet.Key, _ []byte) bool { return signer[0] != madeUpKey(0)[0] },
		"well signed": anySignature,
	} {
		t.Run(name, func(t *testing.T) {
			inBothDialects(t, func(t *testing.T, released bool) {
				b, n := chain(t, Config{Verify: verify}, "s", "a", "t")
				data := randomBytes(8 << 20) // it opens the links up
				n[0].publish(data, Params{})
				n[2].expect(data, nil)
				flooders := []*flooder{n[1].flooder("m", released), n[1].flooder("m2", released)}
				for range 2 * time.Second / step {
					for i := range 6 {
						flooders[i%2].round = int(b.now/step)*6 + i
						flooders[i%2].confirm(flowOf("s"))
					}
					b.step()
				}
				if refused := n[0].links[0].peer.Rejected; refused > 0 || (len(n[0].receipts) > 100) != (name == "well signed") {
					t.Errorf("the source took %d receipts, and refused the relay %d times", len(n[0].receipts), refused)
				}
			})
		})
	}
}
