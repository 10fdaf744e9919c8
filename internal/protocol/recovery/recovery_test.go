package recovery

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/protocol/budget"
	"github.com/rlncd/rlncd/internal/protocol/codes"
	"github.com/rlncd/rlncd/internal/protocol/trust"
	"github.com/rlncd/rlncd/packet"
)

// story is a record of equal generations, with the neighbours a and m. It follows
// the first generation. Its code has r = 8 and d = 3, so 6 true rows decode, 10 are
// within the radius, and a basis holds 24.
type story struct {
	t      *testing.T
	now    time.Duration
	memory *budget.Memory
	gens   []Generation
	inputs map[string][]Input
	data   []byte
	truth  *coding.Basis
	rng    *coding.Rand

	states []State
	result Result
}

func newStory(t *testing.T, defence Defence, generations int) *story {
	return newStoryOf(t, defence, generations, packet.Code{R: 8, D: 3, Width: 200})
}

func newStoryOf(t *testing.T, defence Defence, generations int, code packet.Code) *story {
	s := &story{t: t, memory: budget.NewMemory(1 << 30), rng: coding.NewRand(1), states: []State{Collecting}}
	node, charge := NewNode(defence, s.memory, s.rng), s.memory.Open(new(budget.Account))
	c, err := node.Code(code)
	if err != nil {
		t.Fatal(err)
	}
	s.data, s.truth = make([]byte, c.Full), coding.NewBasis(c.R(), c.RowLen())
	s.rng.Fill(s.data)
	c.Encode(s.truth, 0, s.data)
	digests := slices.Repeat([]packet.Digest{packet.DigestOf(0, c.Full, s.data)}, generations)
	r := &Record{Node: node, Code: c, Digests: digests, Charge: &charge}
	for slot := range generations {
		s.gens = append(s.gens, r.Generation(slot, 0, c.Full))
	}
	s.inputs = map[string][]Input{"a": r.Connect(0, "a"), "m": r.Connect(1, "m")}
	return s
}

type step func(*story)

func (s *story) row(isTrue bool) packet.Row {
	vector := make([]byte, s.truth.RowLen())
	if s.rng.Fill(vector); isTrue {
		s.truth.Combine([][]byte{vector}, s.rng)
	}
	return packet.Row{Vector: vector}
}

func rows(peer string, count int, isTrue bool) step {
	return func(s *story) {
		for range count {
			s.gens[0].Add(s.now, &s.inputs[peer][0], s.row(isTrue), false)
		}
	}
}

func vouchedRows(peer string, isTrue bool) step {
	return func(s *story) {
		g, in := &s.gens[0], &s.inputs[peer][0]
		for in.IsolatedRank() < 6 {
			g.AddIsolated(s.now, in, s.row(isTrue))
		}
		s.result = g.DecodeIsolated(in, Purpose{})
	}
}

func decode(p Purpose) step {
	return func(s *story) {
		if !s.gens[0].Decodable() {
			s.t.Fatalf("not decodable at rank %d", s.gens[0].Rank())
		}
		if s.result = s.gens[0].Decode(s.now, p); s.gens[0].Decodable() {
			s.t.Fatal("decodable again without a new row")
		}
	}
}

func escalateAfter(d time.Duration) step {
	return func(s *story) {
		s.now += d
		s.gens[0].Escalate(s.now, 0)
	}
}

func (s *story) play(steps []step) {
	for _, step := range steps {
		step(s)
		g := &s.gens[0]
		s.states = slices.Compact(append(s.states, g.State()))
		if s.memory.Held() != g.Size() {
			s.t.Fatalf("%v: %d bytes are charged for %d", s.states, s.memory.Held(), g.Size())
		}
	}
}

func TestTheWaysThroughTheStates(t *testing.T) {
	honest := func(n int) step { return rows("a", n, true) }
	noise := func(n int) step { return rows("m", n, false) }
	keep := decode(Purpose{Codeword: true})
	purge := func(s *story) { s.gens[0].Purge("m", false) }
	sample := func(s *story) { s.gens[0].Sample(&s.inputs["m"][0], s.row(false).Vector) }
	for name, c := range map[string]struct {
		defence Defence
		steps   []step
		states  []State
		decoded bool
		outcome Outcome
		blamed  trust.Finding
	}{
		"a sink keeps no rows": {steps: []step{honest(6), decode(Purpose{})}, decoded: true},
		"a relay keeps the codeword": {
			steps: []step{honest(6), keep}, states: []State{Verified}, decoded: true,
		},
		"d-1 false rows are corrected, at a price that is high for r = 8": {
			steps: []step{noise(2), honest(4), keep, honest(4), keep}, states: []State{Polluted, Verified},
			decoded: true, outcome: Corrected, blamed: trust.Finding{Peer: "m", FalseRows: 2, Deserves: trust.Probation},
		},
		"more need the extended solve": {
			steps: []step{noise(5), honest(8), keep}, states: []State{Verified},
			decoded: true, outcome: Extended, blamed: trust.Finding{Peer: "m", FalseRows: 5, Deserves: trust.Probation},
		},
		"which the defence code lacks": {
			defence: DefenceCode, steps: []step{noise(5), honest(8), keep, escalateAfter(time.Hour)}, states: []State{Polluted},
		},
		"a full basis needs vouched rows": {
			steps: []step{noise(30), keep, escalateAfter(0), vouchedRows("a", true)}, states: []State{Polluted, Isolating, Verified},
			decoded: true, outcome: Vouched, blamed: trust.Finding{Peer: "m", FalseRows: 24, Deserves: trust.Probation},
		},
		"false vouched rows prove a lie": {
			steps: []step{noise(11), keep, escalateAfter(0), vouchedRows("m", false)}, states: []State{Polluted, Isolating},
			blamed: trust.Finding{Peer: "m", FalseRows: 1, Deserves: trust.Quarantined},
		},
		"within the radius it waits for more rows": {
			steps: []step{noise(6), keep, escalateAfter(stallAfter)}, states: []State{Polluted},
		},
		"but not for ever": {
			steps: []step{noise(6), keep, escalateAfter(stallAfter + 1)}, states: []State{Polluted, Isolating},
		},
		"a purge leaves the others' rows": {
			steps:  []step{honest(3), noise(20), keep, escalateAfter(0), purge, honest(3), keep},
			states: []State{Polluted, Isolating, Collecting, Verified}, decoded: true,
		},
		"refused rows are still tested": {
			steps: []step{sample, sample, honest(6), keep}, states: []State{Verified},
			decoded: true, blamed: trust.Finding{Peer: "m", FalseRows: 1, Deserves: trust.Probation},
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStory(t, c.defence, 1)
			s.play(c.steps)
			r := s.result
			if !slices.Equal(s.states[1:], c.states) || (r.Data != nil) != c.decoded || r.Outcome != c.outcome {
				t.Errorf("went through %v; decoded %v with outcome %d", s.states, r.Data != nil, r.Outcome)
			}
			if r.Data != nil && !bytes.Equal(r.Data.Bytes, s.data) {
				t.Error("the bytes are wrong")
			}
			var blamed trust.Finding
			if at := slices.IndexFunc(r.Findings, func(f trust.Finding) bool { return f.FalseRows > 0 }); at >= 0 {
				blamed = r.Findings[at]
			}
			if blamed != c.blamed {
				t.Errorf("found %+v, want %+v", r.Findings, c.blamed)
			}
			if s.play([]step{func(s *story) { s.gens[0].Reset() }}); s.memory.Held() != 0 {
				t.Errorf("%d bytes are charged after a reset", s.memory.Held())
			}
		})
	}
}

func TestTheDefaultCodeToleratesWhatItCorrectsUnlessANeighbourAsked(t *testing.T) {
	for asked, want := range map[bool]trust.Standing{false: trust.Trusted, true: trust.Probation} {
		s := newStoryOf(t, DefenceFull, 1, codes.Default)
		s.play([]step{rows("m", 2, false), rows("a", 32, true), decode(Purpose{Asked: asked})})
		if got := s.result.Findings[0]; got != (trust.Finding{Peer: "m", FalseRows: 2, Deserves: want}) {
			t.Errorf("asked %v: found %+v", asked, got)
		}
	}
}

func TestASourceEncodesOnlyForRowsBeyondTheMessage(t *testing.T) {
	s := newStory(t, DefenceFull, 2)
	r := s.gens[0].record
	r.Own, r.Data = true, append(make([]byte, r.Code.Full), s.data...)
	g := r.Generation(1, 0, r.Code.Full)
	for i := range r.Code.R() {
		row := s.row(false).Vector
		if g.CopyRow(row, i); !bytes.Equal(row, s.truth.Row(i)) {
			t.Errorf("row %d is not the codeword's", i)
		}
		if encoded := g.Size() > 0; encoded != (i >= r.Code.Enough) {
			t.Errorf("after row %d the generation holds %d bytes", i, g.Size())
		}
	}
}

func TestWhenEachDefenceGivesUp(t *testing.T) {
	for defence, want := range map[Defence]int{DefenceNone: 8, DefenceCode: 11, DefenceExtended: 24, DefenceFull: 0} {
		s := newStory(t, defence, 1)
		g, got := &s.gens[0], 0
		for i := 0; i < 30 && got == 0; i++ {
			if rows("m", 1, false)(s); g.Decodable() && g.Decode(0, Purpose{}).Data == nil && g.Hopeless() {
				got = g.Rank()
			}
		}
		if got != want {
			t.Errorf("defence %d gives up at rank %d, want %d", defence, got, want)
		}
	}
}

func TestAFlowIsolatesFewGenerationsAtATime(t *testing.T) {
	s := newStory(t, DefenceFull, maxIsolated+2)
	for i := range s.gens {
		for range 11 {
			s.gens[i].Add(0, &s.inputs["m"][i], s.row(false), false)
		}
		s.gens[i].Decode(0, Purpose{})
	}
	for _, c := range []struct {
		now  time.Duration
		want int
	}{{0, promptlyIsolated}, {stallAfter + 1, maxIsolated}} {
		got := 0
		for i := range s.gens {
			if s.gens[i].Escalate(c.now, i); s.gens[i].State() == Isolating {
				got++
			}
		}
		if got != c.want {
			t.Errorf("at %v, %d generations are isolating, want %d", c.now, got, c.want)
		}
	}
	if s.gens[0].StopIsolating(); s.gens[0].State() != Polluted {
		t.Errorf("a generation that nobody wants is %v", s.gens[0].State())
	}
	if s.gens[maxIsolated].Escalate(time.Hour, maxIsolated-1) != Changed {
		t.Error("a generation that has moved up in its lane does not isolate")
	}
}
