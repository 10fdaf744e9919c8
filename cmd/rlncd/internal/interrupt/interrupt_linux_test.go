package interrupt

import (
	"errors"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// dying is a producer that ends the moment that the reader has been sent a signal.
type dying struct{ of syscall.Signal }

func (d dying) Read([]byte) (int, error) {
	if err := syscall.Kill(os.Getpid(), d.of); err != nil {
		return 0, err
	}
	return 0, io.EOF
}

func TestASignalSentBeforeTheEndIsNeverMissed(t *testing.T) {
	for _, s := range append(Signals(), syscall.SIGUSR1, syscall.SIGUSR2, syscall.SIGPIPE, syscall.SIGALRM, syscall.SIGXCPU, syscall.SIGXFSZ) {
		for round := range 10 {
			r := Watch(dying{s.(syscall.Signal)})
			r.grace = 0
			if _, err := io.ReadAll(r); !errors.Is(err, ErrInterrupted) {
				t.Fatalf("%v, round %d: %v", s, round, err)
			}
			r.Stop()
		}
	}
}

func TestWithoutASignalEveryThreadAnswersAndTheStreamEnds(t *testing.T) {
	r := Watch(strings.NewReader("whole"))
	defer r.Stop()
	if got, err := io.ReadAll(r); string(got) != "whole" || err != nil || !awaitSent() {
		t.Errorf("%q, %v", got, err)
	}
}

func TestNohupIsRespected(t *testing.T) {
	signal.Ignore(syscall.SIGHUP)
	defer signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP) // nothing else undoes Ignore
	if slices.Contains(Signals(), os.Signal(syscall.SIGHUP)) {
		t.Error("an ignored SIGHUP would be caught")
	}
}
