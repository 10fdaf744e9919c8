package daemon

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p/core/crypto"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/daemon/sink"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/units"
	"github.com/rlncd/rlncd/packet"
)

var newFixture = flag.String("newfixture", "", "write a data directory of this version to this new folder")

// A fixture is a node that has sent two messages to itself. It has delivered
// the first, and holds one generation of the second. Its key is not kept.
const (
	fixtureFirst     = "the first message\n"
	fixtureSecondLen = 40_000
	generationLen    = 30 * 1122
)

func fixtureOptions(t *testing.T, dir string) Options {
	o := options(dir)
	key, err := crypto.UnmarshalEd25519PrivateKey(ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)))
	noError(t, err)
	o.Key, o.Config.Retention.Age = key, 200*365*units.Day
	return o
}

func TestWriteFixture(t *testing.T) {
	if *newFixture == "" {
		t.Skip("a new format adds its fixture with -newfixture testdata/datadir/vN")
	}
	d := start(t, fixtureOptions(t, t.TempDir()))
	first := publish(t, d, "first.txt", []byte(fixtureFirst))
	publish(t, d, "zweite Datei ü.bin", noise(fixtureSecondLen))
	fetchNext(t, d, d)
	noError(t, d.Wait(patient(t), first.ID, 1))
	flow, err := flowOf(d.ID(), "t")
	noError(t, err)
	s, err := sink.OpenFolder(d.dir.Incoming(), flow, t.TempDir())
	noError(t, err)
	next := packet.Span{First: s.Cursor().Next, End: s.Cursor().Next + 1}
	stored, err := d.spool.Read("t", next)
	noError(t, err)
	record, err := packet.ParseRecord(stored[0].Signed)
	noError(t, err)
	_, _, err = s.Take([]protocol.Delivery{{Span: next, Message: record.Message, First: true, Data: stored[0].Data[:generationLen]}})
	s.Close()
	noError(t, errors.Join(err, d.Close(), os.Remove(filepath.Join(d.dir.Path, "lock")), os.CopyFS(*newFixture, os.DirFS(d.dir.Path))))
}

func copyOf(t *testing.T, fixture string) string {
	dir := t.TempDir()
	noError(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "datadir", fixture))))
	return dir
}

func TestEveryEarlierDataDirectoryIsRead(t *testing.T) {
	fixtures, err := os.ReadDir(filepath.Join("testdata", "datadir"))
	noError(t, err)
	for _, fixture := range fixtures {
		t.Run(fixture.Name(), func(t *testing.T) {
			d, late := start(t, fixtureOptions(t, copyOf(t, fixture.Name()))), start(t, options(t.TempDir()))
			if got := d.Status().Transfers; len(got) != 2 || got[0].Confirmed != 1 || got[1].Confirmed != 0 {
				t.Fatalf("its transfers are %+v", got)
			}
			out := t.TempDir()
			noError(t, d.Receive(patient(t), Receive{Topic: "t", From: d.ID(), Folder: out, Count: 1}))
			got, err := os.ReadFile(filepath.Join(out, "zweite Datei ü.bin"))
			if decoded := d.Status().Generations.Clean; !bytes.Equal(got, noise(fixtureSecondLen)) || decoded != 1 {
				t.Errorf("resumed with %d generations: %v", decoded, err)
			}
			connect(t, d, late)
			publish(t, d, "new", noise(5))
			for i, want := range [][]byte{[]byte(fixtureFirst), noise(fixtureSecondLen), noise(5)} {
				if !bytes.Equal(fetchNext(t, late, d), want) {
					t.Errorf("message %d has other bytes", i)
				}
			}
		})
	}
}

func TestEachNewerFormatIsRefusedByNameAndLeftAlone(t *testing.T) {
	for pattern, format := range map[string]string{
		"node.json": "data directory", "out/indices.json": "indices", "out/*/topic.json": "topic", "out/*/*.msg": "message",
		"in/*[0-9a-f].json": "subscription", "in/*.partial.json": "partial message",
	} {
		t.Run(format, func(t *testing.T) {
			dir := copyOf(t, "v1")
			paths, _ := filepath.Glob(filepath.Join(dir, pattern))
			old, err := os.ReadFile(paths[0])
			noError(t, err)
			newer := strings.NewReplacer(`"version":1`, `"version":9`, "rlncM\x01", "rlncM\x09").Replace(string(old))
			noError(t, os.WriteFile(paths[0], []byte(newer), 0o600))
			d, err := Start(fixtureOptions(t, dir))
			if err == nil {
				err = errors.Join(d.Receive(patient(t), Receive{Topic: "t", From: d.ID(), Folder: t.TempDir(), Count: 1}), d.Close())
			}
			if !errors.Is(err, durable.ErrNewer) || !strings.Contains(err.Error(), `"rlncd `+format+`" version 9`) {
				t.Errorf("got %v", err)
			}
			if now, _ := os.ReadFile(paths[0]); string(now) != newer {
				t.Error("the file was changed")
			}
		})
	}
}
