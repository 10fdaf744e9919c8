package codetool

import (
	"math/big"
	"slices"
	"testing"

	"github.com/rlncd/rlncd/subspace/bounds"
)

func TestLongNumbersAreAbbreviatedInTables(t *testing.T) {
	for digits, want := range map[string]string{
		"-18446744073709551616":                     "-18446744073709551616",
		"12345678000000000000000000000000000000000": "~1.2346e+40",
		"-2500000000000000000000000000000000000000": "~-2.5000e+39",
		"9999999999999999999999999999999999999999":  "~1.0000e+40",
	} {
		x, _ := new(big.Int).SetString(digits, 10)
		if got := (number{x}).String(); got != want {
			t.Errorf("%s prints as %s, want %s", digits, got, want)
		}
	}
}

func TestInfoGivesThePacketOfTheDefaults(t *testing.T) {
	got := must(NewInfo(CodeParams{Params{256, 1154, 32}, 3}, false, limit)).Packet
	generation := 30 * 1122.0
	want := packetInfo{1154, 1222, 1242, generation, 30, 1 - generation/(30*1222), 1 - generation/(32*1222), 2}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestBallsReportAgreesWithIC(t *testing.T) {
	s := must(bounds.New(3, 7, 4))
	report := must(NewBalls(Params{3, 7, 4}, limit))
	for i := range 4 * 4 * 4 {
		u, v, d := i/16, i/4%4, i%4
		if got := report.IC[u][v][d].x; got.Cmp(s.IC(u, v, d)) != 0 {
			t.Fatalf("ic[%d][%d][%d] = %v, want %v", u, v, d, got, s.IC(u, v, d))
		}
	}
}

func TestSimulationShowsStep5OnlyAtDistanceD(t *testing.T) {
	code := must(NewCode(CodeParams{Params{2, 12, 6}, 4}, "augmented", limit))
	e := Experiment{Trials: 3000, Seed: 1, Layer: new(1), Erasures: new(3)}
	results := must(code.Simulate(e)).Results
	below, at := results[0], results[1]
	if all := (outcomes{Sent: e.Trials}); below != (channelResult{3, 0, all, all, all}) {
		t.Errorf("below d: %+v", below)
	}
	if at.Injections != 1 || at.Bounded != (outcomes{Failed: e.Trials}) || at.Full.Sent == 0 || at.Full.Other != 0 || at.Ties.Sent < at.Full.Sent {
		t.Errorf("at d: %+v", at)
	}
	e.Injections = new(1)
	if alone := must(code.Simulate(e)).Results; !slices.Equal(alone, []channelResult{at}) {
		t.Errorf("the same channel alone gave %+v, not %+v", alone, at)
	}
}
