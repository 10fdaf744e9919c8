package protocol

import (
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/packet"
)

// watch shows see each frame of one type that the node sends.
func (n *testNode) watch(kind packet.FrameType, see func(link LinkID, body []byte)) {
	n.tap = func(link LinkID, datagram []byte) {
		for _, f := range framesOf(datagram) {
			if f.Type == kind {
				see(link, f.Body)
			}
		}
	}
}

func TestAReceiptGoesRoundANeighbourThatSwallowsIt(t *testing.T) {
	b, n := chain(t, Config{}, "s", "a", "t")
	span := n[0].publish([]byte("hello"), Params{})
	n[2].paused = true
	n[2].expect([]byte("hello"), nil)
	m, swallowed := n[2].meet("m"), 0
	n[2].watch(packet.FrameReceipt, func(link LinkID, _ []byte) {
		if link == m.id {
			swallowed++
		}
	})
	lie := func() {
		m.interest(&packet.Interest{Flow: flowOf("s")})
		m.ack()
	}
	b.until("the lie to work", func() bool { lie(); return n[2].flowByID[flowOf("s")].plan.nearest.link == m.link() })
	n[2].paused = false
	b.until("the receipt", func() bool { lie(); return n[0].receipts[n[2].self] == span })
	if swallowed < 2 {
		t.Errorf("the liar was tried %d times", swallowed)
	}
}

func TestOnlyTheSourcesThanksGoBack(t *testing.T) {
	b, n := line(t, Config{}, "a")
	sink, upstream := n[0].meet("t"), n[0].meet("m")
	d := packet.Demand{Flow: flowOf("s"), Sink: KeyOf(keyFor("t")), Receipt: packet.Span{End: 9}}
	signed := d.Sign(keyFor("t"))
	sink.receipt(signed)
	var passed [][]byte
	n[0].watch(packet.FrameThanks, func(_ LinkID, body []byte) { passed = append(passed, body) })
	tag, thanks := packet.TagOf(signed), packet.Thanks{Flow: d.Flow, Sink: d.Sink, Receipt: d.Receipt}
	own := packet.Thanks{Flow: flowOf("m"), Sink: d.Sink, Receipt: d.Receipt}
	for _, answer := range [][]byte{thanks.Sign(keyFor("m")), own.Sign(keyFor("m")), thanks.Sign(keyFor("s")), thanks.Sign(keyFor("s"))} {
		upstream.frame(packet.FrameThanks, append(tag[:], answer...))
		b.step()
		sink.ack()
	}
	if want := append(tag[:], thanks.Sign(keyFor("s"))...); len(passed) != 1 || !slices.Equal(passed[0], want) {
		t.Errorf("passed on %x, want only %x", passed, want)
	}
}

func TestAFloodedReceiptCrossesEachLinkOnce(t *testing.T) {
	b, n := line(t, Config{}, "a", "b", "c", "d")
	b.join(n[0], n[2])
	b.join(n[1], n[3])
	b.wait(time.Second)
	d := packet.Demand{Flow: flowOf("s"), Sink: KeyOf(keyFor("t")), Receipt: everything}
	sent := map[port]int{}
	for _, node := range n {
		node.watch(packet.FrameReceipt, func(link LinkID, _ []byte) { sent[port{node: node, id: link}]++ })
	}
	n[0].meet("t").receipt(d.Sign(keyFor("t")))
	b.wait(time.Second)
	for from, count := range sent {
		if count > 1 {
			t.Errorf("%s sent it %d times on one link", from.node.name, count)
		}
	}
	if len(sent) < 5 {
		t.Errorf("it took only %d of 5 links", len(sent))
	}
}
