package protocol

import (
	"testing"
	"time"

	"github.com/rlncd/rlncd/packet"
)

func TestAReplacedReceiptStillReachesTheSource(t *testing.T) {
	b, n := chain(t, Config{}, "s", "r", "k")
	source, sink := n[0], n[2]
	sink.paused = true
	var spans []packet.Span
	for range 5 {
		data := randomBytes(100)
		spans = append(spans, source.publish(data, Params{}))
		sink.expect(data, nil)
	}
	// Every other message is skipped, and no demand leaves in between.
	kept := []packet.Span{spans[0], spans[2], spans[4]}
	for _, span := range kept {
		sink.Advance(b.now, sink.flow, Cursor{Next: span.End, Receipt: span})
	}
	sink.Unsubscribe(b.now, sink.flow)
	if err := sink.Subscribe(b.now, sink.flow, Cursor{Next: spans[4].End, Receipt: spans[4]}); err != nil {
		t.Fatal(err)
	}
	for _, span := range kept {
		b.until("each receipt", func() bool { return source.receipts[sink.self] == span })
	}
}

func TestEarlierReceiptsAreBoundedInNumberAndAge(t *testing.T) {
	var e earlierReceipts
	span := func(k int) packet.Span { return packet.Span{First: packet.Index(2 * k), End: packet.Index(2*k + 1)} }
	const last = 3 * maxEarlier
	for k := 1; k <= last; k++ {
		if e.replace(0, span(k-1), span(k)); e.show(0, span(k)) != span(k) {
			t.Fatal("a new receipt had to wait")
		}
		e.show(0, span(k))
	}
	shown := map[packet.Span]bool{}
	for range 2 * maxEarlier {
		shown[e.show(time.Second, span(last))] = true
	}
	if len(shown) != maxEarlier+1 || !shown[span(last-maxEarlier)] {
		t.Errorf("shown: %v", shown)
	}
	for range 2 {
		if got := e.show(receiptLife+1, span(last)); got != span(last) {
			t.Errorf("%v has outlived its time", got)
		}
	}
}
