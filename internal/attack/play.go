package attack

import (
	"cmp"
	"crypto/ed25519"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

const (
	// drifts is how many places a drifting lane takes in turn.
	drifts = 6
	// frontLen is the generations at the front that a move aims at.
	frontLen = 128
	// noisePerTick rows are about 20 Mbit/s.
	noisePerTick = 2
)

func millis(n int) time.Duration { return time.Duration(n) * time.Millisecond }

// play does one tick of m on a link whose victim knows interests.
func (v *victim) play(m *Move) {
	if v.every("interest", millis(m.Every)) {
		v.sendInterest(m)
	}
	if v.every("states", 4*time.Millisecond) {
		v.sendStates(m)
	}
	for range m.Flows {
		v.makeUpFlow()
	}
	for range m.Receipts {
		v.makeUpReceipt(m.Forge)
	}
	if !v.SendsRows() {
		return
	}
	for range noisePerTick {
		v.pollute(m)
	}
	if m.Trickle > 0 && v.every("trickle", millis(m.Trickle)) {
		v.trickle(m)
	}
}

// front returns where the real sinks are. While no victim tells, as a source never does, it sweeps on from the last that is known.
func (v *victim) front() packet.Span {
	const (
		sweepRate = 64 // generations a second
		stale     = 500 * time.Millisecond
	)
	first := max(v.window.First, v.start)
	if silence := v.Node().Now() - v.told - stale; silence > 0 && len(v.lanes) == 0 && first > 0 {
		length := packet.Index(packet.MaxWindow / 4) // a guess, until a head tells
		if v.end > first {
			length = v.end - first
		}
		first += packet.Index(silence.Seconds()*sweepRate) % length
	}
	return packet.Span{First: first, End: first + frontLen}
}

func (v *victim) sendInterest(m *Move) {
	v.turn++
	v.asked = v.asked[:0]
	from := v.front().First
	if m.FromStart {
		from = v.start
	}
	for k := range m.Lanes {
		if m.Blink && v.turn%2 == 0 {
			break
		}
		first := packet.Index(max(int64(from)+int64(m.Offset+k*m.Stride+v.turn%drifts*m.Drift), int64(v.start)))
		v.asked = append(v.asked, packet.Lane{Span: packet.Span{First: first, End: first + packet.Index(max(m.Length, 1))}, Weight: math.MaxUint16, Hops: m.Hops})
	}
	var all []packet.Lane
	if v.start == 0 && v.first == nil {
		// The answer is a gap, which shows where the flow starts.
		all = append(all, packet.Lane{Span: packet.Span{End: 1}, Weight: 1, Hops: packet.Far})
	}
	if m.Follow {
		all = append(all, packet.Lane{Span: v.front(), Weight: 1})
	}
	all = append(all, v.asked...)
	all = all[:min(len(all), packet.MaxLanes)]
	slices.SortStableFunc(all, func(a, b packet.Lane) int { return cmp.Compare(a.Span.First, b.Span.First) })
	in := packet.Interest{
		Flow: v.flow, Distance: m.Distance, Reach: packet.Far, Weight: math.MaxUint16, Sink: m.Sink, Standing: m.Standing,
		Share: m.Share, Probe: m.Probe, Sinks: math.MaxUint16, Lanes: all, Spare: m.Spare, Claim: m.Claim && (!m.Blink || v.turn%2 == 0),
	}
	if m.Mimic {
		in.For = v.mark
	}
	v.SendFrames(interestFrame(in))
}

// sendStates repeats m's claims for one record at the front, and one in its own lanes.
func (v *victim) sendStates(m *Move) {
	spans := []packet.Span{v.front()}
	if len(v.asked) > 0 {
		spans = append(spans, v.asked[v.rng.Uint64()%uint64(len(v.asked))].Span)
	}
	var frames []packet.Frame
	for _, s := range spans {
		rec := v.records.Get(s.First + packet.Index(v.rng.Uint64())%min(s.End-s.First, frontLen))
		if rec == nil {
			continue
		}
		if tag := packet.TagOf(rec.Signed); m.Nag {
			frames = append(frames, packet.Frame{Type: packet.FrameQuery, Body: tag[:]}, packet.Frame{Type: packet.FrameMissing, Body: tag[:]})
		}
		frames = append(frames, v.states(m, rec))
	}
	if len(frames) > 0 {
		v.SendFrames(frames...)
	}
}

func (v *victim) asks(i packet.Index) bool {
	return lanes.Cover(v.asked, packet.Span{First: i, End: i + 1})
}

// states returns what m claims of each generation of rec.
func (v *victim) states(m *Move, rec *attack.Record) packet.Frame {
	tag := packet.TagOf(rec.Signed)
	body := tag[:]
	for slot := range rec.Digests {
		i, s := rec.Span.First+packet.Index(slot), packet.State{Report: packet.Report{Slot: uint8(slot)}}
		if v.asks(i) {
			s.Want, s.Vouched, s.Grant = m.Want, m.Vouched, packet.Ungranted-1
		}
		// A source has no lanes, and would only send less to one that claims a rank.
		if len(v.lanes) > 0 && i >= v.front().First {
			s.Rank, s.Offer, s.Vouches = m.Rank, m.Rank, m.Vouch
		}
		body = s.Append(body)
	}
	return packet.Frame{Type: packet.FrameStates, Body: body}
}

// pollute sends one false row, if some generation has not had its count.
func (v *victim) pollute(m *Move) {
	front := v.front()
	send := func(i packet.Index, count int) bool {
		rec, sent := v.records.Get(i), v.sent.Get(i)
		if rec == nil || sent.noise >= count {
			return false
		}
		v.sendNoise(rec, int(i-rec.Span.First), m.Vouch)
		sent.noise++
		v.sent.Put(i, sent)
		return true
	}
	// The first generations of a lane may be whole by the time that a row arrives.
	for i := front.First + packet.MaxGenerations; m.Noise > 0 && i < front.End; i++ {
		if i%packet.Index(m.Skip+1) == 0 && send(i, m.Noise) {
			return
		}
	}
	for _, l := range v.asked {
		for i := l.Span.First; m.Jam > 0 && i < min(l.Span.End, l.Span.First+frontLen); i++ {
			if len(v.lanes) > 0 && (i+lanes.Near < front.First || i >= v.window.End) && send(i, m.Jam) {
				return
			}
		}
	}
}

// trickle passes on one true row of the first generation at the front of which it has a new one.
func (v *victim) trickle(m *Move) {
	front := v.front()
	for i := front.First; i < front.End && len(v.lanes) > 0; i++ {
		rec, sent := v.records.Get(i), v.sent.Get(i)
		if rec == nil {
			continue
		}
		slot := int(i - rec.Span.First)
		if rows := v.held.Get(generationID{packet.TagOf(rec.Signed), uint8(slot)}); sent.held < len(rows) {
			v.sendRow(rec, slot, rows[sent.held], m.Vouch)
			sent.held++
			v.sent.Put(i, sent)
			return
		}
	}
}

// makeUpFlow asks for a topic that the real source lacks, or for a source that does not exist.
// Its weight lets it push an earlier one out of its place.
func (v *victim) makeUpFlow() {
	v.sinks.serial++
	n := v.sinks.serial
	in := packet.Interest{
		Flow: packet.Flow{Source: v.flow.Source, Topic: strconv.FormatUint(n, 36)}, Distance: packet.Far, Reach: packet.Far, Weight: uint16(n) | 1<<15,
		Sink: true, Standing: true, Share: packet.Whole, Probe: math.MaxUint16, Sinks: 1,
	}
	if v.rng.Uint64()%2 == 0 {
		v.rng.Fill(in.Flow.Source[:])
	}
	for k := range packet.Index(packet.MaxLanes) {
		in.Lanes = append(in.Lanes, packet.Lane{Span: packet.Span{First: k * packet.MaxWindow, End: (k + 1) * packet.MaxWindow}, Weight: math.MaxUint16, Hops: packet.Far})
	}
	v.SendFrames(interestFrame(in))
}

// makeUpReceipt floods a new sink's word that it has all that could ever be sent.
func (v *victim) makeUpReceipt(forged bool) {
	v.sinks.serial++
	d := packet.Demand{Flow: v.flow, Serial: v.sinks.serial, Receipt: packet.Span{End: packet.MaxIndex}}
	r := packet.Receipt{Hops: packet.Far, Flood: true}
	if forged {
		v.rng.Fill(d.Sink[:])
		r.Signed = append(d.Unsigned(), make([]byte, ed25519.SignatureSize)...)
	} else {
		key := v.sinks.key(int(v.sinks.serial))
		d.Sink = packet.Key(key[ed25519.SeedSize:])
		r.Signed = d.Sign(key)
	}
	v.SendFrames(packet.Frame{Type: packet.FrameReceipt, Body: r.Append(nil)})
}

// forgeThanks answers a receipt in the source's name, under a key that is not the source's.
func (v *victim) forgeThanks(receipt []byte) {
	r, _ := packet.ParseReceipt(receipt)
	if d, err := packet.ParseDemand(r.Signed); err == nil {
		tag := packet.TagOf(r.Signed)
		thanks := packet.Thanks{Flow: d.Flow, Sink: d.Sink, Receipt: d.Receipt}.Sign(v.sinks.key(0))
		v.SendFrames(packet.Frame{Type: packet.FrameThanks, Body: append(tag[:], thanks...)})
	}
}
