package durable

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

type pair struct {
	Name  string `json:"name"`
	Count uint64 `json:"count"`
}

func saved(t testing.TB, version int, value pair) (State[pair], []byte) {
	s := State[pair]{Format: Format{"test pair", version}, Path: filepath.Join(t.TempDir(), "pair.json"), Remedy: "do this"}
	if err := s.Save(value); err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(s.Path)
	if err != nil {
		t.Fatal(err)
	}
	return s, text
}

func TestNoCutOrChangedByteGivesAnotherValue(t *testing.T) {
	want := pair{"a <name>", 1<<63 + 1}
	s, text := saved(t, 1, want)
	if got, err := s.Load(); got != want || err != nil {
		t.Fatal(got, err)
	}
	for i := range len(text) - 1 {
		if _, err := s.parse(text[:i]); !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), s.Remedy) {
			t.Fatalf("cut at %d: %v", i, err)
		}
		for bit := range 8 {
			changed := bytes.Clone(text)
			changed[i] ^= 1 << bit
			if got, err := s.parse(changed); err == nil && got != want {
				t.Fatalf("%s reads as %v", changed, got)
			}
		}
	}
}

func TestANewerFormatIsRefusedByName(t *testing.T) {
	s, _ := saved(t, 2, pair{})
	s.Version = 1
	if _, err := s.Load(); !errors.Is(err, ErrNewer) || !strings.Contains(err.Error(), `"test pair" version 2`) {
		t.Error(err)
	}
}

func FuzzState(f *testing.F) {
	s, text := saved(f, 1, pair{"a", 1})
	f.Add(text)
	f.Add([]byte(`{"format":"test pair","version":1,"data":[[[[`))
	f.Fuzz(func(t *testing.T, text []byte) {
		got, err := s.parse(text)
		if err != nil && (got != pair{} || !errors.Is(err, ErrDamaged) && !errors.Is(err, ErrNewer)) {
			t.Fatalf("a refusal gave %v and %v", got, err)
		}
	})
}

func TestCreateNeverReplacesAFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "file")
	first, second := Create(path, []byte("first")), Create(path, []byte("second"))
	got, _ := os.ReadFile(path)
	left, _ := os.ReadDir(dir)
	if first != nil || !errors.Is(second, fs.ErrExist) || string(got) != "first" || len(left) != 1 {
		t.Errorf("%v, %v, %q, %v", first, second, got, left)
	}
}

func TestAShortWriteIsCompletedFromAnyByte(t *testing.T) {
	const whole = "onethree"
	for skip := range len(whole) + 1 {
		f, err := os.Create(filepath.Join(t.TempDir(), "file"))
		if err != nil {
			t.Fatal(err)
		}
		_, _ = f.WriteString("__" + whole[:skip])
		end, err := writeEach(f, [][]byte{[]byte("one"), nil, []byte("three")}, 2, skip)
		f.Close()
		if got, _ := os.ReadFile(f.Name()); err != nil || end != 10 || string(got) != "__"+whole {
			t.Errorf("after %d bytes: %q up to %d, %v", skip, got, end, err)
		}
	}
}
