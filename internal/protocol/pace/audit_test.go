package pace

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/units"
	"github.com/rlncd/rlncd/packet"
)

// hideLoss claims all that is older than the newest arrival, and hides the queue.
func hideLoss(a packet.Ack) []packet.Ack {
	return []packet.Ack{{Largest: a.Largest, Bitmap: bytes.Repeat([]byte{0xff}, 32)}}
}

func guessAhead(a packet.Ack) (acks []packet.Ack) {
	for _, ahead := range []uint32{0, 3, 15} {
		acks = append(acks, packet.Ack{Largest: a.Largest + ahead, Arrival: a.Arrival + a.Delay})
	}
	return acks
}

func TestALiarIsStillServedButNotBeyondItsLink(t *testing.T) {
	for name, forge := range map[string]func(packet.Ack) []packet.Ack{"hides loss": hideLoss, "guesses ahead": guessAhead} {
		for rate, least := range map[units.Rate]float64{64 * units.Kbit: 0.3, units.Mbit: 0.3, 20 * units.Mbit: 0.05} {
			c := link(rate, 10*ms, 0, 0.01)
			b := newBottleneck(c, 1)
			b.forge = forge
			_, arrived := b.pacedFlow(0, ms)
			b.runUntil(20 * time.Second)
			b.offered = 0
			share := b.shares(c, b.now, b.now+30*time.Second, arrived)[0]
			drawn := float64(b.offered) * 8 / 30 / float64(rate)
			if drawn > 1.3 || share < least {
				t.Errorf("%s on %v: drew %.2f of the link, and %.2f arrived", name, rate, drawn, share)
			}
		}
	}
}

func TestLiesAboutDelayDrawLessThanThreeTimesTheLink(t *testing.T) {
	var turn uint32
	for name, lie := range map[string]func(*packet.Ack){
		"no queue":        func(a *packet.Ack) { a.Arrival = 0 },
		"only the newest": func(a *packet.Ack) { a.Arrival, a.Bitmap = 0, nil },
		"no round trip":   func(a *packet.Ack) { a.Delay = 1e6 },
		"jitter":          func(a *packet.Ack) { turn ^= 1; a.Arrival, a.Delay = turn*1e5, (1-turn)*1e6 },
	} {
		c := link(2*units.Mbit, 10*ms, 0, 0.01)
		b := newBottleneck(c, 1)
		b.forge = func(a packet.Ack) []packet.Ack { lie(&a); return []packet.Ack{a} }
		b.pacedFlow(0, ms)
		b.runUntil(30 * time.Second)
		if drawn := float64(b.offered) * 8 / 30 / float64(c.Rate); drawn > 3 {
			t.Errorf("%s: drew %.2f of the link", name, drawn)
		}
	}
}

func TestNumbersLeftOutAreNeitherLossNorLies(t *testing.T) {
	s := NewSender(0, 30e6, func(_ int, arrived bool) {
		if !arrived {
			t.Fatal("a datagram was taken for lost")
		}
	})
	s.Audit([]byte("secret"))
	var r Receiver
	for now := time.Duration(0); now < 4*time.Second; now += ms {
		r.Note(now, s.Next())
		if s.Sent(now, 1000, 0); r.Due() > now {
			continue
		}
		if ack, _ := r.Ack(now); !s.OnAck(now, ack) {
			t.Fatalf("a true ack was refused: %+v", ack)
		}
	}
	if s.number == s.next || s.Loss() > 0 {
		t.Errorf("left out %d numbers, with a loss of %v", s.number-s.next, s.Loss())
	}
}

func TestALinkIsFullAgainOnceTheLiesStop(t *testing.T) {
	b := newBottleneck(cleanLink, 1)
	b.forge = guessAhead
	b.at(2*time.Second, func() { b.forge = nil })
	_, arrived := b.pacedFlow(0, ms)
	during := b.shares(cleanLink, 8*time.Second, 10*time.Second, arrived)[0]
	if after := b.shares(cleanLink, 14*time.Second, 16*time.Second, arrived)[0]; during > 0.5 || after < 0.9 {
		t.Errorf("used %.2f of the link while in doubt, and %.2f afterwards", during, after)
	}
}

func TestTheSecretDecidesWhichNumbersAreLeftOut(t *testing.T) {
	numbers := func(secret string) (used []uint32) {
		s := NewSender(0, 0, func(int, bool) {})
		s.Audit([]byte(secret))
		for range 10 * skipEvery {
			used = append(used, s.Next())
			s.Sent(0, 100, 0)
		}
		return used
	}
	if a := numbers("a"); !slices.Equal(a, numbers("a")) || slices.Equal(a, numbers("b")) {
		t.Error("the numbers do not follow from the secret")
	}
}
