package intercept

import (
	"bytes"
	"slices"

	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

// link implements attack.Link.
type link struct {
	attack.Link // nil: it lends its private method

	node    *node
	id      protocol.LinkID
	config  protocol.LinkConfig
	numbers numbering
	sent    *traffic
	// greeting tells that the honest machine still says hello, and that the hooks let it.
	greeting bool
}

// traffic counts what was sent to one peer.
type traffic struct{ rows, bytes, controlBytes uint64 }

func (l *link) Node() attack.Node  { return l.node }
func (l *link) Peer() string       { return l.config.Peer }
func (l *link) SendsRows() bool    { return !l.config.NoRowsOut }
func (l *link) ReceivesRows() bool { return !l.config.NoRowsIn }

func (l *link) SendRow(r attack.Row) {
	sent := origin{added: true}
	if l.node.hooks().OnLostRow != nil {
		r.Vector = bytes.Clone(r.Vector)
		sent.row = &r
	}
	l.send(rowContent(r), sent)
}

func (l *link) SendFrames(frames ...packet.Frame) {
	l.send(controlContent(l.greet(frames)), origin{added: true})
}

// greet puts a hello ahead of a hook's frames while the neighbour may not have had one.
// If they came first without it, the neighbour would take this node for a released daemon.
func (l *link) greet(frames []packet.Frame) []packet.Frame {
	if !l.greeting || !numbered(frames) || packet.HeaderLen+len(controlContent(frames).body)+packet.FrameOverhead > packet.MaxControlLen {
		return frames
	}
	at := 0
	if frames[0].Type == packet.FrameAck {
		at = 1
	}
	return slices.Insert(slices.Clone(frames), at, packet.Frame{Type: packet.FrameHello})
}

// content is a datagram without its number.
type content struct {
	kind packet.Kind
	body []byte
	// numbered is false for a lone ack, which uses up no number.
	numbered bool
}

func (c content) datagram(number uint32) []byte {
	b := make([]byte, 0, packet.HeaderLen+len(c.body))
	return append(packet.Header{Kind: c.kind, Number: number}.Append(b), c.body...)
}

func rowContent(r attack.Row) content {
	c := content{kind: packet.KindRow, body: r.Append(nil), numbered: true}
	if r.Vouched {
		c.kind = packet.KindVouchedRow
	}
	return c
}

func controlContent(frames []packet.Frame) content {
	c := content{kind: packet.KindControl, numbered: numbered(frames)}
	for _, f := range frames {
		c.body = f.Append(c.body)
	}
	return c
}

func numbered(frames []packet.Frame) bool {
	return len(frames) > 1 || len(frames) == 1 && frames[0].Type != packet.FrameAck
}

// ping stands in for what a hook has dropped, so that its number is still acknowledged.
var ping = packet.Frame{Type: packet.FramePing}

func (l *link) send(c content, from origin) {
	if l.node.link(l.id) != l || len(c.body) == 0 {
		return
	}
	number := l.numbers.next
	if c.numbered {
		l.numbers.use(from)
	}
	datagram := c.datagram(number)
	if l.sent.bytes += uint64(len(datagram)); c.kind == packet.KindControl {
		l.sent.controlBytes += uint64(len(datagram))
	} else {
		l.sent.rows++
	}
	l.node.host.Send(l.id, [][]byte{datagram})
}

// outgoing sends a datagram of the honest machine, as the hooks leave it.
func (l *link) outgoing(datagram []byte) {
	h, body, _ := packet.ParseHeader(datagram) // the machine wrote it
	hooks := l.node.hooks()
	if h.Kind != packet.KindControl {
		l.send(l.passRow(h, body, hooks.OnSendRow), origin{honest: h.Number})
		return
	}
	frames, _ := parseFrames(body)
	// A lone ack has no number of the machine's, whatever a hook turns it into.
	from := origin{honest: h.Number, added: !numbered(frames)}
	passed := l.passFrames(frames, hooks.OnSendFrame)
	if !from.added {
		l.greeting = slices.ContainsFunc(passed, func(f packet.Frame) bool { return f.Type == packet.FrameHello })
	}
	l.send(controlContent(passed), from)
}

// incoming returns what the honest machine gets to see of a datagram.
func (l *link) incoming(datagram []byte) []byte {
	h, body, err := packet.ParseHeader(datagram)
	if err != nil {
		return datagram
	}
	body = bytes.Clone(body) // hooks may write to it
	hooks := l.node.hooks()
	if h.Kind != packet.KindControl {
		return l.passRow(h, body, hooks.OnReceiveRow).datagram(h.Number)
	}
	frames, err := parseFrames(body)
	if err != nil {
		return datagram
	}
	frames = l.passFrames(frames, hooks.OnReceiveFrame)
	return controlContent(l.translateAck(frames)).datagram(h.Number)
}

func (l *link) passRow(h packet.Header, body []byte, hook func(attack.Link, *attack.Row) bool) content {
	parsed, err := packet.ParseRow(body)
	if hook == nil || err != nil {
		return content{kind: h.Kind, body: body, numbered: true}
	}
	if r := (attack.Row{Row: parsed, Vouched: h.Kind == packet.KindVouchedRow}); hook(l, &r) {
		return rowContent(r)
	}
	return controlContent([]packet.Frame{ping})
}

func (l *link) passFrames(frames []packet.Frame, hook func(attack.Link, *packet.Frame) bool) (passed []packet.Frame) {
	for _, f := range frames {
		l.node.remember(f)
		if hook == nil || hook(l, &f) {
			passed = append(passed, f)
		}
	}
	if numbered(frames) && !numbered(passed) {
		passed = append(passed, ping)
	}
	return passed
}

// translateAck puts the ack that leads frames into the honest machine's numbers.
func (l *link) translateAck(frames []packet.Frame) []packet.Frame {
	if len(frames) == 0 || frames[0].Type != packet.FrameAck {
		return frames
	}
	ack, err := packet.ParseAck(frames[0].Body)
	if err != nil {
		return frames
	}
	ack, ok, lost := l.numbers.translate(ack)
	if hook := l.node.hooks().OnLostRow; hook != nil {
		for _, r := range lost {
			hook(l, *r)
		}
	}
	if !ok {
		return slices.Delete(frames, 0, 1)
	}
	frames[0].Body = ack.Append(nil)
	return frames
}

func parseFrames(body []byte) (frames []packet.Frame, err error) {
	for len(body) > 0 {
		var f packet.Frame
		if f, body, err = packet.ParseFrame(body); err != nil {
			return nil, err
		}
		f.Body = slices.Clip(f.Body) // a hook's append must not reach the next frame
		frames = append(frames, f)
	}
	return frames, nil
}
