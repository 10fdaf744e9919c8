package spool

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rlncd/rlncd/packet"
)

var sinkA, sinkB, stranger = packet.Key{31: 1}, packet.Key{31: 2}, packet.Key{31: 3}

func TestOnlyNamedSinksCountForWaitingAndForRoom(t *testing.T) {
	for name, c := range map[string]struct {
		message, topic []packet.Key
		counted        int
	}{
		"by the message": {[]packet.Key{sinkA, sinkB, sinkA}, nil, 2},
		"by the topic":   {nil, []packet.Key{sinkB, sinkA}, 2},
		"one by each":    {[]packet.Key{sinkA}, []packet.Key{sinkB}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, t.TempDir(), 1<<30)
			s, err := r.begin(t.Context(), 10, c.message...)
			noError(t, err)
			s.add(t, 10, true)
			r.readers = Readers{"t": {0}} // a stranger that never gets anywhere
			check := func(confirmed int, done bool) {
				t.Helper()
				for range 2 {
					r.NameSinks(map[string][]packet.Key{"t": c.topic})
					if victim, _ := r.oldestDone(new(message), r.readers); r.confirmed(s) != confirmed || (victim != nil) != done {
						t.Fatalf("%d confirmed, and it may be dropped: %v", r.confirmed(s), victim != nil)
					}
					noError(t, r.Sweep(time.Now()))
					r.reopen()
				}
				r.NameSinks(map[string][]packet.Key{"t": c.topic})
			}
			for i := range maxSinks + 1 { // made-up sinks take every place
				r.Confirm("t", packet.Key{byte(i), byte(i >> 8)}, s.m.span)
			}
			check(0, false)
			r.Confirm("t", sinkA, s.m.span)
			check(1, false)
			r.Confirm("t", sinkB, s.m.span)
			check(c.counted, true)
			noError(t, r.Wait(t.Context(), s.m.ID, c.counted))
			for _, err := range []error{r.Wait(t.Context(), s.m.ID, c.counted+1), r.CheckWait("t", c.message, c.counted+1)} {
				if err == nil || !strings.Contains(err.Error(), "only named sinks") {
					t.Errorf("a wait that cannot end: %v", err)
				}
			}
			r.Cancel(s.m.ID)
			if left, _ := os.ReadDir(s.m.topic.dir); len(left) != 1 || len(r.topics["t"].awaited) > 0 {
				t.Errorf("left over: %v and %v", left, r.topics["t"].awaited)
			}
		})
	}
}

func TestAMessageThatANamedSinkLacksIsReportedWhenItExpires(t *testing.T) {
	r := newRig(t, t.TempDir(), 1<<30)
	r.NameSinks(map[string][]packet.Key{"t": {sinkA, sinkB}})
	s := r.store(10)
	r.Confirm("t", sinkA, s.m.span)
	r.Confirm("t", stranger, s.m.span)
	noError(t, r.Sweep(time.Now().Add(r.opts.Age)))
	if store, _ := r.List(nil); store.ExpiredUndelivered != 1 {
		t.Errorf("the store has %+v", store)
	}
}

func TestAMessageDoesNotInheritTheSinksOfOneThatFailed(t *testing.T) {
	r := newRig(t, t.TempDir(), 1<<30)
	failed, err := r.begin(context.Background(), 10, sinkA)
	noError(t, err)
	kept, err := os.ReadFile(failed.m.path(sinksSuffix))
	noError(t, err)
	failed.Close(errors.New("aborted"))
	noError(t, os.WriteFile(failed.m.path(sinksSuffix), kept, 0o600)) // as if it could not be removed
	s := r.store(10)
	r.reopen()
	if r.Confirm("t", stranger, s.m.span); r.confirmed(s) != 1 || exists(failed.m.path(sinksSuffix)) {
		t.Errorf("%d confirmed", r.confirmed(s))
	}
}
