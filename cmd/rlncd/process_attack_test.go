package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/status"
)

// startBehindAttacker returns a source and a sink whose only way leads through an attacker.
func startBehindAttacker(t *testing.T, defence, attack string) (source, attacker, sink *proc) {
	source, attacker, sink = newProc(t, "source"), newProc(t, "attacker", "--set", "attack="+attack), newProc(t, "sink", "--defence", defence)
	chain(source, attacker, sink)
	startAll(source, attacker, sink)
	return source, attacker, sink
}

func TestInjectedRowsWithinTheRadiusAreCorrected(t *testing.T) {
	long(t)
	source, attacker, sink := startBehindAttacker(t, "code", "{kind: random, rows: 2}")
	file, out := noiseFile(t, "file", 500_000), t.TempDir()
	source.send(file).succeeds()
	sink.recv(source, out, "--count", "1").succeeds()
	holdsExactly(t, out, file)
	if g := sink.status().Generations; g.Corrected == 0 || g.Failed > 0 {
		t.Errorf("outcomes %+v", g)
	}
	if a := attacker.status().Attack; a == nil || !a.Active || a.InjectedRows == 0 || source.status().Attack != nil {
		t.Errorf("the attacker's status says %+v", a)
	}
	mentions(t, attacker.Log(), "ATTACKS ITS NEIGHBOURS")
	mentions(t, attacker.begin(nil, "status").succeeds(), "ATTACKING", "random")
}

func TestMoreRowsThanTheCodeCorrectsFailAndDeliverNothing(t *testing.T) {
	long(t)
	source, attacker, sink := startBehindAttacker(t, "code", "{kind: random, rows: 8}")
	file, out := noiseFile(t, "file", 200_000), t.TempDir()
	source.send(file).succeeds()
	sink.recv(source, out, "--count", "1").exits(exitFailed, "more false rows than")
	holdsExactly(t, out)
	if got := sink.transfer("file"); got.State != status.Failed || sink.status().Generations.Failed == 0 || source.transfer("file").Confirmed > 0 {
		t.Errorf("the sink reports %+v, and the source %+v", got, source.transfer("file"))
	}

	attacker.Flags = attacker.Flags[2:]
	attacker.restart()
	sink.restart()
	sink.recv(source, out, "--count", "1").succeeds()
	holdsExactly(t, out, file)
}

func TestALiarIsQuarantinedWithEvidenceAndAStuckSinkSaysWhy(t *testing.T) {
	t.Parallel()
	source, liar, honest, sink := newProc(t, "source"), newProc(t, "liar", "--set", "attack={kind: forge, vouch: true}"), newProc(t, "honest"), newProc(t, "sink")
	chain(source, liar, sink)
	chain(source, honest, sink)
	startAll(source, liar, sink)
	file, out := noiseFile(t, "file", 500_000), t.TempDir()
	source.send(file).succeeds()
	recv := sink.recv(source, out, "--count", "1")
	until(t, "recv and the log say why nothing arrives", func() bool {
		return strings.Contains(recv.stderr.String(), "honest path") && strings.Contains(sink.Log(), "honest path")
	})
	mentions(t, sink.begin(nil, "status").succeeds(), "stuck: ")
	holdsExactly(t, out)

	startAll(honest)
	recv.succeeds()
	holdsExactly(t, out, file)
	verdicts := slices.DeleteFunc(sink.status().Verdicts, func(v status.Verdict) bool { return v.Standing != status.Quarantined })
	if len(verdicts) != 1 || verdicts[0].Peer != liar.ID || verdicts[0].Source != source.ID || verdicts[0].FalseRows == 0 {
		t.Errorf("quarantined: %+v", verdicts)
	}
	until(t, "the log has the quarantine", func() bool { return strings.Contains(sink.Log(), "quarantined a neighbour") })
	mentions(t, sink.Log(), `"false_rows"`, `"generation"`)
}
