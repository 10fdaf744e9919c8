package protocol

import (
	"crypto/ed25519"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/codes"
	"github.com/rlncd/rlncd/packet"
)

// flooder is an admitted neighbour that asks for more without end. It signs
// with zeros, which the nodes of these tests accept: keys cost it nothing.
type flooder struct {
	*stranger
	round int
	// released tells that it asks in demands, and not in interests.
	released bool
}

func (n *testNode) flooder(name string, released bool) *flooder {
	m := &flooder{stranger: n.meet(name), released: released}
	m.greeted = released
	return m
}

func zeroSigned(unsigned []byte) []byte {
	return append(unsigned, make([]byte, ed25519.SignatureSize)...)
}

func anySignature(packet.Key, []byte) bool { return true }

// slowAnySignature takes as long as a real check.
func slowAnySignature(_ packet.Key, signed []byte) bool {
	packet.Verify(KeyOf(flooderKey), signed)
	return true
}

func madeUpKey(n int) packet.Key { return packet.Key{0xff, byte(n), byte(n >> 8), byte(n >> 16)} }

func madeUpFlow(n int) packet.Flow { return packet.Flow{Source: madeUpKey(n), Topic: testTopic} }

var wholeWindow = packet.Span{End: packet.MaxWindow}

// ask sends a new demand of the made-up sink n, in a seat that follows from n. As an
// interest it has all the lanes that it may, outweighs the last and claims to be a source.
func (m *flooder) ask(n int, flow packet.Flow, window packet.Span) {
	if m.released {
		d := packet.Demand{Flow: flow, Sink: madeUpKey(n), Serial: uint64(m.number), Window: window, Rest: packet.WantAll}
		m.demand(n%packet.Seats, zeroSigned(d.Unsigned()))
		return
	}
	in := interestIn(flow)
	in.Distance, in.Weight, in.Probe = 0, uint16(m.round+1), 1000
	for i := range packet.Index(packet.MaxLanes) {
		first := window.First + i*packet.Index(20+n%50)
		in.Lanes = append(in.Lanes, packet.Lane{Span: packet.Span{First: first, End: first + window.End - window.First}, Weight: math.MaxUint16, Hops: packet.Far})
	}
	m.interest(in)
}

// confirm sends the receipt of a new sink, and returns its tag.
func (m *flooder) confirm(flow packet.Flow) packet.Tag {
	d := packet.Demand{Flow: flow, Sink: madeUpKey(m.round), Serial: uint64(m.number), Receipt: everything}
	signed := zeroSigned(d.Unsigned())
	if m.released {
		m.demand(m.round%packet.Seats, signed)
	} else {
		m.receipt(signed)
	}
	return packet.TagOf(signed)
}

var flooderKey = keyFor("m")

// open announces count generations that never decode.
func (m *flooder) open(flow packet.Flow, first, count int, p packet.Code, layer uint8) (packet.Tag, *codes.Code) {
	c, err := codes.New(p)
	if err != nil {
		m.node.bench.t.Fatal(err)
	}
	rec := packet.Record{
		Flow: flow, Span: packet.Span{First: packet.Index(first), End: packet.Index(first + count)},
		Length: uint32((count - 1) * c.Full), Code: p, Layer: layer, Digests: make([]packet.Digest, count),
	}
	signed := rec.Sign(flooderKey)
	m.frame(packet.FrameRecord, signed)
	return packet.TagOf(signed), c
}

func (m *flooder) rows(kind packet.Kind, tag packet.Tag, c *codes.Code, count int) {
	vector := make([]byte, c.RowLen())
	for range count {
		m.node.rng.Fill(vector)
		m.send(kind, packet.Row{Record: tag, Vector: vector}.Append(nil))
	}
}

// openHuge makes one row take 250 kB.
func (m *flooder) openHuge(flow packet.Flow, index int) {
	tag, c := m.open(flow, index, 1, packet.Code{R: 32, D: 3, Width: 8000}, 0)
	m.rows(packet.KindRow, tag, c, 1)
}

// crowd keeps as many sinks alive on one flow as a link may have.
func (m *flooder) crowd(flow packet.Flow) { m.ask(m.round%packet.Seats, flow, wholeWindow) }

// undecodable asks for vouched rows of a new generation, and fills it with noise.
func (m *flooder) undecodable(p packet.Code, layer uint8, kind packet.Kind, rows int) {
	flow := madeUpFlow(m.round)
	m.ask(m.round, flow, wholeWindow)
	tag, c := m.open(flow, 0, 1, p, layer)
	m.wantVouched(tag)
	m.rows(kind, tag, c, rows-rows/3)
	m.node.Flush(m.node.bench.now) // it isolates the rest
	m.rows(kind, tag, c, rows/3)
}

// floods are the rounds of each flood.
var floods = map[string]func(m *flooder){
	"lasting sinks": func(m *flooder) { m.crowd(flowOf("s")) },
	"new sinks":     func(m *flooder) { m.ask(m.round, flowOf("s"), wholeWindow) },
	"topics": func(m *flooder) {
		n := m.round % packet.Seats
		m.ask(n, packet.Flow{Source: flowOf("s").Source, Topic: fmt.Sprint(n)}, wholeWindow)
	},
	"flows": func(m *flooder) { m.ask(m.round, madeUpFlow(m.round), wholeWindow) },
	"passing flows": func(m *flooder) {
		m.ask(m.round, madeUpFlow(m.round), wholeWindow)
		m.interest(&packet.Interest{Flow: madeUpFlow(m.round - 1)})
	},
	"jumping lanes": func(m *flooder) {
		first := packet.Index(m.round % 2 * 4 * packet.MaxWindow)
		m.ask(0, madeUpFlow(0), packet.Span{First: first, End: first + packet.MaxWindow})
		m.open(madeUpFlow(0), int(first)+m.round/2%packet.MaxWindow, 1, packet.Code{R: 1, D: 1, Width: 1}, 0)
	},
	"receipts":           func(m *flooder) { m.confirm(flowOf("s")) },
	"receipts to nobody": func(m *flooder) { m.confirm(madeUpFlow(m.round)) },
	"thanks": func(m *flooder) {
		tag := m.confirm(madeUpFlow(0))
		thanks := packet.Thanks{Flow: madeUpFlow(0), Sink: madeUpKey(m.round), Receipt: everything}
		m.frame(packet.FrameThanks, append(tag[:], thanks.Sign(flooderKey)...))
	},
	"generations": func(m *flooder) {
		m.ask(0, madeUpFlow(0), wholeWindow)
		m.openHuge(madeUpFlow(0), m.round%packet.MaxWindow)
	},
	"generations for a crowd": func(m *flooder) {
		n := m.round % packet.Seats
		m.ask(n, madeUpFlow(0), packet.Span{First: packet.Index(n * 16), End: packet.Index(n*16 + packet.MaxWindow)})
		m.open(madeUpFlow(0), m.round*7%20000, 1, packet.Code{R: 1, D: 1, Width: 1}, 0)
		m.openHuge(madeUpFlow(0), m.round*11%20000)
	},
	"records for a crowd": func(m *flooder) {
		m.crowd(madeUpFlow(0))
		m.open(madeUpFlow(0), m.round*16%packet.MaxWindow, 16, codes.Default, 0)
		if m.round%64 == 0 {
			gap := packet.Record{Flow: madeUpFlow(0), Span: packet.Span{First: packet.Index(m.round / 64 % 32 * 32), End: packet.Index(m.round/64%32*32 + 32)}}
			m.frame(packet.FrameRecord, gap.Sign(flooderKey))
		}
	},
	"early rows": func(m *flooder) {
		m.send(packet.KindRow, packet.Row{Record: packet.TagOf(fmt.Append(nil, m.round)), Vector: make([]byte, maxRowLen)}.Append(nil))
	},
	"rank": func(m *flooder) { m.junk(packet.KindRow, 1) },
	"queries": func(m *flooder) {
		for _, f := range m.node.flows {
			for _, rec := range f.records {
				m.frame(packet.FrameQuery, rec.tag[:])
				m.wantVouched(rec.tag)
			}
		}
	},
	"standings": func(m *flooder) { m.undecodable(packet.Code{R: 1, D: 1, Width: 3}, 0, packet.KindVouchedRow, 4) },
}

// heavyFloods are for the decoder. They take too long for a test.
var heavyFloods = map[string]func(m *flooder){
	"usual decodings": func(m *flooder) { m.undecodable(codes.Default, 0, packet.KindVouchedRow, 110) },
	"largest decodings": func(m *flooder) {
		m.undecodable(packet.Code{R: 128, D: 32, Width: 8000}, 1, packet.KindVouchedRow, 400)
	},
	"largest codes": func(m *flooder) {
		m.undecodable(packet.Code{R: 128, D: 3, Width: uint16(8000 + m.round)}, uint8(m.round%3), packet.KindRow, 255)
	},
	"odd decodings": func(m *flooder) {
		m.undecodable(packet.Code{R: 32, D: 32, Width: uint16(32 + m.round%200)}, 1, packet.KindVouchedRow, 80)
	},
	"narrow decodings": func(m *flooder) {
		m.undecodable(packet.Code{R: 128, D: uint8(2 + m.round%31), Width: uint16(128 + m.round%120)}, 1, packet.KindVouchedRow, 400)
	},
}

func (m *flooder) next(round func(*flooder)) {
	round(m)
	m.round++
}

var dialects = map[string]bool{"interests": false, "demands": true}

// The flood is there first, two relays away from the source, and never stops.
func TestAFloodStaysWithinLimitsWhileATransferFinishes(t *testing.T) {
	for name, round := range floods {
		for dialect, released := range dialects {
			t.Run(name+"/"+dialect, func(t *testing.T) {
				t.Parallel()
				const memory = 16 << 20
				b, n := line(t, Config{Memory: memory, Verify: anySignature}, "s", "a", "b", "t")
				m := n[2].flooder("m", released)
				for range packet.Seats + 100 {
					m.next(round)
					b.step()
				}
				data := randomBytes(2 << 20)
				span := n[0].publish(data, Params{})
				n[3].subscribe("s")
				n[3].expect(data, func() { m.next(round) })
				b.until("the receipt", func() bool {
					m.next(round)
					return n[0].receipts[n[3].self] == span
				})
				for _, node := range n {
					if node.audit(); node.memory.Peak() > memory+1<<20 {
						t.Errorf("%s held %d bytes", node.name, node.memory.Peak())
					}
				}
			})
		}
	}
}

func TestAFlooderCannotGetHonestRecordsEvicted(t *testing.T) {
	b := &bench{t: t, rateCap: 20e6}
	n := []*testNode{b.add("s", Config{}), b.add("a", Config{Memory: 12 << 20, Verify: anySignature}), b.add("t", Config{})}
	b.join(n[0], n[1])
	b.join(n[1], n[2])
	n[2].subscribe("s")
	b.wait(50 * time.Millisecond)
	m := n[1].flooder("m", false)
	data := randomBytes(2 << 20)
	n[0].publish(data, Params{})
	n[2].expect(data, func() {
		for _, s := range n[0].log {
			m.frame(packet.FrameRecord, s.Signed)
		}
		// Each is the first of its flow, so none looks like the one needed last.
		m.next(func(m *flooder) {
			m.ask(m.round%500, madeUpFlow(m.round%500), wholeWindow)
			m.openHuge(madeUpFlow(m.round%500), 0)
		})
	})
	if sent, needed := n[0].links[0].peer.RowsSent, 30*uint64(n[0].end); sent > needed+needed/4 {
		t.Errorf("the source sent %d rows where %d are needed", sent, needed)
	}
}

// BenchmarkFlood gives a relay 100 Mbit/s of each flood for some seconds, and
// reports the share of a core that this takes, the longest single call and the live heap.
func BenchmarkFlood(b *testing.B) {
	all := maps.Clone(floods)
	maps.Copy(all, heavyFloods)
	// These two need a transfer to work on.
	delete(all, "rank")
	delete(all, "queries")
	for _, name := range slices.Sorted(maps.Keys(all)) {
		for _, dialect := range slices.Sorted(maps.Keys(dialects)) {
			b.Run(name+"/"+dialect, func(b *testing.B) {
				const span, bytesPerStep = 4 * time.Second, 12_500
				var busy, longest time.Duration
				var heap runtime.MemStats
				timed := func(call func()) {
					began := time.Now()
					call()
					took := time.Since(began)
					busy, longest = busy+took, max(longest, took)
				}
				for b.Loop() {
					net, n := line(b, Config{Verify: slowAnySignature}, "a")
					n[0].meet("quiet").frame(packet.FramePing, nil)
					m, sent := n[0].flooder("m", dialects[dialect]), 0
					m.deliver = func(datagram []byte) {
						timed(func() { n[0].Receive(net.now, m.id, datagram) })
						for sent += len(datagram) + 53; sent >= bytesPerStep; sent -= bytesPerStep {
							timed(net.step)
						}
					}
					for net.now < span {
						m.next(all[name])
						m.frame(packet.FramePing, nil)
					}
					runtime.GC()
					runtime.GC()
					runtime.ReadMemStats(&heap)
					runtime.KeepAlive(net)
				}
				b.ReportMetric(busy.Seconds()/span.Seconds()/float64(b.N), "cores")
				b.ReportMetric(float64(heap.HeapAlloc)/(1<<20), "MiB-live")
				b.ReportMetric(longest.Seconds()*1e3, "ms-longest")
			})
		}
	}
}

// Each relay on the way has a flooder of its own, with other made-up flows.
func TestASinkGetsAPlaceBehindManyFloods(t *testing.T) {
	b, n := line(t, Config{Verify: anySignature}, "s", "a", "b", "c", "d", "e", "f", "t")
	var flooders []*flooder
	sink := n[len(n)-1]
	for i, relay := range n[:len(n)-1] {
		flooders = append(flooders, relay.flooder("m", i%2 == 0))
	}
	flood := func() {
		for i, m := range flooders {
			m.next(func(m *flooder) { m.ask(m.round, madeUpFlow(i*maxFlows+m.round%maxFlows), wholeWindow) })
		}
	}
	for range 2 * packet.Seats {
		flood()
		b.step()
	}
	n[0].publish([]byte("news"), Params{})
	sink.subscribe("s")
	sink.expect([]byte("news"), flood)
	for _, node := range n {
		node.audit()
	}
	if held := len(n[0].links[0].interested); held < maxFlows {
		t.Errorf("only %d flows reached the source, so no place was short", held)
	}
}
