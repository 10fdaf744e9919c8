package main

import (
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/fleet"
	"github.com/rlncd/rlncd/internal/units"
)

func TestDefaultSettingsCrossALossyPathWithASmallMTU(t *testing.T) {
	long(t)
	source, sink := newProc(t, "source"), newProc(t, "sink")
	link, _ := sink.dialThrough(source, emulate.Conditions{MTU: 1280, Loss: 0.1, Delay: 5 * units.Millisecond})
	startAll(source, sink)
	file, out := noiseFile(t, "file", 1<<20), t.TempDir()
	source.send(file).succeeds()
	sink.recv(source, out, "--count", "1").succeeds()
	holdsExactly(t, out, file)
	if _, rows := link.Counters(); rows.Lost == 0 {
		t.Errorf("the link lost nothing: %+v", rows)
	}
}

func TestATransferOutlastsAPartitionAndAChangeOfAddress(t *testing.T) {
	long(t)
	source, sink := newProc(t, "source"), newProc(t, "sink")
	open := emulate.Conditions{Rate: 20 * units.Mbit}.WithDefaults()
	link, route := sink.dialThrough(source, open)
	startAll(source, sink)
	file, out := noiseFile(t, "file", 3<<20), t.TempDir()
	source.send(file).succeeds()
	recv := sink.recv(source, out, "--count", "1")
	until(t, "the transfer is under way", func() bool { return sink.transfer("file").Bytes > 0 })

	link.Set(open.Cut())
	until(t, "both ends give the link up", func() bool { return source.connected()+sink.connected() == 0 })
	stalled, healed := sink.transfer("file").Bytes, time.Now()
	link.Set(open)
	until(t, "the transfer moves again", func() bool { return sink.transfer("file").Bytes > stalled || !recv.running() })
	t.Log("back in use after", time.Since(healed))

	var err error
	source.Socket, err = fleet.FreeSocket()
	noError(t, err)
	source.restart()
	route.SetTarget(source.Socket)
	recv.succeeds()
	holdsExactly(t, out, file)
}
