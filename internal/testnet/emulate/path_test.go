package emulate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/units"
)

// flood offers each path 100 Mbit/s for a while, and returns the Mbit/s that arrive over each meanwhile.
func flood(paths ...*Path) (mbit []float64) {
	const gap, length = 100 * time.Microsecond, 5 * time.Second
	type step struct {
		at    time.Duration
		path  int
		stage Stage
	}
	var agenda []step // latest first
	add := func(s step) {
		i, _ := slices.BinarySearchFunc(agenda, s, func(a, b step) int { return cmp.Compare(b.at, a.at) })
		agenda = slices.Insert(agenda, i, s)
	}
	for i := range paths {
		add(step{path: i})
	}
	mbit = make([]float64, len(paths))
	for agenda[len(agenda)-1].at < length {
		s := agenda[len(agenda)-1]
		agenda = agenda[:len(agenda)-1]
		switch s.stage {
		case Arrived:
			mbit[s.path] += 1250 * 8e-6 / length.Seconds()
			continue
		case AtLink:
			add(step{s.at + gap, s.path, AtLink})
		}
		times, next := paths[s.path].Advance(s.stage, s.at, payload)
		for _, at := range times {
			add(step{at, s.path, next})
		}
	}
	return mbit
}

func endAt(n *Node, mbit units.Rate, loss units.Percent) *End {
	return &End{Node: n, Conditions: Conditions{Rate: mbit * units.Mbit, Loss: loss, Delay: 5 * units.Millisecond}}
}

func TestLinksShareAnUplinkAndADownlink(t *testing.T) {
	n := NewNode(Access{Uplink: 10 * units.Mbit, Downlink: 6 * units.Mbit})
	out, in := NewPath(endAt(n, 8, 0), nil), NewPath(endAt(nil, 7, 0), endAt(n, 1, 0))
	got := flood(out, NewPath(endAt(n, 7, 0), nil), in, NewPath(endAt(nil, 5, 0), endAt(n, 1, 0)))
	near(t, "sent", got[0]+got[1], 10, 0.01)
	near(t, "received", got[2]+got[3], 6, 0.01)
	if out.Counters().UplinkOverflowed == 0 || in.Counters().DownlinkOverflowed == 0 {
		t.Errorf("drops are not counted: %+v, %+v", out.Counters(), in.Counters())
	}
}

func TestAnUplinkComesAfterTheLinksRateAndBeforeLoss(t *testing.T) {
	n := NewNode(Access{Uplink: 10 * units.Mbit})
	got := flood(NewPath(endAt(n, 1, 0), nil), NewPath(endAt(n, 8, 0), nil))
	near(t, "the slow link", got[0], 1, 0.01)
	near(t, "the fast link, which the slow one's drops do not hinder", got[1], 8, 0.01)

	sender, receiver := NewNode(Access{Uplink: 10 * units.Mbit}), NewNode(Access{Downlink: 6 * units.Mbit})
	near(t, "half of the uplink", flood(NewPath(endAt(sender, 50, 0.5), endAt(receiver, 1, 0)))[0], 5, 0.04)
}

func TestEachProcessCanEmulateItsOwnEnd(t *testing.T) {
	const count = 10
	client, server := newEndpoint(t), newEndpoint(t)
	trace := traceOf(t, "2")
	clients := NewLink(&End{Conditions: Conditions{Trace: "t"}, Traces: Traces{"t": trace}}, nil)
	targets := NewLink(nil, &End{Node: NewNode(Access{Uplink: 2500 * units.Kbit, Downlink: units.Gbit}), Conditions: Conditions{Duplicate: 1}})
	t.Cleanup(clients.Close)
	t.Cleanup(targets.Close)
	via := routeTo(t, clients, routeTo(t, targets, server.addr().String()).String())

	start := time.Now()
	for range count {
		client.send(make([]byte, 1500-HeaderBytes), via)
	}
	_, from := server.receive()
	for range count - 1 {
		server.receive()
	}
	if took := time.Since(start); took < (count-1)*2*time.Millisecond-2*timerLead {
		t.Errorf("passed the trace in %v", took)
	}
	start = time.Now()
	for range count {
		server.send(make([]byte, payload), from)
	}
	for range 2 * count {
		client.receive()
	}
	if took := time.Since(start); took < count*4*time.Millisecond-2*timerLead {
		t.Errorf("passed the uplink in %v", took)
	}
	forward, back := clients.Counters()
	moreForward, moreBack := targets.Counters()
	if forward, back = forward.Plus(moreForward), back.Plus(moreBack); forward.Bytes != count*1500 || back.Bytes != count*1250 {
		t.Errorf("the two ends count %+v and %+v", forward, back)
	}
}

func TestAProxysTraceStandsAtTheRunsTime(t *testing.T) {
	// Only the first minute of the hour lets anything pass.
	var lines strings.Builder
	for ms := 0; ms < 60_000; ms += 20 {
		fmt.Fprintln(&lines, ms)
	}
	fmt.Fprintln(&lines, 3_600_000)
	client, server := newEndpoint(t), newEndpoint(t)
	p := NewLink(&End{Conditions: Conditions{Trace: "t", Queue: Queue{Packets: 1}}, Traces: Traces{"t": traceOf(t, lines.String())}}, nil)
	t.Cleanup(p.Close)
	via := routeTo(t, p, server.addr().String())
	p.SetClock(30 * time.Minute)
	p.StartClockAtNextDatagram()
	client.send([]byte{1}, via)
	server.receive()

	p.SetClock(30 * time.Minute)
	for deadline := time.Now().Add(20 * time.Second); time.Now().Before(deadline); time.Sleep(25 * time.Millisecond) {
		client.send([]byte{2}, via)
		if forward, _ := p.Counters(); forward.Overflowed > 2 {
			return
		}
	}
	t.Error("datagrams pass during the outage")
}

func TestQueuesAreReadAsTimesOrPackets(t *testing.T) {
	for text, want := range map[string]string{
		"250 packets": "250 packets", "250P": "250 packets", "1 pkt": "1 packet", "0.1 s": "100ms", "50 ms": "50ms",
		"250": "write 250ms or 250 packets", "0 packets": "from 1 to", "2.5 packets": "whole number", "64KiB": "a count such as 250 packets",
	} {
		var q Queue
		if err := q.UnmarshalText([]byte(text)); err == nil && q.String() != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, %v; want %s", text, q, err, want)
		}
	}
}
