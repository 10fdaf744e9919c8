package sweep

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

func TestASweepChecksItsHostsBeforeTheFirstRun(t *testing.T) {
	spec := newSpec(t)
	spec.Scenarios, spec.Axes = []string{"chain:1", "chain:2"}, nil
	for hosts, want := range map[string]string{
		"s=a t=b r1=c": "",
		"*=a rl=b":     `no node is named "rl"`,
		"s=a t=b":      "node r1 has no host",
	} {
		spec.Hosts = strings.Fields(hosts)
		if _, err := Open(spec); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", hosts, err, want)
		}
	}
}

func TestASweepOnRealLinksResumesOnlyOnTheSameHosts(t *testing.T) {
	spec := newSpec(t)
	spec.Driver, spec.Network, spec.Hosts = "ssh", testnet.Real, []string{"*=a"}
	w, err := Open(spec)
	if err != nil {
		t.Fatal(err)
	}
	drive := func(_ context.Context, ref string, sets []string) (*testnet.Result, error) {
		s, err := scenario.Load(ref, sets...)
		return &testnet.Result{Driver: spec.Driver, Network: spec.Network, Hosts: spec.Hosts, Scenario: s}, err
	}
	if err := w.Run(t.Context(), drive, 1, func(*testnet.Result) {}); err != nil {
		t.Fatal(err)
	}
	if share := w.rows[w.points[0].id][slices.Index(w.header(), "share")]; share != "" {
		t.Errorf("the share of an unknown min-cut is given as %s", share)
	}
	if runs := attempt(t, spec, 99); runs != 0 {
		t.Errorf("%d runs were done again", runs)
	}
	spec.Hosts = []string{"*=b"}
	if _, err := Open(spec); !errors.Is(err, ErrFilesTaken) {
		t.Errorf("resuming on other hosts gave %v", err)
	}
}
