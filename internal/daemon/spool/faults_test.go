package spool

import (
	"crypto/ed25519"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/daemon/durable/faulty"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
)

func TestAMessageIsStoredOnlyIfEveryCallSucceeds(t *testing.T) {
	for failing := 1; ; failing++ {
		r := newRig(t, t.TempDir(), 1<<30)
		s, err := r.begin(t.Context(), packet.UnknownSize)
		noError(t, err)
		s.add(t, 10, false)
		calls := 0
		restore := faulty.Set(t, func(durable.Op, string) error {
			if calls++; calls == failing {
				return syscall.EIO
			}
			return nil
		})
		signed, span := s.packer.Pack([]byte("end"), true)
		err = s.Append(signed, span, []byte("end"), true)
		s.Close(err)
		restore()
		for range 2 {
			if _, whole := r.walk(); (len(whole) == 1) != (calls < failing) || (err == nil) != (calls < failing) {
				t.Fatalf("with call %d of %d failing: %v, and %d whole messages", failing, calls, err, len(whole))
			}
			r.reopen()
		}
		if err == nil {
			return
		}
	}
}

func TestAFileThatCannotBeRemovedAtOnceIsRemovedLater(t *testing.T) {
	r := newRig(t, t.TempDir(), 1<<30)
	s := r.store(10)
	restore := faulty.Set(t, func(durable.Op, string) error { return syscall.EBUSY })
	if r.Cancel(s.m.ID); !errors.Is(r.Sweep(time.Now()), syscall.EBUSY) {
		t.Error("the failure is not reported")
	}
	restore()
	noError(t, r.Sweep(time.Now()))
	r.reopen()
	if _, whole := r.walk(); len(whole) > 0 {
		t.Error("the cancelled message is back")
	}
}

func TestNoFileIsRenamedOrRemovedWhileAReaderHasItOpen(t *testing.T) {
	faulty.LikeWindows(t)
	r := newRig(t, t.TempDir(), 1<<30)
	for range 5 {
		s, err := r.begin(t.Context(), packet.UnknownSize)
		noError(t, err)
		s.add(t, 500_000, false)
		var readers sync.WaitGroup
		for range 2 {
			readers.Go(func() {
				for served := true; served; {
					batch, err := r.Read("t", packet.Span{First: s.First(), End: s.First() + 1})
					if served = err == nil && len(batch[0].Data) > 0; err != nil {
						t.Error(err)
					}
				}
			})
		}
		s.add(t, 1, true)
		r.Cancel(s.m.ID)
		readers.Wait()
	}
}

var otherKey = ed25519.NewKeyFromSeed(slices.Repeat([]byte{1}, ed25519.SeedSize))

// restartWith returns the sizes of the messages that are served under key.
func (r *rig) restartWith(key ed25519.PrivateKey) (sizes []int) {
	r.opts.Key = key
	r.reopen()
	_, whole := r.walk()
	for _, data := range whole {
		sizes = append(sizes, len(data))
	}
	return sizes
}

func TestEachKeyServesItsOwnMessagesAndLosesNone(t *testing.T) {
	r := newRig(t, t.TempDir(), 1<<30)
	first := r.store(1)
	if got := r.restartWith(otherKey); len(got) > 0 {
		t.Fatalf("another key serves %v", got)
	}
	aside := first.m.path(messageSuffix + otherKeySuffix)
	if _, list := r.List(nil); len(list) != 1 || !strings.Contains(list[0].Error, peerID(protocol.KeyOf(testKey)).String()) || !strings.Contains(list[0].Error, aside) {
		t.Errorf("status has %+v", list)
	}
	r.store(2)
	r.Confirm("t", packet.Key{1}, packet.Span{End: r.end}) // it spans the first message, as a gap
	noError(t, r.Sweep(time.Now().Add(time.Minute)))
	if got := r.restartWith(testKey); !slices.Equal(got, []int{1}) || r.confirmed(first) > 0 {
		t.Errorf("the first key serves %v, with %d confirmations", got, r.confirmed(first))
	}
	// The first release mixed the messages of both keys.
	paths, _ := filepath.Glob(filepath.Join(first.m.topic.dir, "*"+otherKeySuffix))
	noError(t, os.Rename(paths[0], strings.TrimSuffix(paths[0], otherKeySuffix)))
	if got := r.restartWith(otherKey); !slices.Equal(got, []int{2}) {
		t.Errorf("the second key serves %v", got)
	}
}
