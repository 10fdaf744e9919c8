package trust

import (
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/packet"
)

func flow(n int) packet.Flow { return packet.Flow{Source: packet.Key{byte(n), byte(n >> 8)}} }

var (
	clean    = Finding{Peer: "m"}
	harmless = Finding{Peer: "m", FalseRows: 1}
	harmful  = Finding{Peer: "m", FalseRows: 1, Deserves: Probation}
	lie      = Finding{Peer: "m", FalseRows: 1, Deserves: Quarantined}
)

func TestWhatAFalseRowDeserves(t *testing.T) {
	for _, c := range []struct {
		vouched, harmful bool
		want             Finding
	}{{false, false, harmless}, {false, true, harmful}, {true, false, lie}, {true, true, lie}} {
		var found Findings
		found.True("a")
		found.False("m", c.vouched, c.harmful)
		found.True("m")
		if want := (Findings{{Peer: "a"}, c.want}); !slices.Equal(found, want) {
			t.Errorf("vouched %v, harmful %v: found %v, want %v", c.vouched, c.harmful, found, want)
		}
	}
}

func TestStandingsFollowTheEvidence(t *testing.T) {
	cleans := func(n int) []Finding { return slices.Repeat([]Finding{clean}, n) }
	one := func(f Finding) []Finding { return []Finding{f} }
	for name, c := range map[string]struct {
		findings []Finding
		want     []Standing
	}{
		"harmless rows change nothing":     {slices.Repeat(one(harmless), 9), nil},
		"three clean ones are too few":     {slices.Concat(one(harmful), cleans(3)), []Standing{Probation}},
		"four end probation":               {slices.Concat(one(harmful), cleans(4)), []Standing{Probation, Trusted}},
		"harmless rows do not count":       {slices.Concat(one(harmful), cleans(3), one(harmless)), []Standing{Probation}},
		"new evidence starts the count":    {slices.Concat(one(harmful), cleans(3), one(harmful), cleans(3)), []Standing{Probation}},
		"a relapse needs twice as many":    {slices.Concat(one(harmful), cleans(4), one(harmful), cleans(7)), []Standing{Probation, Trusted, Probation}},
		"a lie on probation":               {[]Finding{harmful, lie}, []Standing{Probation, Quarantined}},
		"nothing but time ends quarantine": {slices.Concat(one(lie), one(harmful), cleans(99)), []Standing{Quarantined}},
	} {
		table := NewTable()
		var got []Standing
		for _, f := range c.findings {
			for _, v := range table.Weigh(0, flow(0), 0, f) {
				got = append(got, v.Standing)
			}
		}
		now := append([]Standing{Trusted}, got...)[len(got)]
		if !slices.Equal(got, c.want) || table.Standing(0, "m", flow(0).Source) != now {
			t.Errorf("%s: the standings were %v, want %v", name, got, c.want)
		}
		if table.NeedsEvidence(flow(0).Source) != (now == Probation) || len(table.Verdicts()) != int(min(now, 1)) {
			t.Errorf("%s: standing %v, but the verdicts are %v", name, now, table.Verdicts())
		}
		if table.Standing(0, "m", flow(1).Source) != Trusted || table.Standing(0, "a", flow(0).Source) != Trusted {
			t.Errorf("%s: the standing covers another source or neighbour", name)
		}
	}
}

func TestTermsDoubleUntilThePastIsForgotten(t *testing.T) {
	table, now := NewTable(), time.Duration(0)
	for _, c := range []struct {
		pause   time.Duration
		finding Finding
		term    time.Duration
	}{
		{0, harmful, ProbationTerm}, {0, harmful, 2 * ProbationTerm}, {0, lie, QuarantineTerm}, {0, lie, 2 * QuarantineTerm},
		{forgetAfter, harmful, 4 * ProbationTerm}, {forgetAfter + 1, lie, QuarantineTerm},
	} {
		now += c.pause
		table.Expire(now)
		table.Weigh(now, flow(0), 0, c.finding)
		now += c.term + 1
		if early, due := table.Expire(now-1), table.Expire(now); len(early) > 0 || len(due) != 1 {
			t.Fatalf("%+v: ended early %v, on time %v", c, early, due)
		}
	}
	if p, q := table.Imposed(Probation), table.Imposed(Quarantined); p != 3 || q != 3 {
		t.Errorf("%d probations and %d quarantines were counted, want 3 of each", p, q)
	}
}

func TestMadeUpSourcesDoNotEndAQuarantine(t *testing.T) {
	table := NewTable()
	for i := range 2 * maxEntries {
		now := time.Duration(i)
		table.Weigh(now, flow(i), 0, lie)
		if i%1000 == 0 && table.Standing(now, "m", flow(0).Source) != Quarantined {
			t.Fatalf("the quarantine ended after %d other verdicts", i)
		}
	}
	if got := len(table.Verdicts()); got != maxEntries {
		t.Errorf("%d standings are kept, want %d", got, maxEntries)
	}
}
