package sink

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

var testFlow = packet.Flow{Topic: "t"}

type fataler interface{ Fatal(...any) }

func noError(t fataler, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

// flowLog has one delivery per index.
type flowLog []protocol.Delivery

// add appends a message of that many pieces, and returns its bytes.
func (l *flowLog) add(name string, pieces int) (content []byte) {
	info := packet.Message{ID: packet.MessageID{byte(len(*l))}, Name: name, Size: packet.UnknownSize}
	for i := range pieces {
		data := fmt.Appendf(nil, "<%s %d>", name, i)
		*l = append(*l, protocol.Delivery{Span: l.next(), Message: info, Offset: uint64(len(content)), First: i == 0, Last: i == pieces-1, Data: data})
		content = append(content, data...)
	}
	return content
}

func (l flowLog) next() packet.Span {
	return packet.Span{First: packet.Index(len(l)), End: packet.Index(len(l) + 1)}
}

// feed gives s the log up to end, one piece at a time.
func (l flowLog) feed(t fataler, s *Sink, end int) (ended []Ended) {
	for next := int(s.Cursor().Next); next < end; next = int(s.Cursor().Next) {
		_, e, err := s.Take(l[next : next+1])
		if noError(t, err); e != nil {
			ended = append(ended, *e)
		}
	}
	return ended
}

type rig struct {
	t        fataler
	dir, out string
}

func newRig(t fataler, root string) rig {
	dir, err := os.MkdirTemp(root, "")
	noError(t, err)
	return rig{t, filepath.Join(dir, "state"), filepath.Join(dir, "out")}
}

func (r rig) open() *Sink {
	s, err := OpenFolder(r.dir, testFlow, r.out)
	noError(r.t, err)
	return s
}

func (r rig) holds(want map[string][]byte) {
	entries, err := os.ReadDir(r.out)
	noError(r.t, err)
	for _, e := range entries {
		if got, _ := os.ReadFile(filepath.Join(r.out, e.Name())); !bytes.Equal(got, want[e.Name()]) {
			r.t.Fatal(e.Name(), " holds ", string(got))
		}
	}
	if len(entries) != len(want) {
		r.t.Fatal("the folder holds ", entries)
	}
}

// tear damages the files that are not synced, as a power cut may.
func (r rig) tear(t *rapid.T) {
	paths, _ := filepath.Glob(filepath.Join(r.dir, "*.p*"))
	for _, path := range paths {
		content, err := os.ReadFile(path)
		noError(t, err)
		at := rapid.IntRange(0, len(content)).Draw(t, "at")
		switch rapid.SampledFrom([]string{"keep", "cut", "zero", "lose"}).Draw(t, filepath.Ext(path)) {
		case "cut":
			content = content[:at]
		case "zero":
			clear(content[at:min(at+8, len(content))])
		case "lose":
			noError(t, os.Remove(path))
			continue
		}
		noError(t, os.WriteFile(path, content, 0o600))
	}
}

func TestEachMessageAppearsOnceAndWholeThroughKillsAndPowerCuts(t *testing.T) {
	root := t.TempDir()
	var log flowLog
	want := map[string][]byte{"a": log.add("a", 7), "b": log.add("b", 1), "c": log.add("c", 5)}
	rapid.Check(t, func(t *rapid.T) {
		r := newRig(t, root)
		s := r.open()
		for _, stop := range rapid.SliceOfN(rapid.IntRange(0, len(log)), 1, 3).Draw(t, "stops") {
			log.feed(t, s, stop)
			before := s.Cursor()
			s.Close()
			torn := rapid.Bool().Draw(t, "power cut")
			if torn {
				r.tear(t)
			}
			if s = r.open(); !torn && s.Cursor() != before || s.Cursor().Receipt != before.Receipt {
				t.Fatalf("stopped at %v, and resumes at %v", before, s.Cursor())
			}
		}
		log.feed(t, s, len(log))
		s.Close()
		r.holds(want)
		if left, _ := os.ReadDir(r.dir); len(left) != 1 {
			t.Fatalf("left over: %v", left)
		}
	})
}

func TestAKillAroundTheRenameDeliversOnce(t *testing.T) {
	var log flowLog
	content := log.add("a.txt", 2)
	for name, c := range map[string]struct {
		crash func(part, path string) error
		want  map[string][]byte
	}{
		"before it":         {func(string, string) error { return nil }, map[string][]byte{"a.txt": content}},
		"after it":          {os.Rename, map[string][]byte{"a.txt": content}},
		"after a link":      {os.Link, map[string][]byte{"a.txt": content}},
		"file already used": {func(part, _ string) error { return os.Remove(part) }, nil},
		"name taken": {
			func(_, path string) error { return os.WriteFile(path, []byte("other"), 0o600) },
			map[string][]byte{"a.txt": []byte("other"), "a.1.txt": content},
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, t.TempDir())
			s := r.open()
			out, path := s.out.(*folderOutput), filepath.Join(r.out, "a.txt")
			noError(t, os.WriteFile(out.partPath, content, 0o600))
			st := s.state
			st.Next, st.End, st.Placing = 2, 2, &placing{out.partName, r.out, status.Transfer{Name: "a.txt", Path: path}}
			noError(t, errors.Join(s.save(st), c.crash(out.partPath, path)))
			if _, shown := Receipts(r.dir, 1)[testFlow]; shown && len(c.want) == 2 {
				t.Error("the receipt is shown ahead of the file")
			}
			if s = r.open(); s.Recovered == nil || s.Cursor().Next != 2 || r.open().Recovered != nil {
				t.Errorf("recovered %+v at %v", s.Recovered, s.Cursor())
			}
			if s.Recovered != nil && (s.Recovered.Error != "") != (c.want == nil) {
				t.Errorf("the note on a missing file is %q", s.Recovered.Error)
			}
			r.holds(c.want)
		})
	}
}

func TestALostMessageLeavesNoFileAndNoReceipt(t *testing.T) {
	for name, c := range map[string]struct {
		spoil   func(pieces []protocol.Delivery)
		want    error
		covered bool
	}{
		"undecodable": {func(p []protocol.Delivery) { p[1].Loss, p[1].Data = protocol.Undecodable, nil }, ErrUndecodable, false},
		"hole":        {func(p []protocol.Delivery) { p[2].Offset++ }, errIncoherent, false},
		"no end":      {func(p []protocol.Delivery) { p[2].Last = false }, errIncoherent, false},
		"wrong size":  {func(p []protocol.Delivery) { p[0].Message.Size, p[1].Message.Size, p[2].Message.Size = 1, 1, 1 }, errIncoherent, false},
		"withdrawn":   {func(p []protocol.Delivery) { p[2] = protocol.Delivery{Span: p[2].Span, Loss: protocol.Withdrawn} }, ErrWithdrawn, true},
	} {
		t.Run(name, func(t *testing.T) {
			var log flowLog
			before, _, after := log.add("before", 1), log.add("lost", 3), log.add("after", 2)
			c.spoil(log[1:4])
			r := newRig(t, t.TempDir())
			s := r.open()
			ended := log.feed(t, s, 5)
			s.Close()
			s = r.open()
			log.feed(t, s, len(log))
			r.holds(map[string][]byte{"before": before, "after": after})
			if len(ended) != 2 || !errors.Is(ended[1].Err, c.want) || s.Cursor().Receipt.Has(1) != c.covered || !s.Cursor().Receipt.Has(5) {
				t.Errorf("ended %+v, with the receipt %v", ended, s.Cursor().Receipt)
			}
		})
	}
}

func TestAStreamStartsAnInterruptedMessageAgain(t *testing.T) {
	var log flowLog
	first, second := log.add("a", 2), log.add("b", 3)
	dir := t.TempDir()
	for _, run := range []struct {
		end  int
		want []byte
	}{{3, slices.Concat(first, log[2].Data)}, {5, second}, {5, nil}} {
		var got bytes.Buffer
		s, err := OpenStream(dir, testFlow, Writer(&got))
		noError(t, err)
		log.feed(t, s, run.end)
		if s.Close(); !bytes.Equal(got.Bytes(), run.want) {
			t.Errorf("got %q, want %q", got.Bytes(), run.want)
		}
	}
}

func FuzzFileName(f *testing.F) {
	for _, name := range []string{"a.txt", "../../x", "/etc/passwd", `..\..\x`, "..", ".", "", "a/.", "NUL", "\xff\x00", ".rlncd-1.part", strings.Repeat("\xff", 255), strings.Repeat("é", 127) + "."} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, text string) {
		seen := map[string]bool{}
		for _, attempt := range []int{0, 1, 2, maxNumbered, maxNumbered + 1} {
			name := fileName(text, "0123456789abcdef", attempt)
			if filepath.Dir(filepath.Join("out", name)) != "out" || filepath.Base(name) != name || len(name) > maxFileName || strings.ContainsAny(name, "\x00\n\x1b") {
				t.Fatalf("attempt %d gives %q", attempt, name)
			}
			seen[name] = true
		}
		if len(seen) < 4 {
			t.Fatalf("the attempts give only %v", seen)
		}
	})
}

// Whatever the journal holds, a resumed message ends with the right bytes.
func FuzzJournal(f *testing.F) {
	var log flowLog
	content := log.add("a", 4)
	template := newRig(f, f.TempDir())
	s := template.open()
	log.feed(f, s, 3)
	s.Close()
	sound, err := os.ReadFile(s.journal().path)
	noError(f, err)
	f.Add(sound)
	f.Add(slices.Concat(sound[progressLen:], sound))
	f.Add(bytes.Repeat([]byte{0xff}, progressLen))
	f.Fuzz(func(t *testing.T, entries []byte) {
		r := newRig(t, t.TempDir())
		noError(t, os.CopyFS(r.dir, os.DirFS(template.dir)))
		noError(t, os.WriteFile(filepath.Join(r.dir, filepath.Base(s.journal().path)), entries, 0o600))
		log.feed(t, r.open(), len(log))
		r.holds(map[string][]byte{"a": content})
	})
}
