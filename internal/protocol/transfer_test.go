package protocol

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/rlncd/rlncd/internal/protocol/budget"
	"github.com/rlncd/rlncd/internal/protocol/codes"
	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/packet"
)

func defaultCode(t testing.TB) *codes.Code {
	c, err := Params{}.code()
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestEverySizeArrivesExactly(t *testing.T) {
	b, n := chain(t, Config{Start: 1000}, "s", "a", "b", "t")
	c := defaultCode(t)
	sizes := []int{0, 1, 69}
	for _, edge := range []int{c.Width(), c.Full, chunkSize(c)} {
		sizes = append(sizes, edge-1, edge, edge+1)
	}
	for layer := 1; layer < c.Layers(); layer++ {
		sizes = append(sizes, c.Full+c.Capacity(layer), c.Full+c.Capacity(layer)+1)
	}
	for _, size := range sizes {
		data := randomBytes(size)
		clear(data[size-size/3:])
		n[0].publish(data, Params{})
		n[3].expect(data, nil)
	}
	b.wait(interestLife + time.Second) // for so long a node keeps what lies just behind a lane
	for _, node := range n {
		node.audit()
		if held := node.Stats(b.now).Memory; held != 0 {
			t.Errorf("%s still holds %d bytes", node.name, held)
		}
	}
}

func TestASenderChoosesItsCode(t *testing.T) {
	_, n := chain(t, Config{}, "s", "a", "t")
	data := randomBytes(300_000)
	for _, p := range []Params{{R: 1}, {R: 4, D: 4}, {R: 16, D: 1, MTU: 576}, {R: 64, D: 5, MTU: 9000}, {R: 128, D: 9}} {
		n[0].publish(data, p)
		n[2].expect(data, nil)
	}
	for _, p := range []Params{{R: 4, D: 5}, {R: 300}, {R: -1}, {MTU: 100}, {MTU: 70000}, {R: 128, MTU: 256}} {
		if p.Check() == nil {
			t.Errorf("%+v is impossible, but was accepted", p)
		}
	}
}

func TestDefaultPacketsFitTheMinimumMTU(t *testing.T) {
	_, n := chain(t, Config{}, "s", "t")
	longest := 0
	n[0].tap = func(_ LinkID, d []byte) { longest = max(longest, len(d)) }
	data := randomBytes(2 << 20)
	n[0].publish(data, Params{})
	n[1].expect(data, nil)
	if c := defaultCode(t); longest != packet.MaxControlLen || c.Params != codes.Default {
		t.Errorf("datagrams of up to %d bytes carry rows %d wide", longest, c.Width())
	}
}

func TestAReceiptOutlivesItsSubscription(t *testing.T) {
	b, n := chain(t, Config{}, "s", "a", "t")
	span := n[0].publish([]byte("hello"), Params{})
	n[2].paused = true
	n[2].expect([]byte("hello"), nil)
	b.wait(2 * time.Second)
	if len(n[0].receipts) > 0 {
		t.Fatal("a message was confirmed before the host had stored it")
	}
	n[2].Advance(b.now, n[2].flow, n[2].cursor)
	n[2].Unsubscribe(b.now, n[2].flow)
	b.until("the receipt", func() bool { return n[0].receipts[n[2].self] == span })
	b.wait(2 * lazy)
	if listed := n[0].Stats(b.now).Audiences; len(listed) > 0 {
		t.Errorf("the source still waits for %v", listed)
	}
}

func TestASourceCanSubscribeToItself(t *testing.T) {
	b, n := chain(t, Config{Start: 7}, "s")
	data := randomBytes(5 << 20)
	span := n[0].publish(data, Params{})
	n[0].expect(data, nil)
	b.until("the receipt", func() bool { return n[0].receipts[n[0].self].End == span.End })
}

func TestASlowReaderStopsTheFlowAtAWindow(t *testing.T) {
	b, n := chain(t, Config{Memory: 18 << 20}, "s", "t")
	data := randomBytes(12 << 20)
	n[0].publish(data, Params{})
	n[1].paused = true
	b.wait(5 * time.Second)
	if st := n[1].Stats(b.now).Sinks[0]; len(n[1].got) >= len(data) || !strings.Contains(st.Stuck, "reader") {
		t.Fatalf("%d bytes were pushed at a reader that takes none; the sink says %q", len(n[1].got), st.Stuck)
	}
	n[1].paused = false
	b.step()
	if st := n[1].Stats(b.now).Sinks[0]; st.Stuck != "" {
		t.Errorf("once its reader goes on, the sink says %q", st.Stuck)
	}
	n[1].expect(data, nil)
}

func TestStalledReadersStayWithinTheMemoryAndAskForNothing(t *testing.T) {
	const memory, readers = 12 << 20, 8
	b := &bench{t: t, rateCap: 20e6}
	sink := b.add("t", Config{Memory: memory})
	for i := range readers {
		source := b.add(fmt.Sprint("s", i), Config{})
		b.join(source, sink)
		source.publish(randomBytes(6<<20), Params{})
		sink.cursor = Cursor{}
		sink.subscribe(source.name)
	}
	sink.paused = true
	received := func() (rows uint64) {
		for _, l := range sink.Stats(b.now).Links {
			rows += l.RowsUseful
		}
		return rows
	}
	b.wait(budget.ReaderStall + 2*heartbeat)
	before := received()
	b.wait(time.Second)
	sink.audit()
	if unread := len(sink.got); unread == 0 || unread > memory/8+readers*40_000 || received() != before {
		t.Errorf("the readers hold %d bytes, and %d more rows came while they stalled", unread, received()-before)
	}
}

func TestAWithdrawnMessageIsSkipped(t *testing.T) {
	b, n := chain(t, Config{}, "s", "a", "t")
	span := n[0].publish(randomBytes(8<<20), Params{})
	b.until("the first bytes", func() bool { return len(n[2].got) > 0 })
	n[0].log, n[0].spans = []Stored{{Signed: SignGap(keyFor("s"), testTopic, span)}}, []packet.Span{span}
	n[0].Withdraw(b.now, testTopic, span)
	b.until("the gap", func() bool { return slices.Contains(n[2].losses, Withdrawn) })
	n[2].got = nil
	n[0].publish([]byte("next"), Params{})
	n[2].expect([]byte("next"), nil)
}

func TestARelayThatSubscribesLateGetsEverything(t *testing.T) {
	b, n := chain(t, Config{}, "s", "a", "t")
	data := randomBytes(6 << 20)
	n[0].publish(data, Params{})
	b.until("half the message", func() bool { return len(n[2].got) > len(data)/2 })
	n[1].subscribe("s")
	n[1].expect(data, n[1].audit)
	n[2].expect(data, nil)
}

func TestInterestsDieOutInACycle(t *testing.T) {
	b, n := chain(t, Config{}, "s", "a", "b", "c", "t")
	b.join(n[1], n[3])
	b.wait(time.Second)
	if n[0].Stats(b.now).Subscribers() != 1 {
		t.Fatal("the subscription did not reach the source")
	}
	n[4].Unsubscribe(b.now, n[4].flow)
	b.wait(3 * interestLife)
	for _, node := range n {
		if len(node.flows) > 0 {
			t.Errorf("%s still knows of the flow", node.name)
		}
	}
}

func TestATransferFitsLittleMemory(t *testing.T) {
	_, n := chain(t, Config{Memory: 3 << 20}, "s", "a", "t")
	data := randomBytes(12 << 20)
	n[0].publish(data, Params{})
	n[2].expect(data, func() {
		for _, node := range n {
			node.audit()
		}
	})
}

func TestADamagedStoreIsReported(t *testing.T) {
	b, n := chain(t, Config{}, "s")
	n[0].publish(randomBytes(100), Params{})
	good, released := n[0].log[0], 0
	for _, s := range []Stored{{Signed: good.Signed[:50]}, {Signed: good.Signed, Data: good.Data[:99]}, {Signed: bytes.Replace(good.Signed, []byte("\x01t"), []byte("\x01u"), 1), Data: good.Data}} {
		s.Release = func() { released++ }
		if err := n[0].Supply(b.now, testTopic, []Stored{s}); err == nil {
			t.Errorf("accepted the record %x with %d bytes", s.Signed, len(s.Data))
		}
	}
	if released != 3 {
		t.Errorf("%d of 3 refused buffers were released", released)
	}
}

func TestBookkeepingIsChargedAtLeastItsSize(t *testing.T) {
	for name, c := range map[string]struct{ size, charged uintptr }{
		"record":          {unsafe.Sizeof(record{}), recordOverhead},
		"generation":      {unsafe.Sizeof(generation{}), generationOverhead},
		"link record":     {unsafe.Sizeof(linkRecord{}), linkRecordOverhead},
		"link generation": {unsafe.Sizeof(linkGeneration{}) + unsafe.Sizeof(recovery.Input{}), linkGenerationOverhead},
	} {
		if c.size > c.charged {
			t.Errorf("a %s takes %d bytes, but is charged %d", name, c.size, c.charged)
		}
	}
}
