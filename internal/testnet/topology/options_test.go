package topology

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/units"
)

func sinksOf(t *testing.T, text string) (s Sinks) {
	t.Helper()
	if err := s.UnmarshalText([]byte(text)); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestRolesAreChosenByNameLabelOrID(t *testing.T) {
	for _, c := range []struct{ source, sinks, want string }{
		{`são "tomé"`, "all", "[São-Tomé] [3 NO NO-2]"},
		{"2", "3,", "[NO-2] [3]"},
		{"", "NO, 3", "[NO-2] [3 NO]"},
		{"Sao-Tomé", "1", `the source: no node is named "Sao-Tomé": did you mean "São-Tomé"?`},
		{"Island", "1", "not among the 4 nodes"},
		{"NO", "NO", "both the source and a sink"},
		{"", "4", "the source reaches only 3 nodes"},
	} {
		imported, err := Import("zoo", []byte(zooGML), Options{Source: c.source, Sinks: sinksOf(t, c.sinks)})
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(imported.Scenario.Sources(), imported.Scenario.Sinks())
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestTheSeedAloneDrawsTheSinks(t *testing.T) {
	drawn := func(seed uint64) string {
		s := mustImport(t, numbered("n%d n%d\n", 40), Options{Sinks: Sinks{Count: 7}, Seed: seed}).Scenario
		if len(s.Sinks()) != 7 || s.Seed != seed {
			t.Errorf("seed %d gives seed %d and the sinks %v", seed, s.Seed, s.Sinks())
		}
		return fmt.Sprint(s.Sinks())
	}
	if first, again, other := drawn(1), drawn(1), drawn(2); first != again || first == other {
		t.Errorf("seeds 1, 1 and 2 draw %s, %s and %s", first, again, other)
	}
}

func TestDefaultRolesAvoidPoorLinks(t *testing.T) {
	const text = "hub a 90%\nhub b 90%\nhub c 90%\nhub d 90%\nd e\ne f\n"
	if s := mustImport(t, text, Options{}).Scenario; fmt.Sprint(s.Sources(), s.Sinks()) != "[e] [d f]" {
		t.Errorf("from %v to %v", s.Sources(), s.Sinks())
	}
	if notes := fmt.Sprint(mustImport(t, text, Options{Sinks: Sinks{All: true}}).Notes); !strings.Contains(notes, "Every path to 4 sinks") {
		t.Error(notes)
	}
}

func TestOptionsShapeTheNetwork(t *testing.T) {
	var bare Units
	if err := bare.UnmarshalText([]byte("kbit, us,fraction")); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		text string
		o    Options
		want string
	}{
		{"a b 1gbit 3ms 1%\nb c", Options{Rate: units.Mbit, Delay: new(units.Duration), Loss: 0.2, Scale: 0.01},
			"[a, b], rate: 10mbit, delay: 3ms, loss: 1%}\n- {between: [b, c], rate: 1mbit, loss: 20%}"},
		{"a b 400gbit\nb c 1kbit", Options{}, "rate: 100gbit, delay: 1ms}\n- {between: [b, c], rate: 8kbit, delay: 1ms}"},
		{"from,to,bw,delay,loss\na,b,500,250,0.5", Options{Units: bare}, "rate: 500kbit, delay: 0.25ms, loss: 50%}"},
		{"a b 500 250 0.5", Options{Units: bare}, "rate: 500kbit, delay: 0.25ms, loss: 50%}"},
		{"a b 30%\nb c 31%", Options{MaxLoss: new(units.Percent(0.3))}, "b: {role: sink}\nlinks:\n- {between: [a, b], rate: 100mbit, delay: 1ms, loss: 30%}"},
		{numbered("n%d n%d\n", 9), Options{Source: "n5", Nodes: 3}, "n4: {role: sink}\nn5: {role: source}\nn6: {role: sink}\nlinks:\n" +
			"- {between: [n4, n5], rate: 100mbit, delay: 1ms}\n- {between: [n5, n6], rate: 100mbit, delay: 1ms}"},
	} {
		if got := network(mustImport(t, c.text, c.o)); !strings.HasSuffix(got, c.want) {
			t.Errorf("got\n%s\nwant it to end in\n%s", got, c.want)
		}
	}
}

func TestHostsAtANodeMeetOverItsSelfLoop(t *testing.T) {
	for _, c := range []struct {
		text         string
		o            Options
		nodes, links int
	}{
		{shadowOneNode, Options{Sinks: Sinks{Count: 3}}, 4, 6},
		{shadowGML, Options{HostsPerNode: 2}, 4, 1 + 4},
	} {
		if s := mustImport(t, c.text, c.o).Scenario; len(s.Nodes) != c.nodes || len(s.Links) != c.links {
			t.Errorf("%+v gives %d nodes and %d links", c.o, len(s.Nodes), len(s.Links))
		}
	}
}

func TestTheWorkloadShrinksOnLargeAndSlowNetworks(t *testing.T) {
	for text, want := range map[string]units.Size{
		"a b 10gbit":                    8 * units.MiB,
		"a b 1mbit":                     units.MiB,
		numbered("%d %d 10gbit\n", 900): 256 * units.KiB,
	} {
		if got := *mustImport(t, text, Options{}).Scenario.Workload.Size; got != want {
			t.Errorf("%.20q gets %v, want %v", text, got, want)
		}
	}
}

func TestTheTimeoutFollowsTheWorkload(t *testing.T) {
	// Five times 600 s at the min-cut, and 72 s for the CPU.
	if got := mustImport(t, "a b 1mbit", Options{Size: 75e6}).Scenario.Timeout; got != baseTimeout+52*units.Minute {
		t.Errorf("the timeout is %v", got)
	}
}
