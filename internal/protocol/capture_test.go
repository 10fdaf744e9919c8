package protocol

import (
	"bytes"
	"encoding/hex"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rlncd/rlncd/packet"
)

var recordCapture = flag.Bool("record", false, "write the capture of the current wire version, which must not exist yet")

// captured is the messages of every capture: a narrow code, an empty message,
// and full generations followed by one in a higher layer.
func captured() (messages [][]byte, params []Params) {
	return [][]byte{[]byte("a short message"), nil, randomBytes(5000), randomBytes(33660 + 20000)},
		[]Params{{}, {}, {R: 8, D: 2, MTU: 400}, {}}
}

// A capture has a line for each datagram between a source and a sink:
// milliseconds, sender and hex.
func writeCapture(t *testing.T, path string) {
	b, n := chain(t, Config{Start: 1 << 40}, "s", "t")
	var out bytes.Buffer
	for _, node := range n {
		node.tap = func(_ LinkID, d []byte) { fmt.Fprintf(&out, "%d %s %x\n", b.now/step, node.name, d) }
	}
	messages, params := captured()
	for i, data := range messages {
		n[0].publish(data, params[i])
		n[1].expect(data, nil)
	}
	b.wait(20 * time.Millisecond)
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if _, err := out.WriteTo(f); err != nil {
		t.Fatal(err)
	}
}

func TestTheFirstWireVersionIsStillUnderstood(t *testing.T) {
	if *recordCapture {
		writeCapture(t, fmt.Sprintf("testdata/wire-v%d.txt", packet.Version))
	}
	text, err := os.ReadFile("testdata/wire-v1.txt")
	if err != nil {
		t.Fatal(err)
	}
	b := &bench{t: t}
	source, sink := b.add("s", Config{Start: 1 << 40}), b.add("t", Config{})
	sink.subscribe("s")
	to := map[string]*stranger{"s": sink.meet("s"), "t": source.meet("t")}
	for line := range strings.Lines(string(text)) {
		var at Time
		var sender, digits string
		if _, err := fmt.Sscan(line, &at, &sender, &digits); err != nil {
			t.Fatal(err)
		}
		datagram, err := hex.DecodeString(digits)
		if err != nil {
			t.Fatal(err)
		}
		b.wait(at*step + step - b.now)
		to[sender].node.Receive(b.now, to[sender].id, datagram)
	}
	messages, _ := captured()
	if sink.messages != len(messages) || !bytes.Equal(sink.got, slices.Concat(messages...)) {
		t.Errorf("the sink got %d of %d messages in %d bytes", sink.messages, len(messages), len(sink.got))
	}
	if got := source.receipts[sink.self]; got.End != sink.cursor.Next {
		t.Errorf("the source read the receipt %v, want it to end at %d", got, sink.cursor.Next)
	}
}
