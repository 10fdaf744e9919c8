package compat

import (
	"fmt"
	"os"
	"testing"
)

// checkDataDir upgrades a source and a sink that hold a confirmed message, a
// half-received one and one that has not yet left.
func checkDataDir(t *testing.T, release, next build) (findings []string) {
	const (
		size     = 1_000_000
		before   = 700_000 // of the half-received message, at the sink before the upgrade
		rowBytes = 1122    // of a message in a row of the default code
	)
	files, out := map[string]string{"confirmed": noise(50_000), "half": noise(size), "waiting": noise(10_000)}, t.TempDir()
	source, sink := newDaemon(t, release), newDaemon(t, release)
	sink.dial(source, source.socket)
	source.start(release)
	sink.start(release)
	interrupted := release.begin(t, nil, sink.recvArgs(source, out, len(files))...)
	release.run(t, source.sendArgs("--wait", "1", write(t, "confirmed", files["confirmed"]))...)

	// A pipe holds the rest of the message back until the sink has stopped.
	r, w, err := os.Pipe()
	must(t, err)
	defer r.Close()
	defer w.Close()
	stored := release.begin(t, r, source.sendArgs("--name", "half", "-")...)
	_, err = w.WriteString(files["half"][:before])
	must(t, err)
	if !within(patience, func() bool { return sink.status().transfer("half").Bytes == before }) {
		t.Fatal("the sink did not get the first part:", sink.statusJSON())
	}
	sink.stop()
	_, _ = interrupted(patience) // fails, since its daemon is gone
	_, err = w.WriteString(files["half"][before:])
	must(t, err)
	must(t, w.Close())
	_, err = stored(patience)
	must(t, err)
	release.run(t, source.sendArgs(write(t, "waiting", files["waiting"]))...)
	held := source.holdings()
	source.stop()

	// The sink is still down, so the source can know of its receipt only from the disk.
	source.commands, sink.commands = next, next
	source.start(next)
	findings = lost(t, held, source.holdings())
	sink.start(next)
	if _, err := next.try(t, sink.recvArgs(source, out, 2)...); err != nil {
		return append(findings, err.Error())
	}
	if rows := sink.status().Peers[0].RowsUseful; rows*rowBytes > size-before/2 {
		findings = append(findings, fmt.Sprintf("the half-received message was fetched again: %d rows arrived", rows))
	}
	return append(findings, differences(t, out, files)...)
}

func (d *daemon) holdings() facts {
	f, s := facts{}, d.status()
	f.add("the source is %s", s.PeerID)
	for _, m := range s.Transfers {
		f.add("the source holds %q with the ID %s and %d bytes", m.Name, m.ID, m.Bytes)
		f.add("the source has %d receipts for %q", m.Confirmed, m.Name)
	}
	return f
}
