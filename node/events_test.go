package node

import "testing"

func TestASlowReaderIsToldWhereAndHowMuchItMissed(t *testing.T) {
	q := newEventQueue()
	for range eventBacklog + 44 {
		q.Linked("early", true)
	}
	for range eventBacklog {
		if e := q.pop(); e != (LinkChange{"early", true}) {
			t.Fatalf("got %#v", e)
		}
	}
	q.Linked("late", false)
	for _, want := range []Event{Missed{44}, LinkChange{"late", false}, nil} {
		if e := q.pop(); e != want {
			t.Errorf("got %#v, want %#v", e, want)
		}
	}
}
