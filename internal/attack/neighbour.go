package attack

import (
	"bytes"
	"cmp"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"time"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/attack/recent"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

// neighbour replaces the honest protocol with a script on each link. All that the
// honest protocol still does is to say hello and to acknowledge.
type neighbour struct {
	script Script
	// newDemander, if not nil, gives the player for a victim that has not said hello.
	newDemander func() demander
	// flow may be zero, and is then the first that a victim asks for.
	flow    packet.Flow
	rng     *coding.Rand
	sinks   *sinks
	victims *recent.Map[attack.Link, *victim]
	// records holds each generation's record, and held the rows of it that have come.
	records *recent.Map[packet.Index, *attack.Record]
	held    *recent.Map[generationID, [][]byte]
	// window is what a real sink was last known to want, at told.
	window packet.Span
	told   time.Duration
}

func newNeighbour(script Script, newDemander func() demander, flow packet.Flow, seed uint64) *neighbour {
	return &neighbour{
		script: script, newDemander: newDemander, flow: flow, rng: coding.NewRand(seed),
		sinks:   &sinks{seed: seed, keys: recent.New[int, ed25519.PrivateKey](2 * packet.Seats), madeUp: recent.New[packet.Key, bool](16 * packet.Seats)},
		victims: recent.New[attack.Link, *victim](1024),
		records: recent.New[packet.Index, *attack.Record](4 * keptGenerations),
		held:    recent.New[generationID, [][]byte](packet.MaxWindow / 2),
	}
}

func (n *neighbour) hooks() attack.Hooks {
	return attack.Hooks{
		OnSendRow: func(attack.Link, *attack.Row) bool { return false },
		OnReceiveRow: func(from attack.Link, r *attack.Row) bool {
			if rows := n.held.Get(generationOf(r)); n.victim(from).move().Trickle > 0 && len(rows) < coding.MaxRank {
				n.held.Put(generationOf(r), append(rows, bytes.Clone(r.Vector)))
			}
			return false
		},
		OnSendFrame: func(to attack.Link, f *packet.Frame) bool {
			ack, err := packet.ParseAck(f.Body)
			if f.Type != packet.FrameAck || err != nil {
				return f.Type == packet.FrameHello
			}
			v := n.victim(to)
			v.largest = ack.Largest
			return !v.move().FalseAcks
		},
		OnReceiveFrame: func(from attack.Link, f *packet.Frame) bool {
			n.victim(from).hear(f)
			return f.Type == packet.FrameAck || f.Type == packet.FrameHello
		},
		OnTick: func(node attack.Node) {
			for _, l := range node.Links() {
				if n.flow.Topic != "" {
					n.victim(l).tick()
				}
			}
		},
	}
}

func (n *neighbour) victim(l attack.Link) *victim {
	v := n.victims.Get(l)
	if v == nil {
		v = &victim{Link: l, neighbour: n, timers: map[string]time.Duration{}, sent: recent.New[packet.Index, sentRows](keptGenerations)}
		if n.newDemander != nil {
			v.demander = n.newDemander()
		}
		n.victims.Put(l, v)
	}
	return v
}

// victim is a neighbour under attack, and what has been learnt from it.
type victim struct {
	attack.Link
	*neighbour
	// modern tells that it knows interests. lanes are those that it last told.
	modern bool
	lanes  []packet.Lane
	// mark is the last sink that it has named as theirs.
	mark uint32
	// start is where the flow's log begins, as far as gaps have shown, and end how far it reaches.
	start, end packet.Index
	// first and newest are the records with the lowest and the highest span, and
	// lately holds the last few.
	first, newest *attack.Record
	lately        []packet.Tag
	// largest is the highest number of a datagram that has come from it.
	largest uint32

	// asked are the lanes that it was last told, in the turn of that number.
	asked []packet.Lane
	turn  int
	sent  *recent.Map[packet.Index, sentRows]

	demander demander
	timers   map[string]time.Duration
}

// sentRows counts what a victim was sent of one generation.
type sentRows struct{ noise, held int }

func (v *victim) move() *Move { return v.script.at(v.Node().Now()) }

func (v *victim) tick() {
	if v.move().FalseAcks {
		v.guessAcks()
	}
	if v.modern {
		v.play(v.move())
		return
	}
	if v.every("greet", time.Second) {
		// An attack that starts late has missed the hello. The answer to this stands for it.
		v.SendFrames(interestFrame(packet.Interest{Flow: v.flow, Distance: packet.Far, Reach: 1}))
	}
	// A neighbour takes demands only over a link on which it may send rows.
	if v.demander != nil && v.ReceivesRows() {
		v.demander(v)
	}
}

// every reports whether the interval has passed since it last did so under that name.
func (v *victim) every(name string, interval time.Duration) bool {
	now := v.Node().Now()
	if at, ok := v.timers[name]; ok && now < at+interval {
		return false
	}
	v.timers[name] = now
	return true
}

// hear notes what a frame from the victim gives away, and answers it.
func (v *victim) hear(f *packet.Frame) {
	v.modern = v.modern || f.Type >= packet.FrameHello
	switch f.Type {
	case packet.FrameDemand:
		_, signed, _ := packet.ParseSeat(f.Body)
		if d, err := packet.ParseDemand(signed); err == nil && !v.sinks.madeUp.Get(d.Sink) && d.Window.First < d.Window.End && v.aimsAt(d.Flow) {
			v.window, v.told = d.Window, v.Node().Now()
		}
	case packet.FrameInterest:
		if in, ok := interestIn(f); ok && v.aimsAt(in.Flow) {
			v.mark = cmp.Or(in.For, v.mark)
			v.hearInterest(&in)
		}
	case packet.FrameRecord:
		v.hearRecord(f.Body)
	case packet.FrameMissing:
		if len(f.Body) == len(packet.Tag{}) && v.modern {
			if rec := v.Node().Record(packet.Tag(f.Body)); rec != nil {
				v.sendRecord(rec)
			}
		}
	case packet.FrameReceipt:
		if v.move().Forge {
			v.forgeThanks(f.Body)
		}
	default:
	}
}

func (v *victim) aimsAt(flow packet.Flow) bool {
	if v.flow.Topic == "" {
		v.flow = flow
	}
	return flow == v.flow
}

func (v *victim) hearInterest(in *packet.Interest) {
	v.lanes, v.end = in.Lanes, max(v.end, in.Head.End)
	if len(in.Lanes) > 0 {
		v.window = slices.MaxFunc(in.Lanes, func(a, b packet.Lane) int { return int(a.Weight) - int(b.Weight) }).Span
		v.told = v.Node().Now()
	}
}

func (v *victim) hearRecord(signed []byte) {
	if r, err := packet.ParseRecord(signed); err == nil && r.Gap() && r.Flow == v.flow && r.Span.Has(v.start) {
		v.start = r.Span.End
	}
	tag := packet.TagOf(signed)
	rec := v.Node().Record(tag)
	if rec == nil || rec.Flow != v.flow {
		return
	}
	for i := rec.Span.First; i < rec.Span.End; i++ {
		v.records.Put(i, rec)
	}
	if v.first == nil || rec.Span.First < v.first.Span.First {
		v.first = rec
	}
	if v.newest == nil || rec.Span.First > v.newest.Span.First {
		v.newest = rec
	}
	v.lately = append(v.lately[max(len(v.lately)-7, 0):], tag)
	if m := v.move(); v.modern {
		v.SendFrames(v.states(m, rec))
	} else if !m.FalseAcks {
		v.SendFrames(reports(rec, packet.Report{Want: packet.WantNone}))
	}
}

func (v *victim) sendRecord(rec *attack.Record) {
	v.SendFrames(packet.Frame{Type: packet.FrameRecord, Body: rec.Signed})
}

func (v *victim) sendRow(rec *attack.Record, slot int, vector []byte, vouched bool) {
	v.SendRow(attack.Row{Row: packet.Row{Record: packet.TagOf(rec.Signed), Slot: uint8(slot), Offer: rec.Code.R, Vector: vector}, Vouched: vouched})
}

func (v *victim) sendNoise(rec *attack.Record, slot int, vouched bool) {
	vector := make([]byte, int(rec.Code.R)+int(rec.Code.Width))
	v.rng.Fill(vector)
	v.sendRow(rec, slot, vector, vouched)
	v.Node().CountFalseRows(1)
}

// guessAcks hides the link's loss and queue by acknowledging what has not arrived. It cannot
// know how far the victim has come, so it guesses in doubling steps.
func (v *victim) guessAcks() {
	const furthestGuess = 1 << 12
	if !v.every("acks", 4*time.Millisecond) {
		return
	}
	everything := bytes.Repeat([]byte{0xff}, packet.MaxAckBitmap/2)
	for ahead := uint32(1); ahead <= furthestGuess; ahead *= 2 {
		ack := packet.Ack{Largest: v.largest + ahead - 1, Arrival: uint32(v.Node().Now().Microseconds()), Bitmap: everything}
		v.SendFrames(packet.Frame{Type: packet.FrameAck, Body: ack.Append(nil)})
	}
}

// sinks makes up sinks. Keys cost nothing.
type sinks struct {
	seed   uint64
	serial uint64
	keys   *recent.Map[int, ed25519.PrivateKey]
	madeUp *recent.Map[packet.Key, bool]
}

// key returns that of made-up sink n.
func (s *sinks) key(n int) ed25519.PrivateKey {
	key := s.keys.Get(n)
	if key == nil {
		seed := sha256.Sum256(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, s.seed), uint64(n)))
		key = ed25519.NewKeyFromSeed(seed[:])
		s.keys.Put(n, key)
	}
	return key
}
