package spool

import (
	"testing"
	"time"

	"github.com/rlncd/rlncd/packet"
)

func TestNoNumberOfReceiptsConfirmsASkippedMessage(t *testing.T) {
	r := newRig(t, t.TempDir(), 1<<30)
	var sent []*sending
	for range 2*maxReceipts + 3 {
		sent = append(sent, r.store(1))
	}
	// The sink has every other message, and says so twice.
	for range 2 {
		for k := 0; k < len(sent); k += 2 {
			r.Confirm("t", packet.Key{1}, sent[k].m.span)
		}
	}
	for range 2 {
		for k, s := range sent {
			want := 1 - k%2
			if k < len(sent)-2*maxReceipts {
				want = 0 // its receipt has made room
			}
			if got := r.confirmed(s); got != want {
				t.Errorf("message %d has %d confirmations, want %d", k, got, want)
			}
		}
		noError(t, r.Sweep(time.Now()))
		r.reopen()
	}
}
