package budget

import (
	"slices"
	"testing"
	"time"
)

func TestWorkIsEarnedAtAFixedRate(t *testing.T) {
	for _, c := range []struct {
		name   string
		spend  float64
		after  time.Duration
		allows bool
	}{
		{"within the burst", WorkBurst - 1, 0, true},
		{"the burst is used up", WorkBurst, 0, false},
		{"a debt is not yet paid", WorkBurst + WorkRate/10, 99 * time.Millisecond, false},
		{"a debt is paid", WorkBurst + WorkRate/10, 101 * time.Millisecond, true},
		{"no job costs more than a second", 1e9, time.Second, true},
	} {
		var w Work
		w.Allows(time.Hour) // idle time saves no more than the burst
		if w.Spend(c.spend); w.Allows(time.Hour+c.after) != c.allows {
			t.Errorf("%s: allowed is %v", c.name, !c.allows)
		}
	}
}

func TestAChargeMovesOnlyToAnAccountThatStillHoldsLess(t *testing.T) {
	for _, c := range []struct {
		first, second int // held besides the charge of 10
		moves         bool
	}{{0, 0, false}, {5, 5, false}, {6, 5, true}, {100, 0, true}, {0, 100, false}} {
		m := NewMemory(1000)
		var first, second Account
		others := []Charge{m.Open(&first), m.Open(&second)}
		others[0].Add(c.first)
		others[1].Add(c.second)
		charge := m.Open(&first)
		charge.Add(10)
		charge.Offer(&second)
		if moved := charge.Account() == &second; moved != c.moves {
			t.Errorf("%+v: moved is %v", c, moved)
		}
		charge.Add(-10)
		if first.held != c.first || second.held != c.second || m.Held() != c.first+c.second || m.Peak() != m.Held()+10 {
			t.Errorf("%+v: afterwards the accounts hold %d and %d of %d", c, first.held, second.held, m.Held())
		}
	}
}

func TestEvictionTakesTheFurthestOfWhoeverHoldsMost(t *testing.T) {
	type item struct {
		name          string
		account, size int
		distance      float64
	}
	for _, c := range []struct {
		name  string
		items []item
		want  []string
	}{
		{"room enough", []item{{"a", 0, 70, 1}}, nil},
		{"the furthest first", []item{{"near", 0, 60, 1}, {"far", 0, 15, 9}, {"mid", 0, 15, 5}}, []string{"far", "mid"}},
		{"a flood evicts itself", []item{{"honest", 0, 20, 99}, {"flood 1", 1, 40, 1}, {"flood 2", 1, 40, 2}}, []string{"flood 2"}},
		{"equals take turns", []item{{"a1", 0, 10, 2}, {"a2", 0, 35, 1}, {"b1", 1, 10, 2}, {"b2", 1, 34, 1}}, []string{"a1", "b1"}},
	} {
		m, accounts := NewMemory(80), make([]Account, 2)
		var all []Candidate[int]
		charges := make([]Charge, len(c.items))
		for i, it := range c.items {
			charges[i] = m.Open(&accounts[it.account])
			charges[i].Add(it.size)
			all = append(all, Candidate[int]{i, &accounts[it.account], it.distance})
		}
		var got []string
		for i := range Evict(m, all) {
			charges[i].Add(-charges[i].size)
			got = append(got, c.items[i].name)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: evicted %q, want %q", c.name, got, c.want)
		}
	}
}

func TestASinkMayLeaveUnreadHalfOfWhatTheOthersLeave(t *testing.T) {
	for _, c := range []struct {
		own, others int
		room        bool
	}{{0, 0, true}, {49, 0, true}, {50, 0, false}, {19, 60, true}, {20, 60, false}, {0, 500, true}} {
		m := NewMemory(800)
		own, others := m.NewUnread(), m.NewUnread()
		own.Add(0, 1, c.own)
		others.Add(0, 1, c.others)
		if own.HasRoom() != c.room {
			t.Errorf("%+v: room is %v", c, !c.room)
		}
	}
}

func TestAReaderStallsOnlyWhileItTakesNothing(t *testing.T) {
	m := NewMemory(800)
	u := m.NewUnread()
	u.Add(time.Minute, 1, 10)
	u.Add(time.Minute, 2, 20)
	late := time.Minute + ReaderStall + 1
	if u.Stalled(late-1) || !u.Stalled(late) {
		t.Error("the stall does not count from the first delivery")
	}
	if u.Read(late, 1); u.Stalled(late) || m.Unread() != 20 {
		t.Errorf("after a read it is stalled, or %d bytes are unread", m.Unread())
	}
	if u.Read(late, 2); u.Stalled(time.Hour) || m.Unread() != 0 {
		t.Errorf("with nothing to read it is stalled, or %d bytes are unread", m.Unread())
	}
}
