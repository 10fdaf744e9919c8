package p2p

import (
	"context"
	"testing"
	"testing/synctest"
)

func TestUnfinishedHandshakesAreBoundedAndGiveTheirPlacesBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var e endpoint
		ctx, timeOut := context.WithCancel(t.Context())
		for i := range 2 * maxHandshakes {
			if _, err := e.beginHandshake(ctx, nil); (err == nil) != (i < maxHandshakes) {
				t.Fatalf("handshake %d: %v", i, err)
			}
		}
		timeOut()
		synctest.Wait()
		if left := e.handshakes.Load(); left != 0 {
			t.Errorf("%d places are still taken", left)
		}
	})
}
