package testnet

import (
	"os"
	"path/filepath"
	"testing"
)

func TestTheExampleFilesMeetTheirExpectations(t *testing.T) {
	files, _ := filepath.Glob("scenarios/*.yaml")
	if len(files) == 0 {
		t.Fatal("no examples")
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			content, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			s, err := Parse(file, content)
			if err != nil {
				t.Fatal(err)
			}
			r, err := s.Run(t.Context(), Sim)
			if err != nil {
				t.Fatal(err)
			}
			if len(r.Missed) > 0 {
				t.Errorf("missed %q", r.Missed)
			}
			for name, sink := range r.Sinks {
				if sink.Delivered != (sink.SHA256 == r.SHA256) {
					t.Errorf("%s: %+v", name, sink)
				}
			}
		})
	}
}

func TestAnUnknownDriverIsAnError(t *testing.T) {
	s, err := Load("chain")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := s.Run(t.Context(), "cloud"); err == nil {
		t.Error("no error")
	}
}
