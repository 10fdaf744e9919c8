package pace

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/packet"
)

// The rates that links reach are tested in the simulator, on the whole protocol.

func TestEachDatagramIsSettledOnceAndTruly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		dropped := rapid.SliceOfN(rapid.Bool(), 1, 300).Draw(t, "dropped")
		// Clocks wrap in the acks, and may be far apart.
		skew := time.Duration(rapid.Int64Range(0, math.MaxUint32).Draw(t, "skew")) * time.Microsecond
		fates := map[int]bool{}
		s := NewSender(0, 0, func(i int, arrived bool) {
			if _, again := fates[i]; again {
				t.Fatalf("datagram %d was settled twice", i)
			}
			fates[i] = arrived
		})
		s.Audit(rapid.SliceOf(rapid.Byte()).Draw(t, "secret"))
		var r Receiver
		var now time.Duration
		for i := 0; len(fates) < len(dropped) || i < len(dropped)+20; i++ {
			now += time.Millisecond
			if i >= len(dropped) || !dropped[i] {
				r.Note(now+skew, s.Next())
			}
			s.Sent(now, 1000, i)
			// Three acks in four are lost.
			if r.Due() <= now+skew {
				if ack, _ := r.Ack(now + skew); i%4 == 0 || i >= len(dropped) {
					s.OnAck(now, ack)
				}
			}
		}
		for i, d := range dropped {
			if arrived, settled := fates[i]; !settled || d && arrived {
				t.Fatalf("datagram %d: dropped %v, settled %v, arrived %v", i, d, settled, arrived)
			}
		}
	})
}

func TestADuplicateIsNotFreshAcrossTheWrap(t *testing.T) {
	var r Receiver
	numbers := []uint32{math.MaxUint32 - 1, 1, math.MaxUint32, 0}
	for _, n := range numbers {
		if !r.Fresh(n) {
			t.Fatalf("%d is new", n)
		}
		r.Note(0, n)
	}
	for _, n := range append(numbers, math.MaxUint32-2*remembered) {
		if r.Fresh(n) {
			t.Errorf("%d is a duplicate, or too old to tell", n)
		}
	}
	if ack, _ := r.Ack(0); ack.Largest != 1 || ack.Bitmap[0] != 0b111 {
		t.Errorf("got %+v, want 1 and the three before it", ack)
	}
}

func TestOnlyAGapOrABusyLinkHastensAndRepeatsAnAck(t *testing.T) {
	for name, c := range map[string]struct {
		numbers []uint32
		acks    []time.Duration
	}{
		"in order": {[]uint32{1, 2, 3}, []time.Duration{10 * ms}},
		"gap":      {[]uint32{1, 3}, []time.Duration{5 * ms, 10 * ms}},
		"busy":     {[]uint32{1, 2, 3, 4, 5, 6, 7, 8}, []time.Duration{5 * ms, 10 * ms}},
	} {
		var r Receiver
		for _, n := range c.numbers {
			r.Note(0, n)
		}
		var acks []time.Duration
		for r.Due() < time.Second {
			acks = append(acks, r.Due())
			r.Ack(r.Due())
		}
		if !slices.Equal(acks, c.acks) {
			t.Errorf("%s: acks at %v, want %v", name, acks, c.acks)
		}
	}
}

func TestAnAckOfSomethingNeverSentIsRefused(t *testing.T) {
	s := NewSender(0, 0, func(int, bool) { t.Error("a datagram was settled") })
	s.Sent(0, 100, 0)
	for _, largest := range []uint32{1, 1000, math.MaxUint32} {
		if s.OnAck(time.Millisecond, packet.Ack{Largest: largest}) {
			t.Errorf("accepted an ack of %d", largest)
		}
	}
}

// blast sends as fast as s allows for a while, and returns the bytes on the wire.
func blast(s *Sender[int], length time.Duration, ack func(now time.Duration)) (bytes int) {
	for now := time.Duration(0); now < length; now += time.Millisecond {
		for ; s.Ready(now) <= now; bytes += 1000 + Overhead {
			s.Sent(now, 1000, 0)
		}
		ack(now + time.Millisecond)
	}
	return bytes
}

func TestNoAckCanLiftTheRateAboveItsCap(t *testing.T) {
	const limit = 30e6
	s := NewSender(0, limit, func(int, bool) {})
	bytes := blast(s, 4*time.Second, func(now time.Duration) {
		s.OnAck(now, packet.Ack{Largest: s.Next() - 1, Arrival: uint32(now.Microseconds()), Bitmap: []byte{0xff}})
	})
	if rate := float64(bytes) * 8 / 4; rate > limit*1.01 || rate < limit*0.9 {
		t.Errorf("sent %.1f Mbit/s under a cap of 30", rate/1e6)
	}
}

func TestASilentNeighbourGetsOneWindow(t *testing.T) {
	if bytes := blast(NewSender(0, 0, func(int, bool) {}), time.Minute, func(time.Duration) {}); bytes > 128<<10 {
		t.Errorf("sent %d bytes without an answer", bytes)
	}
}

func FuzzAcksLeaveTheRateSane(f *testing.F) {
	f.Add([]byte("\x00\x00\x00\x01\xff\xff\xff\xff\x00\x00\x00\x00\x55\x00\x00\x00\x09\x7f\x00\x00\x00\xff\xff\xff\xff\x00"))
	f.Fuzz(func(t *testing.T, script []byte) {
		s := NewSender(0, 1e8, func(int, bool) {})
		blast(s, time.Duration(len(script)/13)*time.Millisecond, func(now time.Duration) {
			ack, _ := packet.ParseAck(script[:13])
			ack.Largest, script = s.Next()-1-ack.Largest%8, script[13:]
			s.OnAck(now, ack)
			if rate := s.Rate(); !(rate >= 8*minRate && rate <= 1e8) || s.RTT() <= 0 || s.ProbeDue() > now+time.Minute {
				t.Fatalf("rate %v, round trip %v, next probe at %v", rate, s.RTT(), s.ProbeDue())
			}
		})
	})
}

func TestLiesAboutTimesAndArrivalsLeaveTheSenderSane(t *testing.T) {
	const limit = 30e6
	rapid.Check(t, func(t *rapid.T) {
		s := NewSender(0, limit, func(int, bool) {})
		var clock uint32
		sent := blast(s, 300*time.Millisecond, func(now time.Duration) {
			clock += rapid.Uint32().Draw(t, "step")
			s.OnAck(now, packet.Ack{
				Largest: s.Next() - 1 - rapid.Uint32Range(0, 40).Draw(t, "behind"), Arrival: clock,
				Delay: rapid.Uint32().Draw(t, "held"), Bitmap: rapid.SliceOfN(rapid.Byte(), 0, 4).Draw(t, "bitmap"),
			})
			if rate := s.Rate(); !(rate >= 8*minRate && rate <= limit) || s.RTT() <= 0 || s.RTT() > time.Second || s.ProbeDue() > now+keepAlive {
				t.Fatalf("rate %v, round trip %v, next probe at %v", rate, s.RTT(), s.ProbeDue())
			}
		})
		if rate := float64(sent) * 8 / 0.3; rate > 1.05*limit {
			t.Fatalf("sent %.1f Mbit/s under a cap of 30", rate/1e6)
		}
	})
}
